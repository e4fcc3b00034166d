"""Reads all the files of a study into one `Study`."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from skyquant.errors import InputError
from skyquant.messages.notices import Level, Notice
from skyquant.messages.progress import say
from skyquant.read.documents.cache.matching import cache_of
from skyquant.read.documents.sky_file import read_document
from skyquant.read.documents.xml_stream import is_document
from skyquant.read.file_record import Reading
from skyquant.read.files import archives
from skyquant.read.reports.area_rows import read_report
from skyquant.read.reports.joining import (
    INPUT_NAME,
    combined,
    joined_sample_notices,
    named_na_notices,
    shared_peptide_notices,
)
from skyquant.read.reports.retention_standards import with_retention_standards
from skyquant.read.reports.study_tables import WRITTEN_NAME, assemble
from skyquant.read.sheets.activity_and_reference import read_activity, read_reference
from skyquant.read.sheets.proteome import read_fasta, read_features
from skyquant.read.sheets.samples_and_peptides import with_peptides_sheet, with_samples_sheet
from skyquant.read.sheets.typed_values import with_joined_names, with_products
from skyquant.settings import Settings
from skyquant.settings.input import InputSettings
from skyquant.study import Study, make_study
from skyquant.text.spelling import name_key

_Path = str | PathLike[str]


def read_study(
    *inputs: _Path | Sequence[_Path],
    samples: _Path | None = None,
    peptides: _Path | None = None,
    activity: _Path | None = None,
    fasta: _Path | None = None,
    features: _Path | None = None,
    reference: _Path | None = None,
    settings: Settings | None = None,
) -> Study:
    """Read Skyline reports or documents (.sky, .sky.zip), and the sheets that go with them.

    ``samples``, ``peptides`` and ``activity`` are sheets; ``reference`` is a table of amounts from another method;
    ``fasta`` holds protein sequences, and ``features`` UniProt's annotations of them. Raises `InputError` for anything
    that cannot be read for certain. Covariates and other terms are read only if ``settings`` names them.
    """
    paths = [path for given in inputs for path in ([given] if isinstance(given, str | PathLike) else given)]
    if not paths:
        raise InputError("No input was given.", "Name a Skyline report, a .sky document or a .sky.zip file.")
    settings = settings or Settings()
    limits, terms = settings.input, [name_key(term) for term in settings.comparisons.terms]
    readings: list[tuple[Reading, str]] = []

    def begin(path: _Path, kind: str) -> Reading:
        readings.append((Reading(Path(path), limits, terms=terms), kind))
        return readings[-1][0]

    parts, by_input = [], {}
    for number, path in enumerate(paths):
        say(f"Reading {Path(path).name}")
        if is_document(Reading(Path(path), limits)):
            rows, by_input[number] = read_document(begin(path, "document"))
        else:
            rows = read_report(begin(path, "report"))
        parts.append(assemble(rows, readings[-1][0]))
        del rows
    measurements, replicate_table, peptide_table, notices = combined(parts)
    documents = by_input.values()
    caches = tuple(
        cache_of(Path(paths[number]), document, replicate_table[replicate_table["source"] == number], limits)
        for number, document in by_input.items()
    )
    declared = {document.standard_labels for document in documents}
    units = {document.concentration_unit for document in documents}
    methods = {document.method for document in documents}
    if len(methods) > 1 and (replicate_table["sample_type"] == "standard").any():
        text = "The documents have different Quantification settings, so none of those was followed."
        notices.append(Notice(Level.WARNING, text, "Analyse each alone, or choose the curve under [calibration]."))
    if len(declared) > 1:
        text = "The documents declare different internal standards, so none of those declarations was followed."
        notices.append(Notice(Level.WARNING, text, "Name the standard with --standard-label, or analyse each alone."))

    annotated_samples = replicate_table["sample"]
    if samples is not None:
        replicate_table = with_samples_sheet(replicate_table, begin(samples, "samples sheet"))
    if header := next(filter(None, (part.reading.columns.get("sample") for part in parts)), ""):
        notices += joined_sample_notices(replicate_table[replicate_table["sample"] == annotated_samples], header)
    transition_use = None
    if peptides is not None:
        sheet = begin(peptides, "peptides sheet")
        peptide_table, transition_use = with_peptides_sheet(peptide_table, measurements, sheet)
    replicate_table, of_runs = _completed(replicate_table, "replicate", limits)
    peptide_table, of_peptides = _completed(peptide_table, "peptide", limits)
    peptide_table, of_kits = with_retention_standards(peptide_table, measurements)
    notices += [*of_runs, *of_peptides, *of_kits]
    notices += [*shared_peptide_notices(peptide_table), *named_na_notices(replicate_table)]

    replicate_table = replicate_table.drop(columns=[WRITTEN_NAME, INPUT_NAME, "wiff_sample"], errors="ignore")
    study = make_study(
        measurements,
        replicate_table.replace({"sample_type": {"": "unknown"}}),
        peptide_table.replace({"role": {"": "target"}}),
        standard_labels=declared.pop() if len(declared) == 1 else None,
        concentration_unit=units.pop() if len(units) == 1 else "",
        method=methods.pop() if len(methods) == 1 else None,
        chromatograms=caches,
    )
    if transition_use is not None:
        study = replace(study, transition_use=transition_use)
    if activity is not None:
        study = replace(study, activity=read_activity(begin(activity, "activity sheet"), study.replicates))
    if reference is not None:
        amounts = read_reference(begin(reference, "reference amounts"), study.replicates)
        study = replace(study, reference_amounts=amounts)
    if fasta is not None:
        archives.fingerprint(begin(fasta, "FASTA file"))
        study = replace(study, proteome=read_fasta(Path(fasta), limits))
    if features is not None:
        archives.fingerprint(begin(features, "protein features"))
        study = replace(study, features=read_features(Path(features), limits))
    return replace(
        study,
        sources=tuple(reading.source(kind) for reading, kind in readings),
        cells={key: place for reading, _ in readings for key, place in reading.cells.items()},
        notices=tuple(dict.fromkeys([*(notice for reading, _ in readings for notice in reading.notices), *notices])),
    )


def _completed(table: pd.DataFrame, noun: str, settings: InputSettings) -> tuple[pd.DataFrame, list[Notice]]:
    table, of_names = with_joined_names(table, settings.join_names)
    table, of_products = with_products(table, noun)
    return table, [*of_names, *of_products]
