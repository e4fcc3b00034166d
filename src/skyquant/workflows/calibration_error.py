"""Widens the model's intervals by the errors that it cannot see: those of the impurity f and of the QIS ratio."""

from dataclasses import replace

import numpy as np
import pandas as pd

from skyquant.amounts.scaling import Amounts
from skyquant.proteins.fit import ProteinFit
from skyquant.ratios.incorporation import Incorporation
from skyquant.statistics import t_quantile
from skyquant.study import Study

_KEYS = ["protein", "sample"]


def with_calibration_error(
    fit: ProteinFit, pairs: pd.DataFrame, incorporation: Incorporation, amounts: Amounts, study: Study
) -> ProteinFit:
    """Add the calibration's variance to that of each estimate; ``se_calibration`` shows its root.

    To first order, an error s of f moves log2(R - f) by s / ((R - f) ln 2). A protein counts as the mean of its
    peptides: the errors of their f are independent, and that of a QIS is shared by the peptides of its QconCAT.
    """
    impurity_se = incorporation.table.get("impurity_se", pd.Series(dtype=float)).dropna()
    if impurity_se.empty and amounts.qconcat.isna().all():
        return fit
    used = pairs.loc[pairs["used"], ["peptide_id", "sample"]].assign(ratio=pairs["ratio"] - pairs["impurity"])
    peptides = used.groupby(["peptide_id", "sample"], observed=True, as_index=False).mean().astype({"sample": "str"})
    peptides["protein"] = peptides["peptide_id"].map(study.peptides["protein"])
    peptides["qconcat"] = peptides["peptide_id"].map(amounts.qconcat)
    peptides["share"] = 1 / peptides.groupby(_KEYS)["ratio"].transform("size")
    from_f = _log2_variance(peptides["peptide_id"].map(impurity_se), peptides["ratio"]) * peptides["share"] ** 2
    absolute = from_f.groupby([peptides[key] for key in _KEYS]).sum()
    relative = absolute
    if amounts.qconcat.notna().any():
        shares = peptides.groupby([*_KEYS, "qconcat"])["share"].sum().reset_index()
        shares = shares.merge(_qis_variance(amounts.qis, impurity_se)).set_index(_KEYS)
        from_qis = shares[["ratio", "impurity"]].mul(shares["share"] ** 2, axis=0).groupby(_KEYS).sum()
        relative = absolute.add(from_qis["ratio"], fill_value=0)
        absolute = relative.add(from_qis["impurity"], fill_value=0)  # nearly the same in every sample

    estimates = fit.estimates.copy()
    cells = pd.MultiIndex.from_frame(estimates[_KEYS].astype("str"))
    for kind, variance in (("_relative", relative), ("", absolute)):
        added = np.sqrt(variance.reindex(cells).fillna(0).to_numpy())
        estimates[f"se{kind}"] = np.hypot(estimates[f"se{kind}"], added)
        for end, sign in ((f"ci_low{kind}", -1), (f"ci_high{kind}", 1)):
            if end in estimates:
                reach = np.hypot(estimates[end] - estimates["log2_abundance"], t_quantile(np.inf) * added)
                estimates[end] = (estimates["log2_abundance"] + sign * reach).fillna(estimates[end])
    return replace(
        fit, estimates=estimates.assign(se_calibration=np.where(estimates["log2_abundance"].isna(), np.nan, added))
    )


def _log2_variance(impurity_se: pd.Series, corrected_ratio: pd.Series) -> pd.Series:
    return (impurity_se / (corrected_ratio * np.log(2))) ** 2


def _qis_variance(qis: pd.DataFrame, impurity_se: pd.Series) -> pd.DataFrame:
    """Per QconCAT and sample, from the QIS's measured ``ratio``, which injections average out, and its ``impurity``."""
    qis = qis[qis["qconcat_pmol"].notna()]
    from_f = _log2_variance(qis["peptide_id"].map(impurity_se), qis["corrected_ratio"])
    groups = qis.assign(ratio=qis["se_log2"] ** 2, impurity=from_f).groupby(["qconcat", "sample"])
    return groups[["impurity"]].mean().assign(ratio=groups["ratio"].mean() / groups.size()).reset_index()
