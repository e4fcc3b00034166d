"""Experiment 5: the precision with which the endogenous analyte is measured, digestion included."""

import numpy as np

from skyquant.cptac.experiments import transition_ratios
from skyquant.cptac.experiments.precision import judge_cv, measure_precision, precision_table
from skyquant.cptac.findings import Findings, Requirement
from skyquant.cptac.signals import Signals
from skyquant.settings.cptac import CptacSettings
from skyquant.statistics import Bools
from skyquant.statistics.arrays import highest


def analyse_endogenous(signals: Signals, settings: CptacSettings) -> Findings:
    """The endorsement asks for one matrix in which the analyte can be quantified, so the best pool is judged."""
    precision, sums = measure_precision(signals), signals.sums
    best = highest(-precision.total_cv_pct)
    by_pool = [
        transition_ratios.deviations_pct(signals, precision.level == pool) for pool in range(len(precision.names))
    ]
    deviations = np.fmax.reduce(by_pool)
    judged: Bools = precision.level == np.maximum(best, 0)[sums][signals.precursor, None]
    return Findings(
        {"endogenous": precision_table(signals, precision, deviations)},
        [
            judge_cv("total_cv", precision, sums, best, settings.max_cv_pct),
            transition_ratios.judge(signals, np.where(judged, deviations, np.nan), settings),
        ],
        [
            Requirement("days", precision.n_days[sums, best[sums]], settings.min_days),
            Requirement("daily digests", precision.fewest_daily, settings.min_digests),
        ],
        {"transition_deviation_pct": deviations},
    )
