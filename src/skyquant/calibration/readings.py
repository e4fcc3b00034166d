"""Reads every run off one curve, and says which of the numbers can be reported."""

from dataclasses import dataclass

import numpy as np

from skyquant.calibration import limits
from skyquant.calibration.batch import Batch
from skyquant.calibration.checks.acceptance import Acceptance
from skyquant.calibration.checks.unknowns import check_peaks
from skyquant.calibration.curves import LOG, NO_FIT
from skyquant.calibration.plates import DOUBLE_BLANK, QC, UNKNOWN
from skyquant.calibration.uncertainty import reading_error
from skyquant.settings import Settings
from skyquant.statistics import Floats, t_quantile

IN_RANGE, BELOW_LOD, BELOW_LLOQ, ABOVE_ULOQ = "in range", "below LOD", "below LLOQ", "above ULOQ"
SINGLE_POINT = "single-point calibration"
REJECTED = "run rejected"
UNDETECTED = "below the detection limit"
NOT_POSITIVE = "below the curve, which gives no positive concentration here"


@dataclass(frozen=True, eq=False)
class Range:
    """Limits from a characterization, one for each target, to use in place of the batch's own."""

    lod_response: Floats
    lloq: Floats
    linear_from: Floats
    uloq: Floats


def read_off(
    batch: Batch, acceptance: Acceptance | None, background: limits.Background, settings: Settings, known: Range | None
) -> dict[str, np.ndarray]:
    """Skyline's plain answer, and the concentration to report with its interval, flag and reason, for every run."""
    plates, row, curve = batch.plates, batch.target, batch.curve
    y, is_unknown = plates.response[row], batch.kind == UNKNOWN
    read = curve.x(y)
    x = read + background.returned * is_unknown
    lod_response = limits.detection_response(batch, background, batch.blanks)
    if known is not None and not (background.added or batch.soiled.any()):
        lod_response = known.lod_response[row]
    undetected = (y < lod_response) | (y == 0) | (np.isnan(read) & (y < curve.y(np.array(curve.turning_point))))
    failure, no_unknowns = plates.runs["failure"].to_numpy(object), plates.targets["no_unknowns"].iat[row]
    cases = [
        (failure != "", failure),
        (plates.reason[row] != "", plates.reason[row]),
        (np.full(len(y), bool(curve.reason)), curve.reason),
        (is_unknown & bool(no_unknowns), no_unknowns),
        (batch.kind == DOUBLE_BLANK, "a double blank holds no standard"),
        (undetected, UNDETECTED),
        (np.isnan(x), "the curve does not reach this response"),
        (x <= 0, NOT_POSITIVE),
    ]
    reason = np.select([where for where, _ in cases], [np.asarray(text, dtype=object) for _, text in cases], "")
    x = np.where(reason == "", x, np.nan)
    se, df = _error(batch, np.where(reason == "", read, np.nan), x, settings)
    reach, factor = t_quantile(df) * se, batch.scale * batch.dilution
    low, high = np.maximum(x - reach, 0), x + reach
    if curve.fit in (LOG, NO_FIT):
        low, high = (x * np.exp(sign * np.minimum(reach / x, 50)) for sign in (-1, 1))

    flags = [
        _range_flags(batch, acceptance, read, reason, known),
        plates.doubt[row],
        plates.runs["flag"].to_numpy(object),
    ]
    if acceptance is not None:
        judged = np.isin(batch.kind, [UNKNOWN, QC]) & ~batch.failed
        checks = check_peaks(batch, acceptance.passed, read >= acceptance.lloq, settings.calibration)
        flags += [np.where(judged, texts, "") for texts in checks]
        failed = " and ".join(
            dict.fromkeys(rule.criterion.removesuffix("_levels").rstrip("s") for rule in acceptance.failures)
        )
        flags.append(np.full(len(y), f"{REJECTED} ({failed.replace('qc', 'QC')} criteria)" * bool(failed)))
    if background.matters and not background.added:
        text = f"reads low by {background.level * batch.scale:.2g} if the calibrators' matrix holds the analyte"
        flags.append(
            np.where(is_unknown & (100 * background.level > settings.calibration.max_error_pct * read), text, "")
        )
    has_answer = np.isin(reason, ["", UNDETECTED, NOT_POSITIVE]) | (np.isnan(read) & (flags[0] == ABOVE_ULOQ))
    return {
        "calculated_concentration": batch.plain_curve.x(y) * factor,
        "concentration": x * factor,
        "ci_low": low * factor,
        "ci_high": high * factor,
        "se": se * factor,
        "df": np.full(len(y), df if acceptance else np.nan),
        "flag": np.where(has_answer, [_together(texts) for texts in zip(*flags, strict=True)], ""),
        "reason": reason,
    }


def _together(texts: tuple[str, ...]) -> str:
    """A value with any doubt is not called "in range"."""
    return "; ".join(text for text in texts if text and text != IN_RANGE) or texts[0]


def _error(batch: Batch, read: Floats, x: Floats, settings: Settings) -> tuple[Floats, float]:
    """A single point shows no error, so it gets that which is assumed for a lone peptide."""
    if batch.method.fit == NO_FIT or batch.curve.reason:
        return x * np.log(2) * np.hypot(settings.model.peptide_bias_sd, settings.model.peptide_error_sd), np.inf
    points = batch.x[batch.points], batch.y[batch.points]
    return reading_error(batch.curve, batch.method.weighting, *points, batch.y[batch.blanks], read)


def _range_flags(
    batch: Batch, acceptance: Acceptance | None, read: Floats, reason: np.ndarray, known: Range | None
) -> np.ndarray:
    """For what was injected, before the dilution factor. A calibrator on a limit may read a little beyond it."""
    if acceptance is None:
        return np.select([reason == UNDETECTED, reason == ""], [BELOW_LOD, SINGLE_POINT], "")
    lloq, linear_from, uloq = acceptance.lloq, acceptance.lloq, acceptance.uloq
    if known is not None:
        lloq, linear_from, uloq = (values[batch.target] for values in (known.lloq, known.linear_from, known.uloq))
    beyond_top = np.isnan(read) & (batch.plates.response[batch.target] > batch.y[batch.points].max())
    cases = {
        BELOW_LOD: reason == UNDETECTED,
        IN_RANGE: acceptance.passed & (batch.x >= lloq) & (batch.x <= uloq),
        BELOW_LLOQ: read < lloq,
        ABOVE_ULOQ: (read > uloq) | beyond_top,
        "below the linear range": read < linear_from,
        "no linear range": np.full(len(read), np.isnan(uloq)),
        "in the linear range, but no LLOQ": np.full(len(read), np.isnan(lloq)),
    }
    return np.select(list(cases.values()), list(cases), IN_RANGE)
