"""Carries every doubt into the rows that rest on it: the row that someone pastes into a paper has its own flag."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from skyquant.comparisons.conditions import Comparisons
from skyquant.messages.notices import Level, Notice, counted, listed
from skyquant.messages.verdicts import OK
from skyquant.runs.detection import CARRYOVER, NOT_CLEARLY_DETECTED, STANDARD_LOST, STANDARD_OFF
from skyquant.runs.drift import Drift
from skyquant.runs.verdicts import RunChecks
from skyquant.text.joining import joined
from skyquant.workflows.quantify_tables import AT_THE_NOISE, MOSTLY_IMPURITY

IN_DOUBT = "ok, but in doubt: see the flag"
IMPRECISE = "very imprecise: its standard error is over twofold"

_MOST_SINGLE_RUNS = 8


def sample_flags(checks: RunChecks) -> pd.Series:
    """For each sample that has a suspect run, what its rows say."""
    flagged = checks.flags != ""
    return checks.flags[flagged].groupby(checks.table["sample"][flagged], sort=False).agg("; ".join)


def with_run_flags(table: pd.DataFrame, checks: RunChecks) -> pd.DataFrame:
    """``table``, whose rows are each of one replicate or sample, with the flags of their runs."""
    if table.empty:
        return table
    by_run = "replicate" in table
    flags = checks.flags.set_axis(checks.table["replicate"]) if by_run else sample_flags(checks)
    own = table["replicate" if by_run else "sample"].astype("category")
    texts = pd.Categorical(flags.reindex(own.cat.categories).fillna(""))[own.cat.codes]
    return table.assign(flag=joined(table.get("flag", ""), texts))


def with_protein_flags(proteins: pd.DataFrame, checks: RunChecks, drift: Drift) -> pd.DataFrame:
    """The flags of peaks, runs and drift, and a status that is no plain "ok" beside any."""
    has_value = proteins["log2_abundance"].notna()
    flag = joined(
        with_run_flags(proteins, checks)["flag"].where(has_value | proteins["log2_upper_bound"].notna(), ""),
        np.where(proteins["status"] == MOSTLY_IMPURITY, MOSTLY_IMPURITY.removeprefix("ok, but "), ""),
        np.where(proteins["se_relative"] > 1, IMPRECISE, ""),
        proteins["protein"].map(drift.flags).where(has_value),
    )
    status = proteins["status"].mask((proteins["status"] == OK) & (flag != ""), IN_DOUBT)
    return proteins.assign(flag=np.asarray(flag, dtype=object), status=status).astype({"flag": "str"})


def is_undetected(proteins: pd.DataFrame) -> pd.Series:
    """The rows that say "low" and no more."""
    return proteins["log2_upper_bound"].notna() | proteins["status"].isin([AT_THE_NOISE, MOSTLY_IMPURITY])


def with_flags_of_proteins(table: pd.DataFrame, proteins: pd.DataFrame) -> pd.DataFrame:
    """``table``, whose rows are each of one protein and sample, with their flags."""
    return table.merge(proteins[["protein", "sample", "flag"]], how="left") if len(table) else table


def with_counts_of_flags(table: pd.DataFrame, proteins: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """``table``, whose rows sum up the proteins in ``columns`` over the samples, with the flagged ones among those."""
    if table.empty:
        return table
    flagged = proteins[(proteins["flag"] != "") & proteins["log2_abundance"].notna()]
    texts = {
        name: f"includes flagged values of {name}, in {listed(samples, 3)}"
        for name, samples in flagged.groupby("protein")["sample"]
    }
    return table.assign(flag=joined(*(table[column].map(texts) for column in columns)))


def with_flags_of_controls(incorporation: pd.DataFrame, checks: RunChecks) -> pd.DataFrame:
    """The label correction rests on the standard-only runs and the double blanks."""
    if incorporation.empty:
        return incorporation
    flags = checks.flags[checks.table["role"].isin(["standard_only", "double_blank"])]
    return incorporation.assign(flag=np.where(incorporation["runs"] > 0, "; ".join(filter(None, flags)), ""))


def doubt_notices(proteins: pd.DataFrame, pairs: pd.DataFrame) -> list[Notice]:
    """What the flags of single peaks amount to."""
    notices = []
    if len(noise := proteins[(proteins["status"] == AT_THE_NOISE) & (proteins["role"] == "sample")]):
        text = (
            f"{counted(len(noise), 'protein value was', 'protein values were')} {NOT_CLEARLY_DETECTED}, and may be "
            f"integrated noise: {listed(noise['protein'], 3)} in {listed(noise['sample'], 3)}."
        )
        notices.append(Notice(Level.CAUTION, text, "Read them as upper bounds, or look at their peaks in Skyline."))
    for doubt in (STANDARD_LOST, STANDARD_OFF, CARRYOVER):
        if len(rows := pairs.loc[pairs["doubt"] == doubt, ["peptide", "replicate"]]):
            text = f"For {listed(rows['peptide'].unique(), 3)} in {listed(rows['replicate'].unique(), 3)}, {doubt}."
            notices.append(Notice(Level.CAUTION, text, "Look at these peaks in Skyline. Their rows are flagged."))
    return notices


def with_comparison_flags(
    comparisons: Comparisons,
    proteins: pd.DataFrame,
    without: Callable[[list[str]], pd.DataFrame],
    checks: RunChecks,
    drift: Drift,
    max_q_value: float,
) -> Comparisons:
    """Flags a conclusion that changes ``without`` a suspect run, or without them all, or that drift may explain."""
    if (table := comparisons.tables.get("comparisons")) is None:
        return comparisons

    def conclusion(rows: pd.DataFrame) -> np.ndarray:
        return np.where(rows["q_value"] <= max_q_value, np.sign(rows["log2_fold_change"]), 0)

    suspects = checks.table.loc[(checks.flags != "") & (checks.table["role"] == "sample"), "replicate"].tolist()
    trials = [[name] for name in suspects if len(suspects) <= _MOST_SINGLE_RUNS] + [suspects] * (len(suspects) > 1)
    hinges = np.full(len(table), "", dtype=object)
    for names in trials:
        changes = (conclusion(without(names)) != conclusion(table)) & (hinges == "")
        hinges[changes] = f"the conclusion changes without the suspect run{'s' * (len(names) > 1)} {listed(names)}"

    noise = proteins.loc[proteins["status"] == AT_THE_NOISE, ["protein", "sample"]]
    noise = noise.merge(comparisons.conditions.rename("condition").rename_axis("sample").reset_index())
    low = pd.MultiIndex.from_frame(noise[["protein", "condition"]])
    has_noise = np.logical_or(
        *(pd.MultiIndex.from_frame(table[["protein", side]]).isin(low) for side in ("condition", "reference"))
    )
    pairs = map(frozenset, zip(table["condition"], table["reference"], strict=True))
    drifts = {name: text for name, text in drift.flags.items() if not (comparisons.blocked and "in batch" in text)}
    flag = joined(
        hinges,
        [drift.confounded.get(pair, "") for pair in pairs],
        table["protein"].map(drifts),
        np.where(has_noise, f"includes values that were {NOT_CLEARLY_DETECTED}: the change may be larger", ""),
    )
    table = table.assign(flag=np.where((hinges != "") | table["log2_fold_change"].notna(), flag, ""))
    table["status"] = table["status"].mask((table["status"] == OK) & (table["flag"] != ""), IN_DOUBT)
    notices = []
    if count := int((hinges != "").sum()):
        text = (
            f"{counted(count, 'conclusion changes', 'conclusions change')} without a suspect run:"
            f" {listed(table['protein'][hinges != ''])}."
        )
        notices.append(Notice(Level.WARNING, text, "Settle those runs before you report these comparisons."))
    return replace(
        comparisons, tables=comparisons.tables | {"comparisons": table}, notices=(*comparisons.notices, *notices)
    )
