"""The samples sheet and the peptides sheet. A filled cell beats an annotation; an empty one changes nothing."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skyquant.messages.notices import Level, counted, listed
from skyquant.read.columns.column_choice import Candidate, read_fields
from skyquant.read.columns.headers import COLUMNS, Column, column_of, match_header, term_columns
from skyquant.read.file_record import Reading, quoted
from skyquant.read.files.any_format import read_table
from skyquant.read.files.raw_table import Wanted, as_text, is_filled, recoded
from skyquant.read.reports.isotopes import display_sequence
from skyquant.read.reports.joining import INPUT_NAME
from skyquant.read.reports.study_tables import WRITTEN_NAME
from skyquant.read.sheets.name_matching import Names, report_unmatched
from skyquant.study import PEPTIDE, TERM, TRANSITION_USE_COLUMNS
from skyquant.text.formula_guard import unguard
from skyquant.text.spelling import name_key, nearest_match

_INPUT = Column("input", "replicate", "name", ("input",), "input")
_OWN_NAMES = {
    "replicate": {"role": column_of("sample_role"), "concentration": column_of("concentration"), "input": _INPUT,
                  "dilutionfactor": column_of("dilution_factor"), "use": column_of("use_replicate")},
    "peptide": {"role": column_of("peptide_role"), "transition": column_of("fragment_ion"),
                "modifiedsequence": column_of("peptide")},
}  # fmt: skip
_REPLICATE_KEYS = ("replicate", "file_name", "wiff_sample", "sample")
_PEPTIDE_KEYS = ("peptide", "peptide_name", "molecule")
_EXTENSION = re.compile(r"\.(raw|wiff2?|d|mzml|mzxml|lcd|mz5)$", re.IGNORECASE)


def with_samples_sheet(replicates: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """``replicates`` with the sheet's values. A row names a replicate, a file or, failing those, a sample."""
    sheet = _read_sheet(reading, "replicate", _REPLICATE_KEYS)
    keys = [field for field in _REPLICATE_KEYS if field in sheet]
    keys = keys if len(keys) == 1 else [key for key in keys if key != "sample"]
    if (
        len(keys) > 1
        and "wiff_sample" in keys
        and not sheet["wiff_sample"].isin(replicates.get("wiff_sample", [])).any()
    ):
        sentence = f"The column {reading.columns.pop('wiff_sample')} was not used: in Skyline it names a run in a file."
        reading.tell(Level.CAUTION, sentence, 'If it is meant to join injections of one sample, head it "sample".')
    files = replicates["file_name"].tolist()
    names = Names(
        replicates["replicate"],
        replicates[WRITTEN_NAME],
        replicates[INPUT_NAME] + ": " + replicates[WRITTEN_NAME],
        files,
        [_EXTENSION.sub("", file) for file in files],
        replicates.get("wiff_sample", []),
        replicates["sample"] if keys == ["sample"] else [],
    )

    def find(row: dict[str, Any]) -> list[int]:
        matches = [names.find(row[key]) or names.find(_EXTENSION.sub("", row[key])) for key in keys if row[key]]
        found = next(filter(None, matches), [])
        for narrower in matches:  # a name that several runs share, and a file name that tells them apart
            found = [at for at in found if at in narrower] or found
        if given := row.get("input"):
            own = {given.casefold(), given.casefold().removesuffix(".zip").rpartition(".")[0]}
            found = [at for at in found if replicates[INPUT_NAME].iat[at].casefold() in own]
        return found

    targets = _targets(sheet, keys, find, replicates["replicate"], "replicate", reading)
    spanning = [row for row, found in enumerate(targets) if replicates[INPUT_NAME].iloc[found].nunique() > 1]
    if spanning and keys != ["sample"]:
        reading.tell(
            Level.CAUTION,
            f"Some names ({listed(sheet[keys[0]].iloc[spanning], 3)}) fit replicates of several inputs, and were "
            "applied to them all.",
            f"To address one, write it as {quoted(replicates['replicate'].iat[targets[spanning[0]][0]])}.",
        )
    named = {at for found in targets for at in found}
    if absent := [name for at, name in enumerate(replicates["replicate"]) if at not in named]:
        sentence = f"The sheet has no row for {counted(len(absent), 'replicate')}: {listed(absent, 3)}."
        reading.tell(Level.CAUTION, sentence, "Add a row for each that needs values; it is analysed either way.")
    values = sheet.drop(columns=[*keys, "input"], errors="ignore")
    return _overridden(replicates, values, targets, "replicate", reading)


