"""A document's transitions and their peaks, from plain XML or from Skyline's compact form.

The compact form is base64 of protocol buffers, with the field numbers of Skyline's SkylineDocument.proto.
A damaged one raises ValueError.
"""

import base64
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from skyquant.read.documents.protobuf import fields_of, repeated, signed

RunKey = tuple[str, str] | tuple[int, int]
"""A replicate's name and a file's id ("" for its only file), or in the compact form their positions."""

Losses = Mapping[tuple[str, int], float]
"""The mass of each neutral loss, by its modification and its place there."""

_ION_TYPES = ("unknown", "a", "b", "c", "x", "y", "z", "precursor", "custom", "zh", "zhh")
_ION_NAMES = {"zh": "z•", "zhh": "z′"}
_ABSENT = "unknown"


class Peak(NamedTuple):
    run: RunKey
    step: int
    area: float  # NaN where the peak was removed, or none was found
    background: float
    retention_time: float
    truncated: bool
    annotations: dict[str, str]
    start_time: float = math.nan
    end_time: float = math.nan


@dataclass(frozen=True)
class Ion:
    name: str  # as the column Fragment Ion has it
    charge: int
    mz: float
    quantitative: bool
    annotations: dict[str, str]
    peaks: list[Peak]

    @property
    def is_ms1(self) -> bool:
        return self.name.partition(" [M")[0] == "precursor"


def annotations_of(element: Element) -> dict[str, str]:
    return {child.get("name", ""): child.text or "" for child in element.findall("annotation")}


def run_key(result: Element) -> RunKey:
    return result.get("replicate", ""), result.get("file", "")


def losses_in(settings: Element) -> Losses:
    return {
        (modification.get("name", ""), index): float(loss.get("massdiff_monoisotopic", "0"))
        for modification in settings.iter("static_modification")
        for index, loss in enumerate(modification.findall("potential_loss"))
    }


def ions_of(precursor: Element, chains: int = 1, losses: Losses = MappingProxyType({})) -> Iterator[Ion]:
    """``chains`` is the number of peptides that are crosslinked."""
    charge, mz = int(precursor.get("charge", "0")), float(precursor.get("precursor_mz", "nan"))
    for element in precursor.findall("transition"):
        yield _plain_ion(element, charge, mz, chains, losses)
    for element in precursor.findall("transition_data"):
        for message in repeated(_decoded(element), 1):
            yield _compact_ion(message, charge, chains, losses)


def _name(parts: list[tuple[str, int]], loss: float, mass_index: int) -> str:
    """``parts`` has the kind and the ordinal of each crosslinked peptide's share; one with no share is `_ABSENT`."""
    lost, isotope = f" -{round(loss, 1):g}" if loss else "", f" [M{mass_index:+d}]" if mass_index else ""
    if all(kind == "precursor" for kind, _ in parts):
        return f"precursor{lost}{isotope}"
    whole = {"precursor": "p", _ABSENT: "*"}
    name = "-".join(whole.get(kind) or f"{_ION_NAMES.get(kind, kind)}{ordinal}" for kind, ordinal in parts) + lost
    return (f"[{name}]" if len(parts) > 1 else name) + isotope


def _with_links(
    own: tuple[str, int], is_orphan: bool, links: list[tuple[str, int]], count: int
) -> list[tuple[str, int]]:
    """The parts of an ion of ``count`` crosslinked peptides."""
    return [(_ABSENT, 0) if is_orphan else own, *links, *[(_ABSENT, 0)] * (count - 1 - len(links))]


def _mass_name(monoisotopic: float, average: float) -> str:
    return f"Ion [{monoisotopic:.6f}/{average:.6f}]"


def molecule_name(element: Element) -> str:
    """A molecule's or a fragment's own name, else its formula, else its masses."""
    name = element.get("custom_ion_name") or element.get("measured_ion_name") or element.get("neutral_formula")
    masses = (
        element.get(f"neutral_mass_{kind}") or element.get(f"mass_{kind}") for kind in ("monoisotopic", "average")
    )
    return name or element.get("ion_formula", "").partition("[M")[0] or _mass_name(*(float(m or 0) for m in masses))


