"""How an automatic rule acts: it always flags, and it excludes only where that is safe."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skyquant.exclusions import exclude, is_evidence
from skyquant.statistics import Bools, Ints
from skyquant.statistics.groups import any_in_group

NOTHING_ELSE = "; kept, because nothing else was measured"


def with_no_flags(pairs: pd.DataFrame) -> pd.DataFrame:
    """``pairs`` with the ``flag`` column: what a rule found, whether or not the value was then dropped."""
    return pairs.assign(flag=pd.Categorical.from_codes(np.zeros(len(pairs), np.int8), [""]))


def flag(pairs: pd.DataFrame, where: ArrayLike, text: str) -> pd.DataFrame:
    """``pairs`` with ``text`` on the rows ``where`` that still count and have no flag yet."""
    rows = np.asarray(where, dtype=bool) & (pairs["flag"] == "").to_numpy() & is_evidence(pairs).to_numpy()
    if not rows.any():
        return pairs
    flags = pairs["flag"].cat.set_categories(pairs["flag"].cat.categories.union([text], sort=False))
    return pairs.assign(flag=flags.mask(rows, text))


def flag_and_exclude(
    pairs: pd.DataFrame, where: Bools, text: str, cells: Ints, keep_all: bool, zero_suffices: bool = False
) -> pd.DataFrame:
    """Flag the rows ``where``, and drop them unless the user pinned them or their cell would be left with nothing.

    What remains in a cell that had a value must be a value, or, if a ``zero_suffices``, a "below the limit".
    """
    if not where.any():
        return pairs
    used, evidence = pairs["used"].to_numpy(), is_evidence(pairs).to_numpy()
    doomed = where & evidence & ~pairs["pinned"].to_numpy() & (not keep_all)
    last = ~any_in_group(evidence & ~doomed, cells)
    if not zero_suffices:
        last |= any_in_group(used, cells) & ~any_in_group(used & ~doomed, cells)
    pairs = flag(flag(pairs, doomed & last, text + NOTHING_ELSE), where, text)
    return exclude(pairs, doomed & ~last, text)
