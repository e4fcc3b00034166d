"""A peak's chromatogram, Skyline's way of integrating it, and where a study can get one."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from skyquant.statistics import Floats

AREA_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class Trace:
    """The stretch of a chromatogram around one peak."""

    times: Floats  # minutes
    intensities: Floats
    area: float  # what it integrates to between the peak's boundaries

    def has_area(self, stored: float) -> bool:
        """Whether this is the trace that gave the area in hand."""
        return abs(self.area - stored) <= AREA_TOLERANCE * stored + 1e-3


class NoChromatograms(Exception):
    """Why a source gives no traces, or no more, as a sentence."""


class Chromatograms(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def replicates(self) -> Collection[str]: ...

    def traces(self, measurements: pd.DataFrame) -> Iterator[tuple[int, Trace]]:
        """For those rows of a study's measurements that have a trace, the row's index and that trace."""


def nearest(times: Floats, time: float) -> int:
    after = min(int(times.searchsorted(time)), len(times) - 1)
    return after - int(after > 0 and time - times[after - 1] <= times[after] - time)


def areas_of(times: Floats, intensities: Floats, start: float, end: float) -> tuple[float, ...]:
    """The area above the lower boundary point, in intensity x seconds, in each way that Skyline's releases have had.

    They take the mean interval of the peak or its first one, and the oldest take off the whole rectangle below it.
    """
    first, last = nearest(times, start), nearest(times, end)
    if last <= first:
        return (0.0,)
    peak = intensities[first : last + 1]
    baseline, ends = min(peak[0], peak[-1]), (peak[0] + peak[-1]) / 2
    whole = peak.sum() - ends
    capped, rectangle = whole - np.minimum(peak, baseline).sum() + baseline, whole - baseline * (last - first)
    mean, own = 60 * (times[last] - times[first]) / (last - first), 60 * (times[first + 1] - times[first])
    return float(capped * mean), float(capped * own), float(max(rectangle, 0) * own)
