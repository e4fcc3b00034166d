"""Whether a transition agrees with its partners: the same peptide's other transitions in the same run.

Interference adds signal. So a ratio that is too high has a cause in that transition, while one that is too low may be
the only transition that has not sunk into its background. A low one is blamed only where that cannot be the case.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skyquant.ratios.groups import count_in_group, log2_where, mean_in_group, median_in_group
from skyquant.settings.qconcat import SelectionSettings
from skyquant.statistics import MAD_TO_SD, Bools, Floats, Ints

_MAJORITY = 3  # of fewer transitions, none can be outvoted
_FEWEST_RUNS = 4  # to learn a transition's usual offset
_FEWEST_VALUES = 10  # to learn a scatter
_ASSUMED_SD = 0.15  # log2; stands in for a scatter that cannot be learnt
_SIGNAL_CLASSES = 10
_SE_OF_MEDIAN = 1.2533  # over that of the mean


@dataclass(frozen=True, eq=False)
class Consistency:
    """Arrays with one entry per pair."""

    deviation: Floats  # log2, from the median of the partners
    offset: Floats  # the transition's median deviation over the runs; NaN if it could not be tested
    sd: Floats  # log2, the usual scatter of such a value
    throughout: Bools
    in_this_run: Bools
    doubtful: Bools  # at odds, but the fault may be the partners'


def check_ratios(
    pairs: pd.DataFrame, judged: Bools, trusted: Bools, cells: Ints, settings: SelectionSettings
) -> Consistency:
    """Compare each ``judged`` ratio with the median of the ``trusted`` ones of its cell.

    At odds is more than ``min_ratio_fold`` and more than ``outlier_sds`` robust SDs away. Without a standard, areas
    are compared with the transition's usual share, so only single runs can be at odds.
    """
    transition, on_areas = pairs["transition_id"].to_numpy(), pairs["on_areas"].to_numpy()
    analyte, standard = pairs["analyte_area"].to_numpy(), pairs["standard_area"].to_numpy()
    log2_ratio = log2_where(np.where(on_areas, analyte, pairs["ratio"]), judged)
    voting = trusted | (count_in_group(np.where(trusted, log2_ratio, np.nan), cells) < _MAJORITY)
    voters = count_in_group(np.where(voting, log2_ratio, np.nan), cells)

    def from_partners(values: Floats) -> Floats:
        return np.where(voters > 1, values - median_in_group(np.where(voting, values, np.nan), cells), np.nan)

    deviation = from_partners(log2_ratio)
    runs = count_in_group(deviation, transition)
    offset = median_in_group(deviation, transition)
    residual = from_partners(log2_ratio - np.where(runs >= _FEWEST_RUNS, offset, np.where(on_areas, np.nan, 0)))
    weaker = log2_where(np.fmin(analyte, standard), judged)
    sd = _scatter(residual, np.fmin(weaker, mean_in_group(weaker, cells)), transition)
    least = np.log2(settings.min_ratio_fold)
    paired = np.where(voters == 2, 2, 1)  # two transitions each lie half their difference from their median

    level = log2_ratio - deviation
    rise = level - mean_in_group(level, transition)
    when_abundant = median_in_group(np.where(rise > -1e-9, deviation, np.nan), transition)
    outvoted = mean_in_group(np.where(np.isnan(deviation), np.nan, voters >= _MAJORITY), transition) > 0.5
    offset_sd = np.maximum(
        _SE_OF_MEDIAN
        * mean_in_group(np.where(np.isnan(deviation), np.nan, sd), transition)
        / np.sqrt(np.fmax(runs, 1)),
        _spread_of_offsets(np.where(outvoted & ~on_areas, offset, np.nan), transition),
    )
    limit = np.maximum(least, settings.outlier_sds * offset_sd)
    always_off = ~on_areas & (np.abs(offset) * np.where(outvoted, 1, 2) > limit)
    throughout = always_off & outvoted & (when_abundant * np.sign(offset) > least)

    off = (np.abs(residual) * paired > np.maximum(least, settings.outlier_sds * sd)) & (
        on_areas | (deviation * np.sign(residual) * paired > least)
    )
    standard_share = from_partners(log2_where(standard, ~np.isnan(log2_ratio)))
    standard_rose = standard_share - median_in_group(standard_share, transition) > -residual / 2
    gained = (residual > 0) & ~(on_areas & (offset > -least))  # a strong area stands out when its weak partners fade
    in_this_run = off & (voters >= _MAJORITY) & (gained | standard_rose | (rise > -1))
    doubtful = (off | (always_off & ~outvoted)) & ~in_this_run
    return Consistency(deviation, np.where(on_areas, np.nan, offset), sd, throughout, in_this_run, doubtful)


def check_retention(
    pairs: pd.DataFrame, judged: Bools, deviation: Floats, cells: Ints, settings: SelectionSettings
) -> tuple[Bools, Bools]:
    """The peaks off their partners' retention time, and those of them that can be dropped.

    The reference is the median of all peaks of a cell, where the standard's count twice. An analyte that is only noise
    has its apex anywhere and still shows a low amount, so it stays if it reads low or most of its partners are off too.
    """
    analyte, standard = (
        np.where(judged & (pairs[f"{side}_area"] > 0), pairs[f"{side}_retention_time"], np.nan)
        for side in ("analyte", "standard")
    )
    if np.isnan(analyte).all() and np.isnan(standard).all():
        return np.zeros(len(pairs), dtype=bool), np.zeros(len(pairs), dtype=bool)
    reference = median_in_group(np.concatenate([analyte, standard, standard]), np.tile(cells, 3))[: len(pairs)]
    analyte_off, standard_off = (
        np.abs(time - reference) > settings.max_retention_shift_min + 1e-9 for time in (analyte, standard)
    )
    alone = mean_in_group(np.where(np.isnan(analyte), np.nan, analyte_off), cells) <= 0.5
    reads_low = deviation < -np.log2(settings.min_ratio_fold)
    return analyte_off | standard_off, standard_off | (analyte_off & alone & ~reads_low)


def _scatter(residual: Floats, log2_signal: Floats, transition: Ints) -> Floats:
    """A robust SD for each value: that of the study's values of like signal, or its transition's own if larger."""
    size = np.abs(residual)
    known = ~np.isnan(size)
    if known.sum() < _FEWEST_VALUES:
        return np.full(len(size), _ASSUMED_SD)
    size[size < 1e-9] = np.nan  # the median of a cell deviates by nothing, which says nothing of the scatter
    classes = np.clip(known.sum() // (10 * _FEWEST_VALUES), 1, _SIGNAL_CLASSES)
    like = np.searchsorted(np.quantile(log2_signal[known], np.arange(1, classes) / classes), log2_signal)
    pooled, own = (
        np.where(count_in_group(size, groups) >= _FEWEST_VALUES, MAD_TO_SD * median_in_group(size, groups), np.nan)
        for groups in (like, transition)
    )
    return np.nan_to_num(np.fmax(pooled, own), nan=_ASSUMED_SD)


def _spread_of_offsets(offset: Floats, transition: Ints) -> float:
    """A robust SD of the transitions' offsets: how far sound transitions differ in this study."""
    sizes = np.abs(offset[np.diff(transition, prepend=-1) != 0])
    sizes = sizes[sizes > 1e-9]
    return MAD_TO_SD * float(np.median(sizes)) if len(sizes) >= _FEWEST_VALUES else 0.0
