"""The report of `skyquant quantify`, put together from what each analysis has to show."""

from skyquant.report.figures.charts import Chart
from skyquant.report.page import Block, Card, Page, Section, Table, choose_cards
from skyquant.report.quantify import (
    activity,
    amounts,
    comparisons,
    incorporation,
    model,
    plates,
    proteins,
    samples,
    selection,
)
from skyquant.report.quantify.part import flags_of
from skyquant.workflows.quantify import Quantification

_IN_ORDER_OF_WORK = (proteins, samples, selection, incorporation, plates, amounts, model, comparisons, activity)
_RESULTS_BEFORE_EVIDENCE = (amounts, comparisons, activity, samples, incorporation, selection, model, proteins)


def page(result: Quantification) -> Page:
    part_of = {module: module.part(result) for module in _IN_ORDER_OF_WORK}
    parts = list(part_of.values())
    flags = flags_of(parts)
    names = list(result.proteins["protein"].unique())
    drawn, capped = choose_cards(names, flags, result.settings.report.max_figures, "protein")
    cards = [
        Card(name, name, sorted((b for part in parts for b in part.card_blocks(name)), key=_place), flags.get(name, ()))
        for name in drawn
    ]
    return Page(
        title="Protein quantification",
        headline=[fact for part in parts for fact in part.headline],
        sections=[
            *part_of[plates].sections,
            proteins.overview_section(result, flags),
            *(section for module in _RESULTS_BEFORE_EVIDENCE for section in part_of[module].sections),
            Section("Protein by protein", [proteins.PROFILE_KEY, *capped], cards),
        ],
        methods=[paragraph for part in parts for paragraph in part.methods],
        references=[reference for part in parts for reference in part.references],
    )


def _place(block: Block) -> tuple[bool, bool]:
    """A card shows its figures, then its open tables, then the folded ones."""
    return not isinstance(block, str | Chart), isinstance(block, Table) and block.folded
