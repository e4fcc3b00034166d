"""Both reports in headless Chromium."""

import shutil

import pandas as pd
import pytest

from skyquant import cli

pytestmark = pytest.mark.browser

REAL = {
    "ovarian": ("quantify", "quant/study-msstatsbiodata/SRM_ovarian.csv"),
    "jhu": ("cptac", "cptac/jhu_serum_glycopeptide_curve/calibration_data_raw.csv"),
}


@pytest.fixture(scope="module", params=["proteins", "qconcat", "plates", "cptac", *REAL])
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
    page = browser.new_page(viewport={"width": 1250, "height": 768})
    errors, requests = [], []
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    yield page
    page.close()
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]


def test_the_first_screen_has_the_headline_and_the_warnings(page):
    assert page.get_by_text("What needs your attention").bounding_box()["y"] < 400
    assert page.locator(".facts b").count() >= 3
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_first_screen_has_five_notices_at_most_and_no_diagnostics(page):
    assert 0 < page.locator(".notices > li:visible").count() <= 5
    assert page.locator(".group").count() and not page.locator(".group[open]").count()


def test_nothing_is_cut_off_or_scrolls_by_itself(page):
    page.evaluate("document.querySelectorAll('details').forEach(folded => folded.open = true)")
    page.evaluate("document.querySelectorAll('.more').forEach(button => button.click())")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    overflows = page.locator("main div").evaluate_all("parts => parts.map(part => getComputedStyle(part).overflow)")
    assert set(overflows) == {"visible"}


def test_every_point_has_a_name(page):
    every = "page.figures.flat().filter(frame => frame.series).flatMap(frame => [...pointsOf(frame)])"
    names = page.evaluate(f"{every}.map(point => point.describe().lines[0])")
    assert len(names) > 100 and all(names)


def test_a_point_names_its_sample_and_value_and_leads_to_its_peak_or_run(browser, demo):
    page = browser.new_page()
    results = demo / "qconcat/results"
    page.goto((results / "report.html").as_uri())
    profile = page.get_by_label("UGT2B4 transition profile")

    def point_at(marker):
        """Where matplotlib drew it, not where the script believes it to be."""
        profile.scroll_into_view_if_needed()
        box = marker.bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        lines = page.locator("#tip").inner_text().splitlines()
        page.mouse.down()
        page.mouse.up()
        return lines

    sample, what, value = point_at(profile.locator("use").last)
    amount = pd.read_csv(results / "proteins.csv").set_index(["protein", "sample"]).loc[("UGT2B4", "HL24"), "amount"]
    assert (sample, what) == ("HL24", "protein estimate") and float(value.split()[-1]) == pytest.approx(
        amount, rel=1e-3
    )
    assert page.locator("tr:target").inner_text().startswith("HL24")
    heights = profile.locator("use").evaluate_all("all => all.map(marker => Number(marker.getAttribute('y')))")
    highest = min((height, at) for at, height in enumerate(heights) if height > 20)[1]  # under the legend
    assert point_at(profile.locator("use").nth(highest))[:2] == ["HL11", "HSYTLPAEFGR y7+ (not used)"]
    assert page.locator("article:target h3").inner_text() == "UGT2B4: HSYTLPAEFGR y7+ in HL11"
    page.close()


def test_a_figure_is_saved_with_one_click(page):
    figure = page.locator("figure:visible").first
    figure.hover()
    for kind, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG")):
        with page.expect_download() as download:
            figure.get_by_text(f"Save {kind}").click()
        content = download.value.path().read_bytes()
        assert content.startswith(start) and len(content) > 3000


def test_the_search_box_finds_a_protein_a_peptide_and_a_run(page):
    last = {kind.split()[0]: name for name, kind, _ in page.evaluate("page.index")}
    assert last.keys() & {"peptide", "precursor"} and last.keys() >= {"protein", "run"}
    for kind, name in last.items():
        page.locator("#search").fill(name.lower())
        page.keyboard.press("Enter")
        target = page.locator(":target")
        assert -1 < target.bounding_box()["y"] < 768
        assert kind == "sample" or " ".join(name.split()) in " ".join(target.text_content().split())
    page.locator("#search").fill("no such name")
    assert page.locator("#found").inner_text() == "Nothing found"


def test_numbers_sort_as_numbers_in_both_directions(page):
    table = page.locator("table:visible:has(tr:nth-child(3) td.n)").first
    column = table.locator("td.n", has_text=".").first.evaluate("cell => cell.cellIndex")
    table.evaluate("table => table.parentElement.querySelector('.more')?.click()")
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
