"""The report's part on group comparisons."""

import numpy as np
import pandas as pd

from skyquant.comparisons.conditions import NOT_DETECTED_IN_CONDITION, NOT_DETECTED_IN_REFERENCE
from skyquant.messages.notices import counted
from skyquant.report.figures.charts import Axis, Chart, Limit, Panel, Series
from skyquant.report.page import Block, Fact, Section, Table, filled
from skyquant.report.quantify.part import Part
from skyquant.workflows.quantify import Quantification

_MOST_VOLCANOES = 9
_MOST_NAMES = 5
_LONGEST_NAME = 16
_MOST_ROWS = 500
_FLAG = {"flag": "Flag"}
_HEADINGS = {
    "condition": "Condition",
    "reference": "Against",
    "log2_fold_change": "Fold change (log2)",
    "ci_low": "95% from",
    "ci_high": "to",
    "p_value": "p",
    "q_value": "q",
    "n_condition": "Subjects",
    "n_reference": "against",
    "status": "Status",
}


def part(result: Quantification) -> Part:
    if (table := result.comparisons.tables.get("comparisons")) is None:
        return Part()
    max_q = result.settings.comparisons.max_q_value
    changed = table.loc[table["q_value"] <= max_q, "protein"].nunique()
    one_side = table["status"].isin([NOT_DETECTED_IN_CONDITION, NOT_DETECTED_IN_REFERENCE])
    rows_of = table.groupby("protein").indices

    def card_blocks(protein: str) -> list[Block]:
        own = table.iloc[rows_of[protein]]
        block = Table(
            own, _HEADINGS | filled(own, _FLAG), "Group comparisons", file="comparisons.csv", max_rows=45, folded=True
        )
        return [block] if own["n_condition"].any() else []

    ranked = table.assign(order=table["p_value"].mask(one_side, -1)).sort_values("order", kind="stable")
    caption = "The smallest p values first, after any protein that was detected on one side only."
    headings = {"protein": "Protein"} | _HEADINGS | filled(table, _FLAG)
    blocks: list[Block] = [
        _summary_table(result.comparisons.summary, max_q),
        *_volcanoes(table, result.comparisons.summary, max_q),
        Table(ranked, headings, caption, list(ranked["protein"]), file="comparisons.csv", max_rows=_MOST_ROWS),
    ]
    tested = table.loc[table["p_value"].notna(), "protein"].nunique()
    fact = Fact(f"{changed:,} of {tested:,}", f"proteins differ between conditions (q\u00a0≤\u00a0{max_q:g})")
    return Part(
        headline=[fact] if tested else [],
        sections=[Section("Group comparisons", blocks)],
        flags={protein: ["not detected in a condition"] for protein in table["protein"][one_side].unique()},
        card_blocks=card_blocks,
        methods=[_methods(result)],
    )


def _summary_table(summary: pd.DataFrame, max_q: float) -> Table:
    headings = {
        "condition": "Condition",
        "reference": "Against",
        "tested": "Proteins tested",
        "higher": f"Higher (q ≤ {max_q:g})",
        "lower": f"Lower (q ≤ {max_q:g})",
        "one_side": "Detected on one side only",
    }
    caption = f"{counted(len(summary), 'comparison')}. q is adjusted over the proteins of each."
    return Table(summary, headings, caption, folded=len(summary) > _MOST_VOLCANOES)


def _volcanoes(table: pd.DataFrame, summary: pd.DataFrame, max_q: float) -> list[Chart]:
    drawn = summary[summary["tested"] > 0]
    by_pair = table[table["p_value"].notna()].groupby(["condition", "reference"])
    pairs = zip(drawn["condition"][:_MOST_VOLCANOES], drawn["reference"], strict=False)
    panels = [_volcano(by_pair.get_group(pair), max_q) for pair in pairs]
    caption = "Each point is a protein. To the right, it is higher in the condition named first."
    if len(drawn) > len(panels):
        caption += f" The first {len(panels)} of {len(drawn):,} comparisons; a control under [comparisons] makes fewer."
    return [Chart("volcano plot", panels, caption, min(len(panels), 3))] if panels else []


def _volcano(rows: pd.DataFrame, max_q: float) -> Panel:
    rows = rows.sort_values("p_value")
    height = -np.log10(rows["p_value"].clip(lower=1e-300))
    changed = rows["q_value"] <= max_q
    names = [name.split("|")[-1][:_LONGEST_NAME] for name in rows["protein"][changed][:_MOST_NAMES]]
    texts = names + [""] * (changed.sum() - len(names))
    series = [
        Series(rows["log2_fold_change"][~changed], height[~changed], f"q > {max_q:g}", colour="grey"),
        Series(rows["log2_fold_change"][changed], height[changed], f"q ≤ {max_q:g}", colour=1, texts=texts),
    ]
    title = f"{rows['condition'].iloc[0]} against {rows['reference'].iloc[0]}"
    return Panel(Axis("Fold change (log2)"), Axis("−log10 p"), series, [Limit("x", 0)], title)


def _methods(result: Quantification) -> str:
    comparisons, control = result.comparisons, result.settings.comparisons.control
    effects = "fixed effects for condition and block" if comparisons.blocked else "a fixed effect for condition"
    subjects = " and a random effect for subject (Satterthwaite's degrees of freedom)" if comparisons.paired else ""
    bounds = comparisons.tables["comparisons"]["n_not_detected"].any()
    return (
        "Technical replicates were averaged to one log2 value per subject and condition. "
        + ("Samples in which a protein was not detected entered at their upper bound. " if bounds else "")
        + (f"Each condition was compared with {control}" if control else "All pairs of conditions were compared")
        + f" by two-sided t tests in a linear model with {effects}{subjects}. Within each comparison, p values were "
        "adjusted over the proteins by the method of Benjamini and Hochberg."
    )