def _plain_ion(element: Element, precursor_charge: int, precursor_mz: float, chains: int, losses: Losses) -> Ion:
    kind = element.get("fragment_type", "").lower()
    mz = float(element.findtext("product_mz") or "nan")
    loss = float(element.get("loss_neutral_mass", "0"))
    if kind == "precursor" and not loss and element.find("losses") is not None:  # Skyline does not write this loss
        named = (
            (each.get("modification_name", ""), int(each.get("loss_index", 0))) for each in element.iter("neutral_loss")
        )
        loss = sum(losses.get(key, math.nan) for key in named)
        loss = loss if loss > 0 else (precursor_mz - mz) * abs(precursor_charge)
    ordinal, mass_index = int(element.get("fragment_ordinal", "0")), int(element.get("mass_index", "0"))
    peaks = [_plain_peak(peak) for results in element.findall("transition_results") for peak in results]
    for data in element.findall("results_data"):
        peaks += map(_compact_peak, repeated(_decoded(data), 1))
    links = [
        (link.get("fragment_type", _ABSENT).lower(), int(link.get("fragment_ordinal", "0")))
        for link in element.iter("linked_fragment_ion")
    ]
    parts = _with_links((kind, ordinal), element.get("orphaned_crosslink_ion") == "true", links, chains)
    return Ion(
        molecule_name(element) if kind == "custom" else _name(parts, loss, mass_index),
        int(element.get("product_charge") or precursor_charge),
        mz,
        element.get("quantitative") != "false",
        annotations_of(element),
        peaks,
    )


def _plain_peak(element: Element) -> Peak:
    get = element.attrib.get
    return Peak(
        run_key(element),
        int(get("step", 0)),
        float(get("area", math.nan)),
        float(get("background", math.nan)),
        float(get("retention_time", math.nan)),
        get("truncated") == "true",
        annotations_of(element) if len(element) else {},
        float(get("start_time", math.nan)),
        float(get("end_time", math.nan)),
    )


def _compact_ion(message: bytes, precursor_charge: int, chains: int, losses: Losses) -> Ion:
    field = dict(fields_of(message))
    if not 0 < field.get(24, 0) < len(_ION_TYPES):
        raise ValueError("an unknown kind of ion")
    kind = _ION_TYPES[field[24]]
    custom = next(filter(None, (_wrapped(field, number, b"") for number in (6, 7, 1))), b"").decode()
    masses = (_wrapped(field, neutral, 0.0) or _wrapped(field, charged, 0.0) for neutral, charged in ((28, 3), (27, 2)))
    custom = custom.partition("[M")[0] or _mass_name(*masses)
    loss = field.get(17, 0.0)
    for lost in (dict(fields_of(each)) for each in repeated(message, 23)) if 23 in field and not loss else ():
        loss += losses.get((lost.get(5, b"").decode(), lost.get(6, 0)), lost.get(2, 0.0))
    links = _compact_links(repeated(message, 38)) if 38 in field else []
    parts = _with_links((kind, signed(field.get(13, 0))), bool(field.get(37)), links, chains)
    return Ion(
        custom if kind == "custom" else _name(parts, loss, signed(field.get(9, 0))),
        signed(field.get(15, 0)) or precursor_charge,
        round(field.get(20, math.nan), 6),  # as the plain form does
        not field.get(31),
        _compact_annotations(field.get(18, b"")),
        [_compact_peak(peak) for peak in repeated(field.get(26, b""), 1)],
    )


def _compact_links(messages: list[bytes]) -> list[tuple[str, int]]:
    """Older releases put the links of a linked peptide inside it, after its four fields of its own."""
    links = []
    for fields in map(fields_of, messages):
        links.append((_ION_TYPES[dict(fields).get(1, 0)], dict(fields).get(2, 0)))
        links += _compact_links([value for number, value in fields if number > 4 and isinstance(value, bytes)])
    return links


def _compact_peak(message: bytes) -> Peak:
    get = dict(fields_of(message)).get
    absent = 0.0 if get(6) else math.nan  # zeros are left out, and a peak without an end time is no peak
    return Peak(
        (get(1, 0), get(2, 0)),
        signed(get(23, 0)),
        get(9, 0.0) + absent,
        get(10, 0.0) + absent,
        get(4, 0.0) + absent,
        get(14) == 1,
        _compact_annotations(get(24, b"")) if get(24) else {},
        get(5, 0.0) + absent,
        get(6, 0.0) + absent,
    )


def _compact_annotations(message: bytes) -> dict[str, str]:
    pairs = [dict(fields_of(pair)) for pair in repeated(message, 3)]
    return {pair.get(1, b"").decode(): pair.get(2, b"").decode() for pair in pairs}


def _decoded(element: Element) -> bytes:
    return base64.b64decode("".join((element.text or "").split()), validate=True)


def _wrapped(field: dict[int, Any], number: int, default: Any) -> Any:
    return dict(fields_of(field.get(number, b""))).get(1, default)
