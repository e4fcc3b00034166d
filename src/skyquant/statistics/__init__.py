"""Small statistics that several analyses share, each defined once.

Distributions come from `scipy.special`: `scipy.stats` takes longer to import than most runs take to finish.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

CONFIDENCE = 0.95
MAD_TO_SD = 1.4826
"""A normal distribution's SD over its median absolute deviation."""


def cv_pct(values: Any) -> Any:
    """Coefficient of variation, 100 x SD (n - 1) / mean, of a pandas series or of each group of a grouped one.

    It is NaN for fewer than two values, and for a mean of zero.
    """
    mean = values.mean()
    return 100 * values.std(ddof=1) / np.where(mean > 0, mean, np.nan)


def t_quantile(df: ArrayLike, probability: ArrayLike = (1 + CONFIDENCE) / 2) -> Floats:
    """Student's t quantile, by default the multiplier of a two-sided 95% interval. NaN without degrees of freedom."""
    return special.stdtrit(df, probability)


def t_p_value(t: ArrayLike, df: ArrayLike) -> Floats:
    """Two-sided p value of Student's t."""
    return 2 * special.stdtr(df, -np.abs(t))


def benjamini_hochberg(p_values: Floats) -> Floats:
    """The least of p x tests / rank over all p at least as large. NaN is no test."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    q_values = np.full(len(p_values), np.nan)
    q_values[order] = np.minimum.accumulate((p_values[order] * len(order) / np.arange(1, len(order) + 1))[::-1])[::-1]
    return q_values
