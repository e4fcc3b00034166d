"""The report of `skyquant quantify`, put together from what each analysis has to show."""

from collections import defaultdict

from skyquant.report.page import Card, Page, Section, choose_cards
from skyquant.report.quantify import model, proteins, qconcat
from skyquant.workflows.quantify import Quantification


def page(result: Quantification) -> Page:
    overview, *analyses = parts = [proteins.part(result), qconcat.part(result), model.part(result)]
    flags: dict[str, list[str]] = defaultdict(list)
    for part in parts:
        for protein, reasons in part.flags.items():
            flags[protein] += reasons
    flagged = {protein for protein, reasons in flags.items() if reasons}
    names = list(result.proteins["protein"].unique())
    drawn, capped = choose_cards(names, flagged, result.settings.report.max_figures, "protein")
    cards = [Card(name, name, [b for part in parts for b in part.card_blocks(name)], flags[name]) for name in drawn]
    return Page(
        title="Protein quantification",
        headline=[fact for part in parts for fact in part.headline],
        sections=[
            proteins.overview_section(result, flags),
            *(section for part in (*analyses, overview) for section in part.sections),
            Section("Protein by protein", [proteins.PROFILE_KEY, *capped], cards),
        ],
        methods=[paragraph for part in parts for paragraph in part.methods],
        references=list(dict.fromkeys(reference for part in parts for reference in part.references)),
    )
