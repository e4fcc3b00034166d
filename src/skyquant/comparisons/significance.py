"""From estimates and their errors to p and q values."""

from dataclasses import replace

import numpy as np
from scipy import special

from skyquant.comparisons.contrasts import Contrasts
from skyquant.statistics import Floats, benjamini_hochberg

FEWEST_TO_MODERATE = 3


def moderated(fit: Contrasts) -> Contrasts:
    """Each test's variances drawn towards their common value, as limma's eBayes does (Smyth 2004)."""
    se, df = fit.se.copy(), fit.df.copy()
    for test in range(se.shape[1]):
        known = np.isfinite(fit.variance[:, test] + fit.df[:, test])
        if known.sum() < FEWEST_TO_MODERATE:
            continue
        variance, own_df = fit.variance[known, test], fit.df[known, test]
        prior, prior_df = _prior(variance, own_df)
        weight = own_df / (own_df + prior_df)
        se[known, test] *= np.sqrt(weight + (1 - weight) * prior / variance)
        df[known, test] = np.minimum(own_df + prior_df, own_df.sum())
    return replace(fit, se=se, df=df)


def _prior(variance: Floats, df: Floats) -> tuple[float, float]:
    """The scaled F distribution whose logarithm has the mean and variance of these."""
    variance = np.maximum(variance, 1e-5 * np.median(variance))
    logs = np.log(variance) - special.digamma(df / 2) + np.log(df / 2)
    excess = logs.var(ddof=1) - special.polygamma(1, df / 2).mean()
    if excess <= 0:
        return variance.mean(), np.inf
    half = 0.5 + 1 / excess
    for _ in range(50):  # Newton's method for the inverse of the trigamma function
        value = special.polygamma(1, half)
        half += value * (1 - value / excess) / special.polygamma(2, half)
    return np.exp(logs.mean() + special.digamma(half) - np.log(half)), 2 * half


def p_beyond(estimate: Floats, se: Floats, df: Floats, threshold: float = 0.0) -> Floats:
    """Two-sided, against a true size of at most ``threshold`` (McCarthy and Smyth 2009). At 0 it is the t test."""
    size = np.abs(estimate)
    return special.stdtr(df, (threshold - size) / se) + special.stdtr(df, -(threshold + size) / se)


def q_values(p_values: Floats, method: str) -> Floats:
    """Adjusted over the rows, in each column. NaN is no test."""
    adjusted = np.full(p_values.shape, np.nan)
    for column, own in enumerate(p_values.T):
        if method == "fdr_bh":  # the default spares the import of statsmodels: see benchmarks/comparisons.py
            adjusted[:, column] = benjamini_hochberg(own)
        elif (tested := np.isfinite(own)).any():
            from statsmodels.stats.multitest import multipletests

            adjusted[tested, column] = multipletests(own[tested], method=method)[1]
    return adjusted
