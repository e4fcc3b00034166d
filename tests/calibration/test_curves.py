"""The curves against other programs and hand calculations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.plates import on_sound_plates
from skyquant.calibration.curves import FITS, fit_curve

X = np.array([1, 2, 5, 10, 20, 50.0])
Y = np.array([0.13, 0.2, 0.56, 0.97, 2.1, 4.6])


@pytest.mark.parametrize(("weighting", "power"), [("none", 0), ("1/x", 1), ("1/x^2", 2)])
def test_the_fits_are_numpys(weighting, power):
    root = X ** (-power / 2)
    line, bent, logs, zero = (
        fit_curve(X, Y, fit, weighting) for fit in ("linear", "quadratic", "linear_in_log_space", "linear_through_zero")
    )
    assert [line.slope, line.intercept] == pytest.approx(np.polyfit(X, Y, 1, w=root))
    assert [bent.quadratic, bent.slope, bent.intercept] == pytest.approx(np.polyfit(X, Y, 2, w=root))
    assert [logs.slope, logs.intercept] == pytest.approx(np.polyfit(np.log(X), np.log(Y), 1, w=root))
    assert zero.slope == pytest.approx((root**2 * X * Y).sum() / (root**2 * X**2).sum())


def test_a_bilinear_curve_finds_its_turning_point_and_reads_nothing_under_it():
    curve = fit_curve(X, np.maximum(X / 10, 0.3), "bilinear", "none")
    assert [curve.slope, curve.turning_point] == pytest.approx([0.1, 3])
    assert curve.x(np.array([0.2, 0.4])) == pytest.approx([np.nan, 4], nan_ok=True)


@given(st.sampled_from(FITS), st.floats(-6, 6), st.floats(6, 45))
def test_reading_undoes_the_curve_in_any_unit(fit, log10, x):
    curve, at = fit_curve(X * 10**log10, Y, fit, "1/x"), np.array([x * 10**log10])
    assert curve.x(curve.y(at)) == pytest.approx(at, rel=1e-8)


@pytest.mark.parametrize("design", ["CV 4%", "unweighted", "analyte in the matrix"])
def test_intervals_cover_and_sound_unknowns_are_left_alone(design):
    found = on_sound_plates(design, plates=8)
    assert 91 <= found["covered"] <= 99
    assert found["flagged by a check"] <= 1
