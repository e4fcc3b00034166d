"""Experiment 2, repeatability: the precision of three levels, and the validated LLOQ."""

import numpy as np
import pandas as pd

from skyquant.cptac.experiments import transition_ratios
from skyquant.cptac.experiments.precision import Precision, judge_cv, precision_table
from skyquant.cptac.findings import Findings, Requirement
from skyquant.cptac.signals import Signals
from skyquant.cptac.vocabulary import LEVELS
from skyquant.messages.notices import Level, Notice
from skyquant.settings.cptac import CptacSettings
from skyquant.statistics.arrays import divide, first, highest, under


def analyse_repeatability(
    signals: Signals, precision: Precision, curve: pd.DataFrame | None, settings: CptacSettings
) -> Findings:
    """The validated LLOQ is the lowest level whose total CV is under 20%."""
    sums, total, limit = signals.sums, precision.total_cv_pct, settings.max_cv_pct
    validated = first(under(total, limit))
    deviations = transition_ratios.deviations_pct(signals, precision.level >= 0)
    limits = signals.keys.assign(lloq=np.nan, uloq=np.nan) if curve is None else signals.keys.merge(curve, how="left")
    lloq, uloq = limits[["lloq"]].to_numpy(), limits[["uloq"]].to_numpy()
    table = precision_table(
        signals,
        precision,
        deviations,
        concentration=precision.concentration,
        times_lloq=divide(precision.concentration, lloq),
        is_validated_lloq=np.arange(len(precision.names)) == validated[:, None],
    )
    notices = []
    if (outside := ((precision.concentration < lloq) | (precision.concentration > uloq))[sums].any(axis=1)).any():
        text = f"A level of Experiment 2 lies outside the LLOQ and ULOQ of Experiment 1 for {signals.names(outside)}."
        action = "The guidance suggests 1.5 to 3, 50 to 100 and over 100 times the LLOQ; see times_lloq."
        notices.append(Notice(Level.CAUTION, text, action))
    return Findings(
        {"repeatability": table},
        [
            judge_cv("validated_lloq", precision, sums, np.where(validated >= 0, validated, highest(-total)), limit),
            judge_cv("total_cv", precision, sums, highest(total), limit, every_level=True),
            transition_ratios.judge(signals, deviations, settings),
        ],
        [
            Requirement("levels", (precision.n[sums] > 0).sum(axis=1), len(LEVELS)),
            Requirement("days", precision.n_days[sums].min(axis=1), settings.min_days),
            Requirement("daily injections of each level", precision.fewest_daily, settings.min_replicates),
        ],
        {"transition_deviation_pct": deviations},
        notices,
    )
