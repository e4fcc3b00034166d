"""Do a protein's peptides agree, in their level and in how they change between samples?"""

import numpy as np
import pandas as pd

from skyquant.messages.verdicts import FAIL, NOT_ASSESSED, PASS
from skyquant.settings.qconcat import SelectionSettings
from skyquant.statistics import CONFIDENCE, MAD_TO_SD, t_p_value

_FEWEST_SAMPLES = 3
_FEWEST_FOR_PROFILE = 6
_FEWEST_FOR_OFFSET = 4
_POLISHES = 4
_IN_ONE_SAMPLE, _IN_ONE_SAMPLE_SDS = 1.0, 5.0  # log2


def judge_agreement(
    values: pd.DataFrame, sound: pd.Series, comparable: pd.Series, settings: SelectionSettings
) -> pd.DataFrame:
    """Each sound peptide against its protein's median peptide (against the other one, of two), sample by sample.

    The level differs if a paired t test of the log2 differences is significant and their mean passes the fold limit.
    With too few samples for that test, the fold alone flags it, but never excludes it.
    The profile differs if their robust SD, with each peptide's constant offset taken out, passes that limit.
    """
    values = values[sound.loc[values["peptide_id"]].to_numpy()]
    difference, _, scatter = _differences(values)
    by_peptide = difference.groupby(values["peptide_id"])
    n, mean = by_peptide.count(), by_peptide.mean().where(comparable)
    p_value = t_p_value(mean / by_peptide.sem().clip(lower=1e-12), (n - 1).where(n >= _FEWEST_SAMPLES))
    table = pd.DataFrame({"fold_to_others": 2**mean, "p_value": p_value, "scatter_log2": scatter})
    table["scatter_log2"] = table["scatter_log2"].where(n >= _FEWEST_FOR_PROFILE)
    limit = np.log2(settings.max_peptide_fold)
    table["level_differs"] = (mean.abs() > limit) & (table["p_value"] < 1 - CONFIDENCE)
    fails = table["level_differs"] | (table["scatter_log2"] > limit) | ((mean.abs() > limit) & (n < _FEWEST_SAMPLES))
    tested = table["p_value"].notna() | (table["scatter_log2"].notna() & mean.isna())
    table.insert(0, "agreement", np.select([fails, tested], [FAIL, PASS], NOT_ASSESSED))
    return table.reindex(sound.index).fillna({"agreement": NOT_ASSESSED})


def disagree_in_one_sample(values: pd.DataFrame) -> pd.DataFrame:
    """The ``values`` that lie twofold and 5 robust SDs from their usual place among their protein's peptides.

    The SD is the peptide's own, or the study's usual one if that is larger. Of two peptides, both are named.
    """
    _, residual, scatter = _differences(values)
    peptide = values["peptide_id"]
    limit = np.fmax(_IN_ONE_SAMPLE, _IN_ONE_SAMPLE_SDS * np.fmax(peptide.map(scatter), scatter.median()))
    return values[(residual.abs() > limit) & (residual.groupby(peptide).transform("count") >= _FEWEST_FOR_OFFSET)]


def _differences(values: pd.DataFrame) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Each log2 value less its protein's median; that without the peptide's offset; and each peptide's SD of this."""
    cell = values.groupby(["protein", "sample"], observed=True)["log2_response"]
    peptide, size, number = values["peptide_id"], cell.transform("size"), cell.ngroup()

    def from_others(log2: pd.Series) -> pd.Series:
        middle = log2.groupby(number).transform("median")
        return (log2 - middle) * np.select([size == 1, size == 2], [np.nan, 2], 1)

    aligned = values["log2_response"]
    for _ in range(_POLISHES):
        offset = (aligned - aligned.groupby(number).transform("median")).where(size > 1).groupby(peptide).median()
        aligned = aligned - peptide.map(offset)
    residual = from_others(aligned)
    is_the_median = (residual == 0) & (size % 2 == 1) & (residual.ne(0).groupby(peptide).transform("mean") > 0.5)
    scatter = MAD_TO_SD * residual.abs().mask(is_the_median).groupby(peptide).median()
    return from_others(values["log2_response"]), residual, scatter


def find_outvoted(table: pd.DataFrame) -> pd.Series:
    """The peptides whose level differs from a majority's. Two peptides cannot outvote each other."""
    differs, tested = table["level_differs"].eq(True), table["p_value"].notna()
    n_tested, n_differing = (flags.groupby(table["protein"]).transform("sum") for flags in (tested, differs))
    return differs & (2 * n_differing < n_tested)


def disagreements(table: pd.DataFrame) -> pd.DataFrame:
    """The ``protein`` of each peptide whose level differs, its log2 ``offset`` from the ``used`` ones, and ``used``."""
    level = np.log2(table["fold_to_others"])
    # Of two peptides, each was compared with the other, and not with their middle.
    level /= np.where(level.groupby(table["protein"]).transform("count") == 2, 2, 1)
    offset = level - level.where(table["used"]).groupby(table["protein"]).transform("mean")
    differs = (table["agreement"] == FAIL) & offset.notna()
    return table[["protein", "used"]].assign(offset=offset)[differs]
