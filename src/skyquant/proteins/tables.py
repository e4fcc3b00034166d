"""The tidy tables of a quantification. Every protein and peptide of the input has its rows: a value or a reason."""

import numpy as np
import pandas as pd

from skyquant.exclusions import commonest_reason, is_evidence
from skyquant.proteins.fit import ProteinFit
from skyquant.proteins.summaries import summarise
from skyquant.study import PEPTIDE, TRANSITION, Study

OK = "ok"
NOT_MEASURED = "not measured"


def transitions_table(pairs: pd.DataFrame) -> pd.DataFrame:
    """One row per transition and replicate."""
    table = pairs[[*TRANSITION, "replicate", "sample", "analyte_area", "standard_area", "ratio"]]
    return table.assign(corrected_ratio=pairs["ratio"] - pairs["impurity"], used=pairs["used"], reason=pairs["reason"])


def peptides_table(pairs: pd.DataFrame, study: Study) -> pd.DataFrame:
    """One row per peptide and sample: summed analyte over summed standard, with an undetected analyte as zero."""
    keys = [*PEPTIDE, "sample"]
    evidence = pairs.loc[is_evidence(pairs), [*keys, "replicate", "analyte_area", "standard_area", "impurity", "used"]]
    evidence["impurity"] *= evidence["standard_area"]
    sums = evidence.groupby([*keys, "replicate"], observed=True).sum(min_count=1)
    sums["ratio"] = sums["analyte_area"] / sums["standard_area"]
    sums["corrected_ratio"] = (sums["analyte_area"] - sums.pop("impurity")) / sums["standard_area"]
    table = _grid(study.peptides[PEPTIDE], study).join(sums.groupby(keys, observed=True).mean(), on=keys)
    table["used"] = table.pop("used") > 0
    reason = table.join(commonest_reason(pairs, keys), on=keys)["reason"]
    return table.assign(reason=reason.fillna(NOT_MEASURED).where(~table["used"], ""))


def proteins_table(pairs: pd.DataFrame, fit: ProteinFit, study: Study) -> pd.DataFrame:
    """One row per protein and sample, with the simple summaries beside the model's estimate."""
    keys = ["protein", "sample"]
    used = pairs[pairs["used"]].groupby(keys, observed=True)
    counts = used.agg(n_peptides=("peptide_id", "nunique"), n_transitions=("transition_id", "nunique"))
    on_areas = pairs.groupby("protein", observed=True)["on_areas"].first()
    table = _grid(study.peptides[["protein"]].drop_duplicates(), study).merge(fit.estimates, how="left")
    table["model"] = table["model"].fillna("")
    table = table.assign(amount=np.nan, unit="").join(counts, on=keys)
    table[list(counts)] = table[list(counts)].fillna(0).astype(int)
    table["response"] = table["protein"].map(on_areas.map({True: "area", False: "ratio"})).fillna("")
    reason = table.join(commonest_reason(pairs, keys), on=keys)["reason"].fillna(NOT_MEASURED)
    status = reason.where(table["n_transitions"] == 0, "the model failed").where(table["log2_abundance"].isna(), OK)
    status = status.mask((status == OK) & table["se"].isna(), "ok, without an interval: too few values")
    told = table.pop("status").fillna("") if "status" in table else pd.Series("", index=table.index)
    table["status"] = told.where(told != "", status)
    first = [*keys, "log2_abundance", "se", "ci_low", "ci_high", "amount", "unit", "model", *counts, "status"]
    return table[[*first, *table.columns.difference(first, sort=False)]].merge(summarise(pairs), how="left")


def wide_table(proteins: pd.DataFrame, column: str) -> pd.DataFrame:
    """``column`` of the proteins table with one row per protein and one column per sample."""
    names, samples = proteins["protein"].unique(), proteins["sample"].unique()
    wide = pd.DataFrame(proteins[column].to_numpy().reshape(len(names), len(samples)), columns=samples)
    wide.insert(0, "protein", names, allow_duplicates=True)
    return wide


def _grid(items: pd.DataFrame, study: Study) -> pd.DataFrame:
    samples = study.replicates.loc[study.replicates["role"] == "sample", ["sample"]].drop_duplicates()
    return items.merge(samples, how="cross")
