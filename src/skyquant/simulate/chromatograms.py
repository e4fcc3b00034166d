"""Simulated chromatograms for a simulated study: noisy bells that integrate to its areas."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from skyquant.study import PEPTIDE, Study
from skyquant.traces import Trace, areas_of

_SD_MIN, _STEP_MIN = 0.05, 0.015
_NOISE = 25.0


@dataclass(frozen=True, eq=False)
class _Bells:
    replicates: Collection[str]
    name: str = "simulated chromatograms"

    def traces(self, measurements: pd.DataFrame) -> Iterator[tuple[int, Trace]]:
        for peak in measurements.dropna(subset=["area", "start_time"]).itertuples():
            start, end = peak.start_time, peak.end_time
            times = np.arange(2 * start - end, 2 * end - start, _STEP_MIN)
            rng = np.random.default_rng(peak.Index)
            bell = peak.area / (60 * _SD_MIN * 2.5) * np.exp(-0.5 * ((times - peak.retention_time) / _SD_MIN) ** 2)
            signal = (bell + rng.normal(0, np.sqrt(_NOISE**2 + 4 * bell)) + 2 * _NOISE).clip(0)
            signal *= peak.area / (areas_of(times, signal, start, end)[0] or 1)
            yield peak.Index, Trace(times, signal, areas_of(times, signal, start, end)[0])


def with_chromatograms(study: Study) -> Study:
    """``study`` with boundaries round each peptide's apexes in each run, and traces between them."""
    measured = study.measurements
    apexes = measured.groupby([*PEPTIDE, "replicate"], observed=True)["retention_time"]
    measured = measured.assign(
        start_time=apexes.transform("min") - 4 * _SD_MIN, end_time=apexes.transform("max") + 4 * _SD_MIN
    )
    return replace(study, measurements=measured, chromatograms=(_Bells(study.replicates["replicate"].tolist()),))
