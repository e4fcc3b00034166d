"""peaks.csv: each peak's area by its trace, and its shape and apex against the other traces of its precursor."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from skyquant.statistics import Floats
from skyquant.study import PRECURSOR, TRANSITION, Study
from skyquant.traces import Trace, nearest

MATCHES, DIFFERS, NO_TRACE, NO_PEAK = "ok", "the trace gives another area", "no trace found", "no peak"
_ROWS_AT_ONCE = 50_000
_FEWEST_POINTS = 4


def batches(measurements: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Whole replicates, as many as can have their traces in memory at once."""
    codes = measurements["replicate"].cat.codes.to_numpy()
    batch = (np.cumsum(np.bincount(codes)) // _ROWS_AT_ONCE)[codes]
    return (rows for _, rows in measurements.groupby(batch))


def peaks_table(rows: pd.DataFrame, traces: Mapping[int, Trace], study: Study) -> pd.DataFrame:
    """A trace that does not give the stored area has no shape or apex, and is no part of another's reference."""
    area = dict(zip(rows.index, rows["area"], strict=True))
    matching = [index for index, trace in traces.items() if trace.has_area(area[index])]
    shapes: dict[int, tuple[float, float]] = {}
    if matching:
        own = rows.loc[matching]
        index, start, end = own.index.tolist(), own["start_time"].tolist(), own["end_time"].tolist()
        for places in own.groupby([*PRECURSOR, "replicate"], observed=True).indices.values():
            for at in places:
                others = [traces[index[other]] for other in places if other != at]
                shapes[index[at]] = _against(traces[index[at]], others, start[at], end[at])
    status = pd.Series(dict.fromkeys(traces, DIFFERS) | dict.fromkeys(matching, MATCHES), dtype="str")
    table = rows[[*TRANSITION, "replicate"]].assign(
        sample=study.replicates["sample"].to_numpy()[rows["replicate"].cat.codes],
        label=rows["label"],
        stored_area=rows["area"],
        trace_area=pd.Series({index: trace.area for index, trace in traces.items()}, dtype=float),
    )
    columns = ["shape_correlation", "apex_shift_min"]
    table = table.join(pd.DataFrame(list(shapes.values()), list(shapes), columns, dtype=float))
    return table.assign(status=status.reindex(rows.index).fillna(NO_TRACE).mask(rows["area"].isna(), NO_PEAK))


def _against(trace: Trace, others: list[Trace], start: float, end: float) -> tuple[float, float]:
    """Pearson's r with the sum of the ``others`` between the boundaries, and the minutes by which its apex is later."""
    inside = slice(nearest(trace.times, start), nearest(trace.times, end) + 1)
    times, own = trace.times[inside], trace.intensities[inside]
    if not others or len(times) < _FEWEST_POINTS:
        return np.nan, np.nan
    reference: Floats = np.sum([np.interp(times, other.times, other.intensities, 0, 0) for other in others], axis=0)
    x, y = own - own.mean(), reference - reference.mean()
    if not (spread := np.sqrt((x @ x) * (y @ y))) > 0:
        return np.nan, np.nan
    return float(x @ y / spread), float(times[own.argmax()] - times[reference.argmax()])