def with_peptides_sheet(
    peptides: pd.DataFrame, measurements: pd.DataFrame, reading: Reading
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """``peptides`` with the sheet's values, and the table of single transitions to use or not."""
    sheet = _read_sheet(reading, "peptide", _PEPTIDE_KEYS)
    keys = [field for field in _PEPTIDE_KEYS if field in sheet]
    names = Names(peptides["peptide"], peptides["peptide"].map(display_sequence), peptides["sequence"])
    proteins = Names(peptides["protein"], peptides["accession"], peptides["gene"])

    def find(row: dict[str, Any]) -> list[int]:
        name = next((row[key] for key in keys if row[key]), "")
        found = names.find(name) or names.find(display_sequence(name))
        of_protein = proteins.find(row.get("protein", ""))
        # The protein only chooses among several: sheets often call it by a shorter name than the document does.
        if row.get("protein") and not of_protein and peptides["protein"].iloc[found].nunique() > 1:
            return []
        return sorted(set(found) & set(of_protein)) if of_protein else found

    targets = _targets(sheet, keys, find, peptides["peptide"], "peptide", reading)
    transition_use = pd.DataFrame(columns=TRANSITION_USE_COLUMNS)
    if "fragment_ion" in sheet and "use" in sheet:
        transition_use = _transition_use(sheet, targets, peptides, measurements, reading)
        sheet["use"] = sheet["use"].where(sheet["fragment_ion"] == "", "")
    values = sheet.drop(columns=[*keys, "protein", "fragment_ion"], errors="ignore")
    return _overridden(peptides, values, targets, "peptide", reading), transition_use


def _sheet_column(header: str, level: str) -> tuple[Column, int] | None:
    if own := _OWN_NAMES[level].get(name_key(header)):
        return own, 0
    found = match_header(header)
    return found if found and found[0].level == level else None


def _read_sheet(reading: Reading, level: str, keys: Sequence[str]) -> pd.DataFrame:
    """The sheet's filled fields, indexed by line."""

    def known(headers: Sequence[str]) -> dict[int, tuple[Column, int]]:
        return {at: found for at, header in enumerate(headers) if (found := _sheet_column(header, level))}

    wanted = Wanted(
        score=lambda headers: len(known(headers)),
        positions=lambda headers: range(len(headers)),
        numbers=lambda headers: [at for at, (column, _) in known(headers).items() if column.kind == "number"],
        typed_by_hand=True,
    )
    table = read_table(reading, wanted)
    columns = known(table.headers)
    if not any(column.field in keys for column, _ in columns.values()):
        raise reading.error(
            f"The sheet has no column {level}. Its columns are {listed(map(quoted, table.headers), 12)}.",
            f'Head the column of names "{level}". The command "skyquant init" writes a sheet to fill in.',
        )
    candidates = [
        Candidate(column, rank, table.headers[at], recoded(table.cells[at], _unguarded))
        for at, (column, rank) in columns.items()
    ]
    terms = term_columns(table.headers, reading.terms if level == "replicate" else ())
    candidates += [
        Candidate(column, 0, table.headers[at], recoded(table.cells[at], _unguarded)) for at, column in terms.items()
    ]
    reading.headers = tuple(table.headers)
    fields = read_fields(candidates, reading, strict=("sample_role", "experiment", "use", "score"))
    if not any(key in fields for key in keys):
        raise reading.error(f"The sheet names no {level}.", "Add a row for each, or run without this sheet.")
    unknown = [
        h for at, h in enumerate(table.headers) if at not in columns | terms and h and is_filled(table.cells[at]).any()
    ]
    _report_unknown_columns(unknown, level, reading)
    plain = {field: v.astype(object) if isinstance(v.dtype, pd.CategoricalDtype) else v for field, v in fields.items()}
    return pd.DataFrame(plain)


def _unguarded(cell: object) -> object:
    return unguard(cell) if isinstance(cell, str) else cell


def _report_unknown_columns(headers: list[str], level: str, reading: Reading) -> None:
    known = [column.study_column for column in COLUMNS if column.level == level]
    near = {header: nearest_match(header[:100], known, cutoff=0.7) for header in headers[:100]}
    if slips := [f"{quoted(header)} (did you mean {match}?)" for header, match in near.items() if match]:
        reading.tell(Level.WARNING, f"Columns not known, and not used: {listed(slips)}.", "Correct the headers.")
    if others := [quoted(header) for header in headers if not near.get(header)]:
        reading.tell(Level.NOTE, f"Columns not used: {listed(others)}.")


def _targets(
    sheet: pd.DataFrame,
    keys: list[str],
    find: Callable[[dict[str, Any]], list[int]],
    known: Iterable[str],
    noun: str,
    reading: Reading,
) -> list[list[int]]:
    """For each row of the sheet, the rows of the study that it names."""
    rows = sheet.to_dict("records")
    names = [next((row[key] for key in keys if row[key]), "") for row in rows]
    if "" in names:
        cause = f"This row has values but names no {noun}."
        raise reading.error(cause, "Fill in the name, or delete the row.", sheet.index[names.index("")])
    targets = [find(row) for row in rows]
    unmatched = [name for name, found in zip(names, targets, strict=True) if not found]
    report_unmatched(unmatched, known, noun, reading, none_matched=not any(targets))
    return targets


def _overridden(
    table: pd.DataFrame, values: pd.DataFrame, targets: list[list[int]], noun: str, reading: Reading
) -> pd.DataFrame:
    table = table.copy()
    for field in values:
        given: dict[int, tuple[Any, int]] = {}
        for line, value, found in zip(values.index, values[field].tolist(), targets, strict=True):
            for at in found if value != "" and not pd.isna(value) else ():
                earlier, earlier_line = given.setdefault(at, (value, line))
                if earlier != value:
                    raise reading.error(
                        f"The {noun} {quoted(table[noun].iat[at])} gets {quoted(as_text(value))} here, but "
                        f"{quoted(as_text(earlier))} on {reading.row_word} {earlier_line}.",
                        "Keep one of the two.",
                        line,
                        reading.columns[field],
                    )
        name = column_of(field).study_column
        column = table[name].tolist() if name in table else ["" if name.startswith(TERM) else np.nan] * len(table)
        for at, (value, line) in given.items():
            place = f"{reading.path.name}, {reading.row_word} {line}, column {reading.columns[field]}"
            reading.cells[name, table[noun].iat[at]] = place
            column[at] = pd.Timestamp(value) if field == "acquired_time" else value == 1 if field == "decoy" else value
        table[name] = column
    return table


def _transition_use(
    sheet: pd.DataFrame, targets: list[list[int]], peptides: pd.DataFrame, measurements: pd.DataFrame, reading: Reading
) -> pd.DataFrame:
    """A transition named without a charge, as y7, means that ion in every charge."""
    transitions = defaultdict(list)
    for protein, peptide, name in measurements[[*PEPTIDE, "transition"]].drop_duplicates().itertuples(index=False):
        transitions[protein, peptide].append(name)
    uses: dict[tuple[str, str, str], str] = {}
    unmatched = []
    for line, ion, use, found in zip(sheet.index, sheet["fragment_ion"], sheet["use"], targets, strict=True):
        for protein, peptide in peptides[PEPTIDE].iloc[found if ion and use else []].itertuples(index=False):
            own = transitions[protein, peptide]
            matches = Names(own, [name.rstrip("+-") for name in own]).find(ion)
            if not matches:
                unmatched.append(f"{quoted(ion)} of {peptide} (which has {listed(own)})")
            for at in matches:
                if uses.setdefault((protein, peptide, own[at]), use) != use:
                    cause = f"The transition {own[at]} of {quoted(peptide)} gets both yes and no."
                    raise reading.error(cause, "Keep one of the two rows.", line, reading.columns["use"])
    if unmatched:
        reading.tell(Level.WARNING, f"Not in the study: the transition {listed(unmatched, 3)}.", "Correct the names.")
    return pd.DataFrame([(*key, use) for key, use in uses.items()], columns=TRANSITION_USE_COLUMNS)
