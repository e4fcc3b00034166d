"""Opens Skyline's compact form: each transition and peak becomes the element that the plain form has."""

import base64
import struct
from io import BytesIO
from xml.etree.ElementTree import SubElement

_KINDS = dict(enumerate(["a", "b", "c", "x", "y", "z", "precursor", "custom", "zh", "zhh"], 1))


def expand(root):
    replicates = root.findall("settings_summary/measured_results/replicate")
    for precursor in root.iter("precursor"):
        for data in precursor.findall("transition_data"):
            precursor.remove(data)
            for message in _decode(base64.b64decode(data.text)).get(1, []):
                _transition(precursor, _decode(message), replicates)
        for transition in precursor.findall("transition"):
            for data in transition.findall("results_data"):
                transition.remove(data)
                _peaks(transition, base64.b64decode(data.text), replicates)
            if not float(transition.get("loss_neutral_mass", 0)):
                transition.set(
                    "loss_neutral_mass", str(sum(_mass(root, loss) for loss in transition.iter("neutral_loss")))
                )
    return root


def _mass(root, loss):
    (modification,) = (m for m in root.iter("static_modification") if m.get("name") == loss.get("modification_name"))
    return float(modification.findall("potential_loss")[int(loss.get("loss_index", 0))].get("massdiff_monoisotopic"))


def _transition(precursor, field, replicates):
    def inner(number):
        return _decode(field.get(number, [b""])[0]).get(1, [None])[0]

    values = {
        "fragment_type": _KINDS[field[24][0]],
        "fragment_ordinal": _signed(field, 13),
        "mass_index": _signed(field, 9),
        "product_charge": _signed(field, 15),
        "loss_neutral_mass": field.get(17, [0])[0],
        "quantitative": 31 in field and "false",
        "orphaned_crosslink_ion": 37 in field and "true",
        "custom_ion_name": (inner(6) or inner(7) or b"").decode(),
        "ion_formula": (inner(1) or b"").decode(),
        "neutral_mass_monoisotopic": inner(28) or inner(3),
        "neutral_mass_average": inner(27) or inner(2),
    }
    transition = SubElement(precursor, "transition", {name: str(value) for name, value in values.items() if value})
    SubElement(transition, "product_mz").text = f"{field[20][0]:.6f}"
    for loss in map(_decode, field.get(23, [])):
        SubElement(
            transition, "neutral_loss", modification_name=loss[5][0].decode(), loss_index=str(loss.get(6, [0])[0])
        )
    for link in map(_decode, field.get(38, [])):
        kind = {"fragment_type": _KINDS[link[1][0]]} if 1 in link else {}
        SubElement(transition, "linked_fragment_ion", kind, fragment_ordinal=str(link.get(2, [0])[0]))
    _peaks(transition, field.get(26, [b""])[0], replicates)


def _peaks(transition, message, replicates):
    results = SubElement(transition, "transition_results")
    for field in map(_decode, _decode(message).get(1, [])):
        replicate = replicates[field.get(1, [0])[0]]
        file = replicate.findall("sample_file")[field.get(2, [0])[0]]
        peak = SubElement(results, "transition_peak", replicate=replicate.get("name"), file=file.get("id"))
        peak.set("step", str(_signed(field, 23)))
        if 6 in field:
            for name, number in (
                ("area", 9),
                ("background", 10),
                ("retention_time", 4),
                ("start_time", 5),
                ("end_time", 6),
            ):
                peak.set(name, repr(field.get(number, [0.0])[0]))
            peak.set("truncated", str(field.get(14) == [1]).lower())


def _signed(field, number):
    half, odd = divmod(field.get(number, [0])[0], 2)
    return -half - 1 if odd else half


def _decode(message):
    """Field number -> its values."""
    stream, fields = BytesIO(message), {}

    def whole():
        byte = stream.read(1)[0]
        return byte if byte < 128 else byte - 128 + 128 * whole()

    readers = {
        0: whole,
        1: lambda: struct.unpack("<d", stream.read(8))[0],
        2: lambda: stream.read(whole()),
        5: lambda: struct.unpack("<f", stream.read(4))[0],
    }
    while stream.tell() < len(message):
        number, form = divmod(whole(), 8)
        fields.setdefault(number, []).append(readers[form]())
    return fields
