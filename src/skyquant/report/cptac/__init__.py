"""The report of a CPTAC characterization: headline, grid of verdicts, figures of merit, and a card per precursor."""

from dataclasses import replace

from skyquant.cptac.vocabulary import title
from skyquant.report import calibration, peaks, runs
from skyquant.report.cptac.cards import cards
from skyquant.report.cptac.methods import methods, references
from skyquant.report.cptac.naming import card_keys, precursor_names
from skyquant.report.cptac.overview import design_section, experiment_sections, headline, verdict_section
from skyquant.report.page import RUNS_AND_PEAKS, Entry, Page, Section
from skyquant.workflows.characterize import Characterization

_LEGEND = (
    "Failed and doubtful assays come first. Points are single injections of the summed transitions. A residual is the "
    "concentration read off the calibration line, less the nominal one, in % of the nominal one."
)


def page(result: Characterization) -> Page:
    drawn, remarks = cards(result)
    sections = [
        verdict_section(result),
        *experiment_sections(result),
        Section("Unknowns and QCs", calibration.blocks(result.calibration)),
        Section("Peptides", [_LEGEND, *remarks], drawn),
        _runs_section(result),
        peaks.section(result.peaks, result.study),
        replace(design_section(result), group=RUNS_AND_PEAKS),
    ]
    standing = result.standing
    named = list(zip(precursor_names(standing), standing["protein"], card_keys(standing), strict=True))
    return Page(
        "CPTAC assay characterization",
        [*headline(result), *calibration.headline(result.calibration), *runs.headline(result.runs)],
        sections,
        [
            *methods(result),
            *calibration.methods(result.calibration, result.settings.calibration),
            runs.methods(result.runs, result.settings),
        ],
        references(result),
        index=[
            *(Entry(name, f"precursor of {protein}", key) for name, protein, key in named),
            *(Entry(protein, f"protein of {name}", key) for name, protein, key in named if protein),
            *runs.index(result.runs),
        ],
    )


def _runs_section(result: Characterization) -> Section:
    blocks = runs.verdict_blocks(result.runs)
    for experiment, rows in result.runs.groupby("experiment", sort=False):
        blocks += runs.signal_chart(rows, result.order_is_known, title(str(experiment)))
    return Section("Runs", blocks, group=RUNS_AND_PEAKS)
