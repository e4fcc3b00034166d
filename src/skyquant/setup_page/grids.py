"""The columns and rows that the page offers, and how its grids become sheets again."""

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from skyquant.read.columns.cell_parsing import choices_of
from skyquant.read.columns.headers import Column
from skyquant.read.files.raw_table import as_text
from skyquant.read.measured import Measured
from skyquant.read.reports.isotopes import display_sequence
from skyquant.read.sheets.name_matching import Names
from skyquant.read.sheets.sheet_columns import sheet_column
from skyquant.setup_page.sheets import Sheet
from skyquant.study import PEPTIDE, PROTEIN_MASS

LEVELS = {"samples": "replicate", "peptides": "peptide"}
_ALL = "all"
_NAMING = {
    "replicate": ("replicate", "file_name", "wiff_sample", "sample"),
    "peptide": ("peptide", "peptide_name", "molecule"),
}
_ROLES_OF_TYPES = {"standard": "calibrator", "unknown": "", "solvent": "double_blank"}


class _Offered(NamedTuple):
    header: str
    title: str
    goals: str  # "" for every goal
    about: str
    units: str = ""  # each stands in the header in place of its last word


_AMOUNTS = "fmol pmol nmol"
_OFFERED = {
    "replicate": (
        _Offered("use", "Use", "", "Keep a run whatever the checks find, or leave it out"),
        _Offered("role", "Role", "", "What was injected. Empty is a sample, or what Skyline's Sample Type says"),
        _Offered("condition", "Group", "compare", "The condition, such as control or treated"),
        _Offered("subject", "Subject", "compare", "The donor or animal, if it has several samples"),
        _Offered("sample", "Sample", "compare amounts", "Give repeated injections of one sample the same name"),
        _Offered("block", "Block", "compare", "A plate or day whose effect is to be taken out"),
        _Offered("qis_pmol", "QIS", "amounts", "How much light QIS peptide was added", _AMOUNTS),
        _Offered("volume_factor", "Volume factor", "amounts", "The whole digest over the part that got the standard"),
        _Offered(PROTEIN_MASS, "Protein mass", "amounts", "What amounts are divided by", "µg mg"),
        _Offered("tissue_mass_mg", "Tissue mass", "amounts", "For amounts per mass of tissue", "mg g"),
        _Offered("sample_volume_ul", "Sample volume", "amounts", "For concentrations such as nM", "µL mL"),
        _Offered("experiment", "Experiment", "dossier", "Empty: it is recognised from the data"),
        _Offered("concentration", "Concentration", "plate dossier", "The nominal one of a calibrator or QC"),
        _Offered("batch", "Batch", "plate", "The runs that share one curve"),
        _Offered("dilution_factor", "Dilution", "plate", "The Sample Dilution Factor"),
        _Offered("day", "Day", "dossier", "Of Experiments 2 and 5"),
        _Offered("level", "Level", "dossier", "Low, Medium or High"),
        _Offered("matrix", "Matrix", "dossier", "The biological replicate of Experiment 3"),
        _Offered("storage", "Storage", "dossier", "Of Experiment 4, such as 24 h autosampler"),
        _Offered("digest", "Digest", "dossier", "Of Experiment 5"),
    ),
    "peptide": (
        _Offered("protein", "Protein", "", ""),
        _Offered("transition", "Transition", "", ""),
        _Offered("use", "Use", "", "Keep it whatever the checks find, or leave it out"),
        _Offered("role", "Role", "amounts", "qis: the light peptide that measures the QconCAT"),
        _Offered("qconcat", "QconCAT", "amounts", "Needed only if there are several"),
        _Offered("standard_pmol", "Standard", "amounts", "How much labelled peptide, if there is no QIS", _AMOUNTS),
        _Offered("label_efficiency", "Label efficiency", "amounts", "Such as 0.98, if no run has the standard alone"),
        _Offered("molar_mass_da", "Molar mass", "amounts", "Of the protein, for units such as ng/mL", "Da kDa"),
    ),
}


