"""The one way to drop a value: it stays in its table, with ``used`` false and a ``reason``."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

NOT_DETECTED = "not detected (area 0)"
NOT_ABOVE_IMPURITY = "not above the standard's own light signal"
BELOW_CURVE = "below the detection limit of its calibration"
CENSORED = (NOT_DETECTED, NOT_ABOVE_IMPURITY, BELOW_CURVE)
"""Reasons that mean "below a limit". Such a row has no logarithm, but it is still evidence of a low amount."""


def with_nothing_excluded(table: pd.DataFrame) -> pd.DataFrame:
    """``table`` with the ``used`` and ``reason`` columns that `exclude` keeps."""
    return table.assign(used=True, reason=pd.Categorical.from_codes(np.zeros(len(table), np.int8), [""]))


def is_censored(table: pd.DataFrame) -> pd.Series:
    """Rows whose only fault is to lie below a limit."""
    return table["reason"].isin(CENSORED)


def is_evidence(table: pd.DataFrame) -> pd.Series:
    """Rows that say something of the amount: used, or censored."""
    return table["used"] | is_censored(table)


def exclude(
    table: pd.DataFrame, where: ArrayLike, reason: str | pd.Series, replacing: Collection[str] = ()
) -> pd.DataFrame:
    """``table`` with the rows ``where`` dropped for ``reason``: one text, or a series with a text for each row.

    A row keeps its first reason, except that any reason replaces censoring: the zero of a transition that
    cannot be trusted is no evidence of a low amount. The reasons in ``replacing`` give way too.
    """
    rows = np.asarray(where, dtype=bool) & (table["used"] | table["reason"].isin([*CENSORED, *replacing])).to_numpy()
    if not rows.any():
        return table
    texts = [reason] if isinstance(reason, str) else reason.to_numpy()[rows]
    reasons = table["reason"].array
    known = reasons.categories.append(pd.Index(texts, dtype="str")).unique()
    codes = reasons.codes.astype(np.int32)
    codes[rows] = known.get_indexer(texts)
    return table.assign(used=table["used"].to_numpy() & ~rows, reason=pd.Categorical.from_codes(codes, known))
