"""Works out from a report's headers where its areas are: in one column, or pivoted on label, replicate or both."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from skyquant.read.columns.headers import Column, column_of, match_header
from skyquant.study import HEAVY, LIGHT
from skyquant.text.spelling import name_key

TOTAL_AREAS = ("total_area_fragment", "total_area_ms1", "total_area")
AREAS = ("area", *TOTAL_AREAS)

_LABEL_WORDS = (LIGHT, HEAVY, "medium")
_GAP = re.compile(r"[ ._]+")
# Skyline's other columns that end in "Area": a key that ends in the first kind of word, or is just the second.
_OTHER_AREAS = re.compile(
    r"(.*(normalized|normalised|totalioncurrent|globalstandard|transition)"
    r"|(light|heavy)?(tic|min|max|mean|median|stdev|cv|range|raw|sum|log2?|ratio))"
)


@dataclass(frozen=True)
class Place:
    """One column of the file, and the label or the replicate that its header names, if any."""

    position: int
    column: Column
    rank: int
    label: str = ""
    replicate: str = ""


def find_places(headers: Sequence[str]) -> tuple[Place, ...]:
    """The columns of a report that are read."""
    return _places(tuple(headers))


@lru_cache(maxsize=4)
def _places(headers: tuple[str, ...]) -> tuple[Place, ...]:
    plain = [Place(at, *found) for at, header in enumerate(headers) if (found := match_header(header))]
    taken = {place.position for place in plain}
    splits = {at: list(_splits(header)) for at, header in enumerate(headers) if at not in taken}
    fields = {place.column.field for place in plain}
    if "area" in fields:
        return _with_standard_area(plain, headers)

    areas = {at: split for at, options in splits.items() if (split := _area_split(options))}
    keys = list(dict.fromkeys(key for key, column, _ in areas.values() if column.field == "area"))
    if keys:
        keys += _keys_ending_in_total(areas, keys, splits)
    elif fields & set(TOTAL_AREAS):
        return tuple(plain)
    else:
        keys = list(dict.fromkeys(key for key, _, _ in areas.values()))
    if not keys:
        return (*plain, *_bare_labels(headers))

    other_keys = {key for options in splits.values() for key, _, _ in options}
    meaning = _meanings(keys, fields, other_keys)
    pivoted = []
    for at, options in splits.items():
        fitting = [(key, column, rank) for key, column, rank in options if key in meaning]
        for key, column, rank in fitting[:1]:
            if column.field not in ("replicate", "label"):
                pivoted.append(Place(at, column, rank, *meaning[key]))
    return (*plain, *pivoted)


def _splits(header: str) -> Iterator[tuple[str, Column, int]]:
    """Each way to read a header as a key and a known name, the longest name first."""
    gaps = list(_GAP.finditer(header[-200:]))
    for gap in gaps[-7:]:
        cut = max(0, len(header) - 200)
        key, name = header[: cut + gap.start()], header[cut + gap.end() :]
        if key and (found := match_header(name)):
            yield key, *found
    for gap in gaps[-1:]:
        name, key = header[: gap.start()], header[gap.end() :]
        if key.casefold() in _LABEL_WORDS and (found := match_header(name)):
            yield key, *found
    joined = None if gaps else re.fullmatch(r"(light|heavy|medium)(.+)", header, re.IGNORECASE)
    if joined and (found := match_header(joined[2])):
        yield joined[1], *found


def _area_split(options: list[tuple[str, Column, int]]) -> tuple[str, Column, int] | None:
    if options and options[0][1].field in AREAS and not _OTHER_AREAS.fullmatch(name_key(options[0][0])):
        # "Library Intensity" is no area, but "light Intensity" is.
        is_area = options[0][1].headers[options[0][2]] != "Intensity" or options[0][0].casefold() in _LABEL_WORDS
        return options[0] if is_area else None
    return None


def _keys_ending_in_total(
    areas: dict[int, tuple[str, Column, int]], keys: list[str], splits: dict[int, list[tuple[str, Column, int]]]
) -> list[str]:
    """Among areas of transitions, "Liver Total Area" with no "Liver Area" is the area of the replicate Liver Total."""
    known = set(keys)
    found = []
    for at, (key, column, _) in areas.items():
        if column.field == "total_area" and key not in known and len(splits[at]) > 1:
            splits[at] = splits[at][1:]
            found.append(splits[at][0][0])
    return found


def _meanings(keys: list[str], fields: set[str], other_keys: set[str]) -> dict[str, tuple[str, str]]:
    """The label and the replicate that each key stands for."""
    if fields & {"replicate", "file_name"} or all(key.casefold() in _LABEL_WORDS for key in keys):
        return {key: (key, "") for key in keys}
    if "label" not in fields:
        for label_first in (True, False):
            if both := _label_and_replicate(keys, label_first, other_keys):
                labels = {label: (label, "") for label, _ in both.values()}
                return {replicate: ("", replicate) for _, replicate in both.values()} | labels | both
    return {key: ("", key) for key in keys}


def _label_and_replicate(keys: list[str], label_first: bool, other_keys: set[str]) -> dict[str, tuple[str, str]]:
    """Keys split into label and replicate, if every one of them can be."""
    known = LIGHT if any(LIGHT in _GAP.split(key.casefold()) for key in keys) else HEAVY
    pattern = re.compile(rf"{known}[ ._](.+)" if label_first else rf"(.+)[ ._]{known}", re.IGNORECASE)
    replicates = {match[1] for key in keys if (match := pattern.fullmatch(key))}
    both = {}
    for key in keys:
        parts = [(key[: gap.start()], key[gap.end() :]) for gap in re.finditer("[ ._]", key)]
        options = parts if label_first else [(label, replicate) for replicate, label in reversed(parts)]
        fitting = [(label, replicate) for label, replicate in options if replicate in replicates]
        if not fitting:
            return {}
        both[key] = fitting[0]
    # Replicates may be called "light 1" and "dark 1": a label has a label's name, or a column such as its m/z.
    labels = {label for label, _ in both.values()}
    is_label = [label.casefold().startswith(_LABEL_WORDS) or label in other_keys for label in labels]
    return both if all(is_label) else {}


def _with_standard_area(plain: list[Place], headers: Sequence[str]) -> tuple[Place, ...]:
    """In AuDIT's tables the area is the analyte's, and IS.area is the standard's."""
    standard = [at for at, header in enumerate(headers) if name_key(header) in ("isarea", "istdarea")]
    if not standard or any(place.column.field == "label" for place in plain):
        return tuple(plain)
    relabelled = [Place(p.position, p.column, p.rank, LIGHT) if p.column.field == "area" else p for p in plain]
    return (*relabelled, Place(standard[0], column_of("area"), 0, HEAVY))


def _bare_labels(headers: Sequence[str]) -> list[Place]:
    """Columns called just Light and Heavy."""
    named = {at: name_key(header) for at, header in enumerate(headers) if name_key(header) in _LABEL_WORDS}
    return [Place(at, column_of("area"), 0, label) for at, label in named.items()] if len(named) > 1 else []