def grid_of(sheet: Sheet | None, level: str, measured: Measured) -> dict[str, Any]:
    """The sheet's columns and rows, and after them those that it lacks. ``given`` is what Skyline already says."""
    sheet = sheet or Sheet([level], [])
    known = [_column(header, level) for header in sheet.headers]
    fields = [column.field if column else "" for column in known]
    offers = {column.field: offer for offer in _OFFERED[level] if (column := _column(offer.header, level))}
    present = {PROTEIN_MASS if field.startswith(PROTEIN_MASS) else field for field in fields}
    added = [offer.header for field, offer in offers.items() if field not in present]
    key = next((fields.index(field) for field in _NAMING[level] if field in fields), None)
    headers = [*sheet.headers, *added, *[level] * (key is None)]
    key = len(headers) - 1 if key is None else key
    known = [_column(header, level) for header in headers]
    place = {column.field: at for at, column in reversed(list(enumerate(known))) if column}
    rows = [row + [""] * (len(headers) - len(row)) for row in sheet.rows]

    def new_row(name: str, **others: str) -> list[str]:
        cells = {key: name} | {place[field]: text for field, text in others.items()}
        return [cells.get(at, "") for at in range(len(headers))]

    if level == "replicate":
        table = measured.replicates
        stems = table["file_name"].str.replace(r"\.\w+$", "", regex=True)
        names = Names(table["replicate"], table["file_name"], stems, table["sample"])
        items = [names.find(row[key]) for row in rows]
    else:
        table = measured.peptides
        names = Names(table["peptide"], table["peptide"].map(display_sequence), table["sequence"])
        items = [
            [] if row[place["fragment_ion"]] else _of_protein(names.find(row[key]), row[place["protein"]], table)
            for row in rows
        ]
    named = {at for found in items for at in found}
    for at, item in enumerate(table.to_dict("records")):
        if at not in named:
            rows.append(new_row(item[level], **({"protein": item["protein"]} if level == "peptide" else {})))
            items.append([at])
    own_rows = len(sheet.rows)
    if not names.find(_ALL) and not any(_is_for_all(row[key]) for row in rows):
        rows.append(new_row(_ALL))
        items.append([])
    if level == "peptide":
        listed = {(row[key], row[place["fragment_ion"]]) for row in rows}
        ions = measured.measurements[[*PEPTIDE, "transition"]].drop_duplicates().itertuples(index=False)
        rows += [
            new_row(name, protein=protein, fragment_ion=ion) for protein, name, ion in ions if (name, ion) not in listed
        ]
    first = [found[0] if found else -1 for found in items]
    return {
        "columns": [
            _described(header, column, offers, table, first) | {"isNew": at >= len(sheet.headers)}
            for at, (header, column) in enumerate(zip(headers, known, strict=True))
        ],
        "rows": rows,
        "key": key,
        "ownRows": own_rows,
        "all": next((at for at, row in enumerate(rows[: len(items)]) if _is_for_all(row[key]) and not items[at]), -1),
    }


def sheet_of(
    loaded: Sheet | None, grid: dict[str, Any], headers: list[str], rows: list[list[str]]
) -> tuple[Sheet, list[int]]:
    """What is to be saved, and each of its rows' place in the grid. Nothing that was added and left empty is saved."""
    columns = grid["columns"]
    naming = {grid["key"]} | {at for at, column in enumerate(columns) if column["field"] in ("protein", "fragment_ion")}
    is_peptides = len(naming) > 1
    places = [
        at
        for at, row in enumerate(rows)
        if at < grid["ownRows"]
        or any(cell for column, cell in enumerate(row) if column not in naming)
        or not (is_peptides or at == grid["all"])
    ]
    kept = [
        at
        for at in range(len(headers))
        if (at < len(columns) and not columns[at]["isNew"]) or any(rows[place][at] for place in places)
    ]
    cells = [[rows[place][at] for at in kept] for place in places]
    return replace(loaded or Sheet([], []), headers=[headers[at] for at in kept], rows=cells), places


def _is_for_all(name: str) -> bool:
    return name.casefold() in (_ALL, "*")


def _column(header: str, level: str) -> Column | None:
    return found[0] if (found := sheet_column(header, level)) else None


def _of_protein(found: list[int], protein: str, table: pd.DataFrame) -> list[int]:
    return [at for at in found if table["protein"].iat[at] == protein] or found


def _described(
    header: str, column: Column | None, offers: dict[str, _Offered], table: pd.DataFrame, items: list[int]
) -> dict[str, Any]:
    if column is None:
        return {"header": header, "title": header, "field": "", "goals": []}
    assay = column.field.removeprefix(PROTEIN_MASS) if column.field.startswith(PROTEIN_MASS) else ""
    offer = offers.get(column.field.removesuffix(assay), _Offered(header, header, "", ""))
    units = {
        unit: f"{offer.header.rpartition('_')[0]}_{unit.replace('µ', 'u').lower()}{assay}"
        for unit in offer.units.split()
    }
    factors = {found.factor: unit for unit, spelt in units.items() if (found := _column(spelt, column.level))}
    own, own_unit = factors.get(column.factor, column.unit), factors.get(1, "")
    given = table.get(column.study_column, pd.Series("", table.index))
    if column.field == "sample_role":
        given = given.where(given != "", table["sample_type"].replace(_ROLES_OF_TYPES))
    # Skyline's values are in the field's own unit, whatever the column's.
    texts = [
        "" if pd.isna(value) or value == "" else f"{as_text(value)} {own_unit}".strip() for value in given.tolist()
    ]
    return {
        "header": header,
        "title": f"{offer.title} {assay.strip('_').replace('_', ' ')}".strip(),
        "field": column.field,
        "goals": offer.goals.split(),
        "about": offer.about,
        "choices": [choice for choice in choices_of(column.field) if choice != "exclude"],
        "units": units | {own: header} if units else {},
        "given": [texts[at] if at >= 0 else "" for at in items] if any(texts) else [],
    }
