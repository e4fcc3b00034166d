"""The report of a CPTAC characterization: headline, grid of verdicts, figures of merit, and a card per precursor."""

from skyquant.report.cptac.cards import cards
from skyquant.report.cptac.methods import methods, references
from skyquant.report.cptac.overview import design_section, experiment_sections, headline, verdict_section
from skyquant.report.page import Page, Section
from skyquant.workflows.characterize import Characterization


def page(result: Characterization) -> Page:
    drawn, remarks = cards(result)
    sections = [verdict_section(result), *experiment_sections(result), design_section(result)]
    return Page(
        "CPTAC assay characterization",
        headline(result),
        [*sections, Section("Peptides", remarks, drawn)],
        methods(result),
        references(result),
    )
