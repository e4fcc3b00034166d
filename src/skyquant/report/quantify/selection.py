"""What the checks of transitions and peptides found."""

from typing import Any

import pandas as pd

from skyquant.notices import counted
from skyquant.ratios.suitability import PREDICTOR_WEIGHT, WEIGHTS
from skyquant.report.page import Block, Section, Table
from skyquant.report.quantify.part import Part
from skyquant.settings.qconcat import SelectionSettings
from skyquant.workflows.quantify import Quantification

_MOST_ROWS = 500
_MOST_ROWS_IN_A_CARD = 40
_CRITERIA = {name: name.capitalize() for name in WEIGHTS} | {"unique_mz": "Unique m/z"}
_FINDINGS = {
    "peptide": "Peptide",
    "precursor_charge": "Charge",
    "transition": "Transition",
    "finding": "Finding",
    "runs_flagged": "Runs flagged",
    "runs_excluded": "Runs excluded",
    "ratio_deviation_pct": "Usual deviation (%)",
    "collides_with": "Collides with",
}
_PEPTIDES = {
    "peptide": "Peptide",
    "suitability": "Suitability (of 100)",
    "concerns": "Concerns",
    "agreement": "Agreement",
    "fold_to_others": "Fold to the others",
    "choice": "Used as",
    "finding": "Finding",
}


def part(result: Quantification) -> Part:
    transitions = result.transition_selection.table
    found = transitions[transitions["runs_flagged"] > 0].astype({"protein": "str"})
    peptides = result.peptide_selection.table
    peptides = peptides.assign(choice=_choice(peptides))
    doubted = peptides[peptides["finding"] != ""]
    flags = {protein: [f"{counted(n, 'peptide')} in doubt"] for protein, n in doubted["protein"].value_counts().items()}
    for protein, n in found.loc[found["runs_excluded"] * 2 > found["runs"], "protein"].value_counts().items():
        flags.setdefault(protein, []).append(f"{counted(n, 'transition')} excluded")

    def card_blocks(protein: str) -> list[Block]:
        own, own_found = (table[table["protein"] == protein] for table in (peptides, found))
        tables = [
            Table(own, _filled(own, _PEPTIDES), "Peptides", verdicts=["agreement"], max_rows=_MOST_ROWS_IN_A_CARD),
            Table(own_found, _filled(own_found, _FINDINGS), "Flagged transitions", max_rows=_MOST_ROWS_IN_A_CARD),
        ]
        return [table for table in tables if len(table.frame)]

    return Part(
        sections=[_transition_section(transitions, found), _peptide_section(peptides)],
        flags=flags,
        card_blocks=card_blocks,
        methods=[_methods(result.settings.selection, result)],
    )


def _choice(peptides: pd.DataFrame) -> pd.Series:
    text = peptides["used"].map({True: "used", False: "not used"}).astype("str")
    has_rival = peptides["protein"].duplicated(keep=False)
    for method in ("best_performer", "highest_reporter"):
        text = text.mask(peptides[method] & has_rival, text + "; " + method.replace("_", " "))
    return text


def _filled(table: pd.DataFrame, headings: dict[str, str]) -> dict[str, str]:
    """The headings of the columns that have something to show."""
    return {name: text for name, text in headings.items() if (table[name].notna() & (table[name] != "")).any()}


def _transition_section(transitions: pd.DataFrame, found: pd.DataFrame) -> Section:
    text = (
        f"Of {counted(len(transitions), 'transition')}, {len(found):,} had a finding in at least one run. Checked, as "
        "far as the input has the columns for it: agreement with the peptide's other transitions, retention time, "
        "signal, fragment length and m/z collisions. "
        "A peptide whose transitions all collide is judged as a whole, below."
    )
    found = found.sort_values(["runs_excluded", "runs_flagged"], ascending=False, kind="stable")
    headings = {"protein": "Protein", **_filled(found, _FINDINGS)}
    table = Table(
        found, headings, "Findings", list(found["protein"]), file="transition_checks.csv", max_rows=_MOST_ROWS
    )
    return Section("Transition checks", [text, table] if len(found) else [text])


def _peptide_section(peptides: pd.DataFrame) -> Section:
    text = (
        "Suitability is the weighted share of the rules that a peptide passes, among those that could be assessed. It "
        "is a set of rules, not a prediction. Agreement compares a peptide with its protein's other peptides; their "
        "levels (the fold) can be compared only where the standards' amounts are known or lie in one QconCAT."
    )
    peptides = peptides.sort_values("finding", key=lambda finding: finding == "", kind="stable")
    assessed = {name: f"{text} ({WEIGHTS[name]})" for name, text in _CRITERIA.items()}
    assessed = {name: text for name, text in assessed.items() if (peptides[name] != "not_assessed").any()}
    outside = _filled(peptides, {"score": f"Outside score ({PREDICTOR_WEIGHT})"})
    missing = ", ".join(text.lower() for name, text in _CRITERIA.items() if name not in assessed)
    options: dict[str, Any] = {"links": list(peptides["protein"]), "file": "peptide_checks.csv", "max_rows": _MOST_ROWS}
    summary = {"protein": "Protein", **_filled(peptides, _PEPTIDES)}
    itemised = {"protein": "Protein", "peptide": "Peptide", **assessed, **outside}
    caption = "Each rule, with its weight" + (f". Not assessed: {missing}" if missing else "")
    tables = [
        Table(peptides, summary, "Peptides, those with a finding first", verdicts=["agreement"], **options),
        Table(peptides, itemised, caption, verdicts=list(assessed), folded=True, **options),
    ]
    return Section("Peptide checks", [text, *tables])


def _methods(settings: SelectionSettings, result: Quantification) -> str:
    pairs = result.pairs
    checks = [
        f"their {'ratio' if result.labels.standards else 'share of the signal'} lay more than "
        f"{settings.min_ratio_fold:g}-fold and {settings.outlier_sds:g} robust SDs from the median of the peptide's "
        "transitions",
        f"their signal was under {settings.min_relative_signal_pct:g}% of the precursor's strongest transition",
        f"the fragment had fewer than {settings.min_fragment_residues} residues",
    ]
    if result.transition_selection.table["signal_to_background"].notna().any():
        checks[1] += f", or signal to background was under {settings.min_signal_to_background:g}"
    if pairs["analyte_retention_time"].notna().any():
        checks.append(f"the peak lay over {settings.max_retention_shift_min:g} min from its partners")
    if len(result.transition_selection.isobaric):
        checks.append(
            f"precursor and product lay within {settings.precursor_tolerance_mz:g} and "
            f"{settings.product_tolerance_mz:g} m/z of the other label, or of another target within "
            f"{settings.collision_window_min:g} min"
        )
    scope = "in the given proteome" if result.study.proteome is not None else "within the study"
    outcome = (
        "Nothing was excluded on these grounds."
        if settings.keep_all
        else "Flagged values were excluded, unless they were the last evidence, the fault could not be assigned, or a "
        "consistent short fragment could not be spared."
    )
    chosen = {
        "mixed_model": "",
        "best_performer": " Each protein was quantified by its most suitable peptide.",
        "highest_reporter": " Each protein was quantified by the peptide that read highest.",
    }
    return (
        f"Following Achour et al. (2018), transitions were flagged if {'; if '.join(checks[:-1])}; or if {checks[-1]}. "
        f"Peptides were flagged if they were not unique {scope} (I = L), or differed from their protein's other "
        f"peptides by more than {settings.max_peptide_fold:g}-fold. {outcome}{chosen[settings.protein_value]}"
    )
