"""Tells a peak from integrated noise, for each precursor in each run. Skyline gives an area for both."""

import numpy as np
import pandas as pd

from skyquant.runs.areas import Areas, Channel
from skyquant.runs.roles import BLANKS, MEASURED
from skyquant.selection.flags import flag_and_exclude
from skyquant.settings import Settings
from skyquant.statistics import Bools, Floats, Ints
from skyquant.statistics.arrays import divide
from skyquant.statistics.groups import cells_of
from skyquant.statistics.robust import below_a_gap, median, quantile

NOT_CLEARLY_DETECTED = "not clearly detected"
STANDARD_LOST = "the standard is at the noise"
STANDARD_OFF = "the standard is out of step with the run's other standards"
CARRYOVER = "carry-over from the run before may be a large part of the signal"
NO_PATTERN = f"{NOT_CLEARLY_DETECTED}: weak, and its transitions lack the peptide's pattern"
OFF_TIME = f"{NOT_CLEARLY_DETECTED}: weak, and off the standard's retention time"
LIKE_BLANKS = f"{NOT_CLEARLY_DETECTED}: too close to the blanks"
IN_BACKGROUND = f"{NOT_CLEARLY_DETECTED}: weak, and small beside its background"
FAR_BELOW = f"{NOT_CLEARLY_DETECTED}: far below all other runs, and one transition cannot confirm the peak"
NOISE = (LIKE_BLANKS, NO_PATTERN, OFF_TIME, IN_BACKGROUND, FAR_BELOW)
DOUBTS = ("", STANDARD_LOST, *NOISE, CARRYOVER, STANDARD_OFF)

_WEAK = -np.log2(20)  # against the precursor's strong runs, or against its standard
_GAP, _WIDE_GAP = np.log2(30), np.log2(100)
_MISMATCH, _MISMATCH_BELOW_A_GAP = 0.35, 0.12  # log2
_SHARE_OF_BACKGROUND = 0.5
_OUT_OF_STEP, _OUT_OF_STEP_SDS = 3.0, 5.0  # log2


def find_doubts(areas: Areas, runs: pd.DataFrame, settings: Settings) -> Ints:
    """For each precursor and run, the place in `DOUBTS` of the first doubt that applies. Failed runs teach nothing."""
    role = runs["role"].where(runs["used"], "")
    measured = role.isin(MEASURED).to_numpy()
    analyte = areas.analyte
    log2 = analyte.log2(analyte.strong(measured))
    weak = (log2 < _WEAK) | (analyte.log2(areas.standard.area) < _WEAK)
    apart, far_apart = (
        weak & (below_a_gap(np.where(measured & (analyte.area > 0), log2, np.nan), gap) > 0)
        for gap in (_GAP, _WIDE_GAP)
    )

    # Steady interference changes the pattern alike in every run, and is left to the transition checks.
    is_steady = quantile(analyte.mismatch[:, measured], 1) < _MISMATCH
    mismatch = np.where(is_steady | np.isnan(areas.mismatch), np.fmin(analyte.mismatch, areas.mismatch), areas.mismatch)
    least = np.where(apart, _MISMATCH_BELOW_A_GAP, np.fmax(_MISMATCH, analyte.contrast / 2))
    lacks_pattern = mismatch > np.fmax(least, 3 * median(mismatch[~weak & measured]))

    shift = np.abs(analyte.retention_time - areas.standard.retention_time)
    floor = _blank_floor(analyte, lacks_pattern, role, measured)
    lost, off = _standards_off(areas, measured)
    # A standard that no run got shows only against its analyte.
    lacks_own = (areas.mismatch > _MISMATCH) & (quantile(areas.standard.mismatch[:, measured], 1) > _MISMATCH)
    lost |= (
        is_steady
        & lacks_own
        & (quantile(areas.standard.log2(analyte.area)[:, measured], 1) < -_WIDE_GAP)
        & (areas.standard.area > 0)
    )
    doubts = {
        STANDARD_LOST: lost,
        LIKE_BLANKS: analyte.area < settings.runs.min_signal_to_blank * floor,
        NO_PATTERN: weak & lacks_pattern,
        OFF_TIME: weak & (shift > settings.selection.max_retention_shift_min),
        IN_BACKGROUND: weak & (analyte.area < _SHARE_OF_BACKGROUND * analyte.background),
        FAR_BELOW: far_apart & np.isnan(mismatch),
        CARRYOVER: 100 * carried_over(analyte, lacks_pattern, runs) > settings.runs.max_carryover_pct * analyte.area,
        STANDARD_OFF: off,
    }
    codes = np.select([doubts[text] for text in DOUBTS[1:]], np.arange(1, len(DOUBTS)), 0)
    return codes * ((areas.is_target | areas.is_qis)[:, None] & measured & (lost | (analyte.area > 0)))


