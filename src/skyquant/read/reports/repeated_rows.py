"""Makes sure that a transition has one row for each label and replicate, or says why it has more."""

from collections import Counter

import numpy as np
import pandas as pd

from skyquant.messages.notices import Level, counted, listed
from skyquant.read.file_record import Reading, quoted
from skyquant.read.files.raw_table import all_differ, as_text, groups_of, is_filled, spread
from skyquant.read.reports.area_rows import unread_differences
from skyquant.study import TRANSITION

_KEY = [*TRANSITION, "label", "replicate"]
_RUN_NAMES = (["file_name"], ["file_name", "wiff_sample"], ["sample"], ["condition"], ["condition", "subject"])
_VALUES = ("area", "retention_time", "precursor_mz", "product_mz", "quantitative", "truncated", "do_not_use")
_TELLING_COLUMNS = {
    "label": "Isotope Label Type",
    "peptide": "Peptide Modified Sequence",
    "precursor_charge": "Precursor Charge",
    "fragment_ion": "Fragment Ion",
    "product_charge": "Product Charge",
    "file_name": "File Name",
    "opt_step": "Opt Step",
}


def with_distinct_rows(rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """``rows`` with replicates split where a name covers several runs, and with mere copies of a row left out."""
    if all_differ(rows, _KEY) or not (repeats := _repeats(rows, _KEY)).any():
        return rows
    fewest, best = repeats.sum(), []
    for fields in _RUN_NAMES:
        if fields[-1] in rows and (left := _repeats(rows, [*_KEY, *(f for f in fields if f in rows)]).sum()) < fewest:
            fewest, best = left, [field for field in fields if field in rows]
    if best:
        rows = _split_replicates(rows, repeats & ~_repeats(rows, [*_KEY, *best]), best, reading)
    copies = _repeats(rows, [*_KEY, *(field for field in _VALUES if field in rows)])
    if (unequal := _repeats(rows[~copies], _KEY)).any():
        raise _refusal(rows[~copies], unequal, reading)
    if copies.any():
        first = rows.iloc[int(np.argmax(copies))]
        reading.tell(
            Level.CAUTION,
            f"Counted once: {counted(int(copies.sum()), 'row')} repeating an earlier one exactly, "
            f"such as {_described(first)}.",
            "Nothing needs doing unless the rows should differ.",
        )
    return rows[~copies]


def _repeats(rows: pd.DataFrame, fields: list[str]) -> np.ndarray:
    """The measurements that agree with an earlier one in ``fields``."""
    repeats = (is_filled(rows["peptide"]) & is_filled(rows["replicate"])).to_numpy(copy=True)
    repeats[groups_of(rows, fields)[1]] = False
    return repeats


def _split_replicates(rows: pd.DataFrame, clashes: np.ndarray, fields: list[str], reading: Reading) -> pd.DataFrame:
    crowded = rows["replicate"][clashes].unique().tolist()
    group, first = groups_of(rows, ["replicate", *fields])
    runs = list(zip(*(rows[field].iloc[first].tolist() for field in ("replicate", *fields)), strict=True))
    uses = Counter(run[1:] for run in runs)
    is_file = fields[0] == "file_name"

    def name(replicate: str, *others: str) -> str:
        if replicate not in crowded or not any(others):
            return replicate
        parts = others if is_file and uses[others] == 1 else (*others, replicate)
        return " ".join(dict.fromkeys(filter(None, parts)))

    names = [name(*run) for run in runs]
    header, others = reading.columns["replicate"], listed(reading.columns[field] for field in fields)
    example = next(new for new, run in zip(names, runs, strict=True) if new != run[0])
    reading.tell(
        Level.NOTE,
        f"In {header}, the same name stands for several runs ({listed(crowded, 3)}). "
        f"They were told apart by {others}, and are named like {quoted(example)}.",
    )
    reading.columns["replicate"] = f"{header} and {others}"
    if "replicate_number" not in rows and all(run[0].isdecimal() for run in runs):
        rows = rows.assign(replicate_number=np.array([float(run[0]) for run in runs])[group])
        reading.columns["replicate_number"] = header
    return rows.assign(replicate=spread(names, group, rows.index).array)


def _described(row: pd.Series) -> str:
    ion = "" if row["transition"] == "total" else f" {row['transition']}"
    return f"{row['label']} {quoted(row['peptide'])}{ion} in the replicate {quoted(row['replicate'])}"


def _refusal(rows: pd.DataFrame, repeats: np.ndarray, reading: Reading) -> Exception:
    group, first = groups_of(rows, _KEY)
    second = int(np.argmax(repeats))
    one, other = rows.iloc[first[group[second]]], rows.iloc[second]

    def differ(field: str) -> bool:
        return field in rows and abs(one[field] - other[field]) > 1e-4

    if differ("precursor_mz"):
        suspects = ["label", "peptide", "precursor_charge"]
    elif differ("product_mz"):
        suspects = ["fragment_ion", "product_charge", "opt_step"]
    elif "precursor_mz" in rows:
        suspects = ["file_name", "opt_step", *([] if "product_mz" in rows else ["fragment_ion", "product_charge"])]
    else:
        suspects = list(_TELLING_COLUMNS)
    is_document = not reading.row_word
    absent = [f for f in suspects if reading.columns.get(f, "inferred").startswith("inferred") and not is_document]
    lines = "" if is_document else f" on {reading.row_word}s {one.name} and {other.name}"
    areas = " and ".join("none" if np.isnan(row["area"]) else as_text(float(row["area"])) for row in (one, other))
    cause = f"Some rows cannot be told apart ({repeats.sum():,} repeat another). For example, {_described(one)} has "
    cause += f"the areas {areas}{lines}."
    if not is_document and (unread := unread_differences(reading, one.name, other.name)):
        cause += f" They also differ in {listed(unread, 4)}, which SkyQuant does not read."
    remedies = ["If the peptide is listed twice under its protein, keep one entry."]
    if absent:
        columns = listed((_TELLING_COLUMNS[field] for field in absent), 10).replace(" and ", " or ")
        # Skyline writes the files and steps of a transition on neighbouring lines, and a second entry further down.
        is_likelier = abs(one.name - other.name) == 1 or differ("precursor_mz") or "precursor_mz" not in rows
        remedies.insert(int(not is_likelier), f"If they differ in {columns}, add that column to the report.")
    return reading.error(cause, " ".join(remedies))
