import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyquant
from skyquant.report import quantify
from skyquant.report.figures.charts import Axis, Chart, Limit, Panel, Series
from skyquant.report.figures.drawing import draw
from skyquant.report.figures.scales import scale_for
from skyquant.report.html import render
from skyquant.report.page import Page, Section, Table, choose_cards
from skyquant.simulate.proteins import simulate_study


def svg_of(*series, x=None, y=None, limits=()):
    chart = Chart("test", [Panel(x or Axis("x"), y or Axis("y"), series, limits)])
    return draw(chart).save("svg", "").decode()


def html_of(*blocks, figure_format="none"):
    return render(Page("Title", [], [Section("Section", blocks)], [], []), figure_format=figure_format)


def test_points_lie_where_the_axis_says():
    svg = svg_of(Series([1, 2, 3], [1, 10, 1000]), y=Axis("y", log=True))
    heights = [float(y) for y in re.findall(r'<use [^>]* y="([\d.]+)"', svg)]
    labels = {text: float(y) for y, text in re.findall(r'text-anchor: end[^>]* y="([\d.]+)"[^>]*>(\d+)<', svg)}
    assert heights == pytest.approx([labels[text] - 3 for text in ("1", "10", "1000")], abs=0.2)
    assert (heights[0] - heights[2]) / (heights[0] - heights[1]) == pytest.approx(3, abs=0.01)


def test_excluded_points_zeros_and_limits_are_shown_and_named():
    series = Series([1, 2, 3], [0, 5, 50], excluded=[False, False, True])
    svg = svg_of(series, y=Axis("y", log=True), limits=[Limit("x", 2.5, "LLOQ"), Limit("x", np.nan, "LOD")])
    assert all(f">{text}<" in svg for text in ("not used", "zero or off the scale", "LLOQ"))
    assert "LOD" not in svg
    assert svg.count("<use") == 3 + 2  # the points, and the legend's two signs


def test_500_samples_get_a_legible_number_of_labels():
    names = [f"2024_liver_study_{number}.raw" for number in range(500)]
    svg = svg_of(Series(range(500), np.sin(range(500))), x=Axis("Sample", categories=names))
    assert 20 < len(re.findall(r">…\d+\.raw<", svg)) < 60


@given(st.lists(st.floats(-1e12, 1e12) | st.just(np.nan), max_size=5), st.booleans())
def test_any_values_get_a_scale_that_holds_them_and_distinct_ticks(values, log):
    values = np.array([value for value in values if not 0 < abs(value) < 1e-12])
    scale = scale_for(Axis("", log=log), [values])
    shares = scale.share(values[values > 0 if log else np.isfinite(values)])
    assert ((shares > 0) & (shares < 1)).all()
    places, labels = scale.ticks(6)
    assert len(set(labels)) == len(places) >= 2


@pytest.mark.parametrize(("figure_format", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures_are_saved_on_request_under_safe_names(figure_format, start):
    chart = Chart("../sp|P1|A: profile", [Panel(Axis("x"), Axis("y"), [Series([1], [2])])])
    ((name, content),) = html_of(chart, figure_format=figure_format).figures.items()
    assert name == f"001_sp_P1_A_profile.{figure_format}"
    assert content.startswith(start)


def test_verdicts_have_a_sign_and_a_word_and_a_cut_table_says_so():
    frame = pd.DataFrame({"verdict": ["pass", "fail 31%", "not_assessed", "pass"]})
    html = html_of(Table(frame, {"verdict": "Verdict"}, verdicts=["verdict"], max_rows=3)).html
    assert all(text in html for text in ("✓ pass", "✗ fail 31%", "– not assessed", "The first 3 of 4 rows"))


def test_flagged_items_are_drawn_first_up_to_a_cap_that_zero_lifts():
    drawn, said = choose_cards(list("abcd"), {"c"}, 2, "protein")
    assert drawn == ["c", "a"]
    assert "2 of 4 proteins" in said[0]
    assert choose_cards(list("abcd"), {"c"}, 0, "protein") == (list("cabd"), [])


def test_a_profile_of_many_samples_ranks_them_within_each_condition():
    result = skyquant.quantify(simulate_study(1, samples=200).study)
    panel = next(card for section in quantify.page(result).sections for card in section.cards).blocks[0].panels[0]
    estimates = result.proteins.set_index("sample").loc[panel.x.categories, "log2_abundance"]
    assert list(panel.series[-1].y) == list(2**estimates)
    assert estimates[:100].is_monotonic_increasing and estimates[100:].is_monotonic_increasing
    assert set(estimates[:100].index) == set(result.study.replicates.query("condition == 'control'")["sample"])
