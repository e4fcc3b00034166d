"""Both reports in headless Chromium."""

import shutil

import pytest

from skyquant import cli

pytestmark = pytest.mark.browser

REAL = {
    "ovarian": ("quantify", "quant/study-msstatsbiodata/SRM_ovarian.csv"),
    "jhu": ("cptac", "cptac/jhu_serum_glycopeptide_curve/calibration_data_raw.csv"),
}


@pytest.fixture(scope="module", params=["proteins", "qconcat", "cptac", *REAL])
def report(request, tmp_path_factory):
    """The report alone in a folder, so that it can lean on no other file."""
    folder = tmp_path_factory.mktemp("report")
    if request.param in REAL:
        workflow, name = REAL[request.param]
        results = folder / "results"
        assert cli.run([workflow, str(request.getfixturevalue("real_data") / name), "--out", str(results)]) == 0
    else:
        results = request.getfixturevalue("demo") / request.param / "results"
    return folder / shutil.copy(results / "report.html", folder / "alone.html")


@pytest.fixture
def page(browser, report):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    errors, requests = [], []
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    yield page
    page.close()
    assert errors == []
    assert requests == [report.as_uri()]


def test_the_first_screen_has_the_headline_and_the_warnings(page):
    assert page.get_by_text("What needs your attention").bounding_box()["y"] < 400
    assert page.locator(".facts b").count() >= 3
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_search_keeps_the_matching_rows(page):
    table = page.locator(".table:has(input):has(td a)").first
    if not table.count():
        table = page.locator(".table:has(input)").first
    table.evaluate("table => table.closest('details')?.setAttribute('open', '')")
    rows = table.locator("tbody tr:visible")
    before, word = rows.count(), rows.last.locator("td").first.inner_text()
    table.locator("input").fill(word.upper())
    assert 0 < rows.count() < before
    assert all(word.split()[0].lower() in text.lower() for text in rows.all_inner_texts())
    table.locator("input").fill("")
    assert rows.count() == before


def test_numbers_sort_as_numbers_in_both_directions(page):
    table = page.locator("table:visible:has(td[data-order])").first
    column = table.locator("td[data-order]").first.evaluate("cell => cell.cellIndex")
    for descending in (False, True):
        table.locator("th").nth(column).click()
        cells = table.locator(f"td:nth-child({column + 1})").all_inner_texts()
        values = [float(text.replace(",", "")) for text in cells if text]
        assert len(set(values)) > 1
        assert values == sorted(values, reverse=descending)


def test_links_lead_to_figures(page):
    dead = "[...document.links].map(link => link.hash).filter(hash => !document.getElementById(hash.slice(1)))"
    assert page.evaluate(dead) == []
    link = page.locator("td a:visible").first
    name = link.inner_text()
    link.click()
    card = page.locator("article:target")
    assert name in card.locator("h3").inner_text()
    assert -1 < card.bounding_box()["y"] < 768
    assert card.locator("svg").first.bounding_box()["height"] > 100


def test_it_prints_with_its_notes_unfolded(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 720, "height": 1000})
    assert page.locator("#summary details:not([open])").count() == 0
    assert not page.locator("nav").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
