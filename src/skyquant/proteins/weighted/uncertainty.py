"""The variances behind the two intervals, each with its degrees of freedom."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from skyquant.proteins.weighted.additive import TINY, Groups, row_sums
from skyquant.proteins.weighted.layout import Batch
from skyquant.proteins.weighted.noise import LEAST_VARIANCE, ROW_PRIOR_DF
from skyquant.proteins.weighted.tiers import Learned, Tier
from skyquant.statistics import Floats

_SPANNING = 2 / 3  # of a peptide's offset: the SD with which a 95% interval reaches somewhat past that peptide


@dataclass(frozen=True, eq=False)
class Variance:
    """An estimated variance. Sums keep track of Satterthwaite's degrees of freedom."""

    value: Floats
    unsureness: Floats  # sum of part^2 / df of the part

    @classmethod
    def of(cls, value: Floats, df: Floats | float) -> Self:
        """Without degrees of freedom a part is unknown, and counts as none."""
        value = np.where(np.asarray(df) > 0, value, 0)
        return cls(value, value**2 / np.maximum(df, 1e-3))

    def __add__(self, other: Self) -> Self:
        return type(self)(self.value + other.value, self.unsureness + other.unsureness)

    @property
    def df(self) -> Floats:
        return np.where(self.value > 0, np.maximum(self.value**2 / (self.unsureness + TINY), 1), np.nan)


def injection_variance(batch: Batch, transitions: Tier, peptides: Tier, learned: Learned) -> Variance:
    """Of each protein's level in each injection, for comparing samples.

    The weights' variances are scaled to what the protein's own residuals show. A protein with one peptide borrows
    the peptide x sample variance of the others.
    """
    proteins = batch.by_protein
    total = peptides.level_variance()
    scale, df = _own_scale(peptides, proteins, learned.peptides.df)
    measured = proteins.sum(peptides.fit.share * peptides.values.known)
    lower_scale, lower_df = _own_scale(transitions, Groups(batch.protein_of_transition), learned.transitions.df)
    alone = Variance.of(measured * lower_scale, lower_df) + Variance.of(np.maximum(total - measured, 0), df)
    together = Variance.of(total * scale, df)
    compared = proteins.sum(peptides.apart.df) > 0.1
    return Variance(
        np.where(compared, together.value, alone.value), np.where(compared, together.unsureness, alone.unsureness)
    )


def _own_scale(tier: Tier, proteins: Groups, study_df: float) -> tuple[Floats, Floats]:
    """Squares seen over squares due in each protein, shrunk towards 1, and the degrees of freedom of that."""
    variance = tier.own + tier.values.known
    seen, due = (proteins.sum(row_sums(side * variance)) for side in tier.apart.seen_and_due(variance))
    own_df = proteins.sum(tier.apart.df)
    borrowed = np.clip((study_df - own_df).round(1), 0, ROW_PRIOR_DF)
    return (seen + borrowed + 1e-9) / (due + borrowed + 1e-9), (own_df + borrowed).round(2)


def shared_by_injections(tier: Tier, in_sample: Floats) -> float:
    """The intraclass correlation of residuals among the injections of one sample, by analysis of variance."""
    z = np.clip(tier.z_scores, -3, 3)
    counts, sums = np.isfinite(z) @ in_sample, np.nan_to_num(z) @ in_sample
    n = np.maximum(row_sums(counts), 1)
    of_means = (sums**2 / np.maximum(counts, 1)).sum()
    within_df, between_df = np.maximum(counts - 1, 0).sum(), np.maximum(row_sums(counts > 0) - 1, 0).sum()
    if not within_df or not between_df:
        return 0.0
    within = (np.nansum(z**2) - of_means) / within_df
    between = of_means - (row_sums(sums) ** 2 / n).sum() - between_df * within
    between = max(between / (row_sums(counts) - row_sums(counts**2) / n).sum(), 0)
    return float(between / (between + within + TINY))


def offset_spread(tier: Tier, proteins: Groups) -> tuple[Floats, Floats]:
    """Each protein's variance of offsets about their groups' means, and its degrees of freedom."""
    groups, offset = tier.fit.groups, tier.fit.raw_offset[:, 0]
    size = groups.sizes[groups.of_row]
    df = proteins.sum(1 - 1 / size).round()
    return proteins.sum((offset - groups.sum(offset)[groups.of_row] / size) ** 2) / np.maximum(df, 1), df


def level_variance(proteins: pd.DataFrame, disagreeing: pd.DataFrame) -> Variance:
    """The variance of each protein's mean offset, which moves all of its samples alike.

    It is that of the peptides, or of the transitions in a study that has only one peptide per protein.
    ``disagreeing`` has the ``protein``, ``offset`` and ``used`` of each peptide that differs from the others. One that
    was dropped still shows how peptides scatter, and the shift that dropping it caused may have been an error. One that
    is used may be the right one, so the interval reaches it.
    """
    term = "peptide" if proteins["peptide_df"].any() else "transition"
    df, count = proteins[f"{term}_df"].to_numpy(), proteins[f"effective_{term}s"].to_numpy()
    squares = proteins[f"{term}_variance"].fillna(0).to_numpy() * df

    def by_protein(values: pd.Series, how: str) -> Floats:
        return values.groupby(disagreeing["protein"]).agg(how).reindex(proteins["protein"]).fillna(0).to_numpy(float)

    dropped = disagreeing["offset"].mask(disagreeing["used"])
    n_dropped, total = by_protein(dropped, "count"), by_protein(dropped, "sum")
    shift = total / (df + 1 + n_dropped)
    squares = squares + by_protein(dropped**2, "sum") - shift * total
    variance, df = moderated(squares / np.maximum(df + n_dropped, 1), df + n_dropped)
    level = Variance.of(variance / (count + n_dropped), df) + Variance.of(np.minimum(shift**2, variance), np.inf)
    reach = _SPANNING * by_protein(disagreeing["offset"].abs().where(disagreeing["used"]), "max")
    level += Variance.of(np.maximum(reach**2 - level.value, 0), np.inf)

    n_blocks = proteins["n_blocks"].to_numpy()
    variance, df = moderated(proteins["block_variance"].fillna(0).to_numpy(), np.maximum(n_blocks - 1, 0))
    return level + Variance.of(variance / np.maximum(n_blocks, 1), df)


def moderated(variance: Floats, df: Floats) -> tuple[Floats, Floats]:
    """Each protein's variance shrunk towards the study's, as far as the proteins are alike, and its df.

    The prior is a scaled inverse chi-square, fitted to the mean and variance of the log variances.
    """
    told = df > 0
    if not told.any():
        return variance, df
    typical = np.median(variance[told])
    half = df[told] / 2
    logs = np.log(variance[told] + 1e-4 * typical + LEAST_VARIANCE) - special.digamma(half) + np.log(half)
    unexplained = logs.var(ddof=1) - special.polygamma(1, half).mean() if len(logs) > 1 else 0.0
    candidates = np.geomspace(1e3, 0.5, 200)
    prior_df = np.interp(unexplained, special.polygamma(1, candidates / 2), candidates)
    prior = np.exp(logs.mean() + special.digamma(prior_df / 2) - np.log(prior_df / 2))
    if prior_df >= df.sum() - df.max():  # as alike as this study can show
        prior = np.average(variance[told], weights=df[told])
    borrowed = np.minimum(prior_df, df.sum() - df)
    return (df * variance + borrowed * prior) / (df + borrowed + TINY), df + borrowed