def is_noise(doubts: Ints) -> Bools:
    return np.isin(doubts, [DOUBTS.index(text) for text in NOISE])


def without_lost_standards(pairs: pd.DataFrame, keep_all: bool) -> pd.DataFrame:
    """Drop the ratios to a standard at the noise, where the protein has other peptides in that run."""
    lost = (pairs["doubt"] == STANDARD_LOST).to_numpy()
    return flag_and_exclude(pairs, lost, STANDARD_LOST, cells_of(pairs, pairs["protein"].cat.codes), keep_all)


def previous_run(runs: pd.DataFrame) -> Ints:
    """The position of the run that was injected just before, or -1 where that is not known."""
    order = np.argsort(runs["run_order"].to_numpy(), kind="stable")
    previous = np.full(len(runs), -1)
    previous[order[1:]] = np.where(runs["order_is_known"].all(), order[:-1], -1)
    return previous


def carried_over(analyte: Channel, lacks_pattern: Bools, runs: pd.DataFrame) -> Floats:
    """The area that each run owes to the one before: that run's, times the share that the blanks took over.

    A blank shows carry-over only by a true peak that is well above the cleanest blank's.
    """
    previous = previous_run(runs)
    before = np.where(previous >= 0, analyte.area[:, previous], np.nan)
    shares = []
    for role in BLANKS:
        blanks = ((runs["role"] == role) & runs["used"]).to_numpy()
        area, earlier = analyte.area[:, blanks], before[:, blanks]
        cleanest = quantile(area, 1, 0)
        is_peak = (area > 3 * cleanest) & ~lacks_pattern[:, blanks]
        tells = earlier > np.fmax(10 * area, analyte.strong(runs["role"].isin(MEASURED).to_numpy()) / 3)
        shares.append(np.where(tells, divide(area - cleanest, earlier) * is_peak, np.nan))
    return quantile(np.hstack(shares), 1) * before


def _blank_floor(analyte: Channel, lacks_pattern: Bools, role: pd.Series, measured: Bools) -> Floats:
    """Each precursor's area in the cleaner blanks. One with a true peak as high as the samples' is no blank."""
    holds_analyte = ~lacks_pattern & (analyte.area > quantile(analyte.area[:, measured], 1) / 10)
    area = np.where(holds_analyte, np.nan, analyte.area)
    return np.fmax(*(quantile(area[:, (role == kind).to_numpy()], 1, 0.25) for kind in BLANKS))


def _standards_off(areas: Areas, measured: Bools) -> tuple[Bools, Bools]:
    """The standards that are at the noise, and those far out of step, in a run whose other standards are not."""
    standard, rows = areas.standard, areas.has_standard
    step = np.full(standard.area.shape, np.nan)
    if rows.sum() > 1:
        log2 = standard.log2(standard.strong(measured))[rows]
        step[rows] = log2 - quantile(log2, 0, 0.75)
    step[~(standard.area > 0)] = np.nan
    usual = quantile(step[:, measured], 1, 0.6)
    scatter = median(np.abs(step - usual)[:, measured])
    off = np.abs(step - usual) > np.fmax(_OUT_OF_STEP, _OUT_OF_STEP_SDS * 1.5 * scatter)
    lost = (
        off
        & (step - usual < _WEAK)
        & (standard.mismatch > np.fmax(_MISMATCH_BELOW_A_GAP, 3 * median(standard.mismatch)))
    )
    # Where the analyte fell or rose with it, the ratio stands.
    ratio = areas.analyte.log2(standard.area)
    return lost, off & ((ratio - quantile(ratio[:, measured], 1)) * np.sign(usual - step) > 1)
