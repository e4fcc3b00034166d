"""Fits the model that the settings name, and gives its results one form."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skyquant.notices import Level, Notice, listed
from skyquant.proteins.classic import fit_classic
from skyquant.settings.model import ModelSettings
from skyquant.statistics import Floats, Ints, t_quantile
from skyquant.study import Study


@dataclass(frozen=True, eq=False)
class ProteinFit:
    """``estimates`` has a row for each protein and sample that the model says something of.

    Its columns are protein, sample, model, log2_abundance; se, df, ci_low, ci_high for the absolute level; and the
    same four with ``_relative`` for comparing samples. A ``status`` column, if filled, is the row's status.
    """

    estimates: pd.DataFrame
    components: pd.DataFrame  # one row per protein: model, and each term's variance in log2 units squared
    residuals: Floats  # log2, for each row of the pairs
    notices: tuple[Notice, ...]


def fit_proteins(pairs: pd.DataFrame, study: Study, settings: ModelSettings) -> ProteinFit:
    """Estimate every protein in every sample."""
    blocks, notices = _crossed_blocks(study.replicates)
    fit = fit_classic(pairs, blocks)
    components = _named(fit.components, pairs, "protein")
    estimates = _named(fit.estimates, pairs, "protein", "sample").merge(components[["protein", "model"]])
    for kind in ("", "_relative"):
        half_width = estimates[f"se{kind}"] * t_quantile(estimates[f"df{kind}"].to_numpy(float))
        estimates[f"ci_low{kind}"] = estimates["log2_abundance"] - half_width
        estimates[f"ci_high{kind}"] = estimates["log2_abundance"] + half_width
    solved = set(components.loc[components["converged"].astype(bool), "protein"])
    if failed := [protein for protein in pairs.loc[pairs["used"], "protein"].unique() if protein not in solved]:
        notices.append(
            Notice(
                Level.WARNING,
                f"The model did not reach a solution for {listed(failed)}.",
                "Look at their peaks in Skyline, and compare with the simple summaries in proteins.csv.",
            )
        )
    return ProteinFit(estimates, components, fit.residuals, tuple(notices))


def _named(table: pd.DataFrame, pairs: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return table.assign(**{name: pairs[name].cat.categories[table[name].to_numpy(np.intp)] for name in columns})


def _crossed_blocks(replicates: pd.DataFrame) -> tuple[Ints, list[Notice]]:
    """Each replicate's block, or -1. A block effect can be told from a sample's only if a sample spans blocks."""
    blocks = replicates["block"].where((replicates["block"] != "") & (replicates["role"] == "sample"))
    if blocks.groupby(replicates["sample"]).nunique().max() > 1:
        return pd.factorize(blocks)[0], []
    note = Notice(Level.NOTE, "No sample was measured in more than one block, so protein values keep any block effect.")
    return np.full(len(replicates), -1), [note] if blocks.nunique() > 1 else []
