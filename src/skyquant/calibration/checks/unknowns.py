"""Does an unknown's peak look like the calibrators'? Its transition ratios, retention time and standard tell."""

import numpy as np

from skyquant.calibration.batch import Batch
from skyquant.calibration.plates import QC
from skyquant.settings.calibration import CalibrationSettings
from skyquant.statistics import Bools, Floats
from skyquant.statistics.arrays import divide, mean
from skyquant.statistics.robust import median, quantile

_LEAST_SHARE = 0.05  # of the summed area: a weaker transition moves no concentration
_SDS = 4.0
_FEWEST_CALIBRATORS = 3


def ratio_deviations(batch: Batch) -> tuple[Floats, list[str]]:
    """Each transition's log2 area against the rest, less that in the upper calibrators; and the transitions' names."""
    table, points = batch.plates.transitions[batch.target], batch.points
    if len(table) < 2 or len(points) < _FEWEST_CALIBRATORS or batch.source != batch.target:
        return np.zeros((0, len(batch.own))), []
    upper = points[batch.x[points] >= np.median(batch.x[points])]
    usual = np.nan_to_num(mean(table.to_numpy()[:, upper]))
    strong = usual > _LEAST_SHARE * usual.sum()
    if strong.sum() < 2:
        return np.zeros((0, len(batch.own))), []
    areas = table.to_numpy()[strong]
    areas = areas + 1e-3 * areas.sum(axis=0)  # a zero is far off, and not infinitely so
    log2 = np.log2(divide(areas, areas.sum(axis=0) - areas))
    return log2 - quantile(log2[:, upper], 1), list(table.index[strong])


def check_peaks(batch: Batch, passed: Bools, clear: Bools, settings: CalibrationSettings) -> list[np.ndarray]:
    """A text or "" for each run, from each check. Only ``clear`` peaks have a pattern and a retention time.

    A limit widens to 4 SD of the calibrators that ``passed``, since they show how much a sound peak varies.
    """
    if passed.sum() < _FEWEST_CALIBRATORS or batch.source != batch.target:
        return []
    plates, row, found = batch.plates, batch.target, []

    def beyond(deviations: Floats, least: float) -> Bools:
        return np.abs(deviations) > np.fmax(least, _SDS * np.sqrt(mean(deviations[..., passed] ** 2)))[..., None]

    deviations, names = ratio_deviations(batch)
    if names:
        off = beyond(deviations, np.log2(1 + settings.max_transition_deviation_pct / 100)).any(axis=0) & clear
        texts = np.array([f"transition ratio: {name} is high against the calibrators'" for name in names])
        found.append(np.where(off, texts[np.nan_to_num(deviations).argmax(axis=0)], ""))
    shift = plates.retention_time[row] - median(plates.retention_time[row, passed])
    found.append(
        np.where(
            beyond(shift, settings.max_retention_shift_min) & clear, "retention time differs from the calibrators'", ""
        )
    )
    fold = divide(plates.standard_area[row], median(plates.standard_area[row, passed]))
    # QCs in a real matrix show how far that alone moves the standard.
    usual = [1.0, median(fold[batch.sound(QC)])]
    off = (fold > np.nanmax(usual) * settings.max_standard_fold) | (
        fold < np.nanmin(usual) / settings.max_standard_fold
    )
    found.append(
        np.array(
            [
                f"standard area is {value:.0%} of the calibrators'" if wrong else ""
                for value, wrong in zip(fold, off, strict=True)
            ]
        )
    )
    return found
