"""Which peaks are shown, peaks.csv, and what a cache that does not fit costs."""

import pandas as pd
import pytest

import skyquant
from skyquant import cli
from skyquant.simulate.chromatograms import with_chromatograms
from skyquant.simulate.qconcat import simulate_qconcat_study
from skyquant.skyline.analysis import analyse_document
from tests.read.documents import caches
from tests.skyline.double import document as sky
from tests.skyline.double import reports
from tests.skyline.test_routes import VIEW

ALL = skyquant.Settings(report={"peaks": True})


def told(result):
    return " ".join(notice.text for notice in result.notices)


def test_the_foreign_peak_is_shown_beside_a_typical_run_and_changes_no_number(tmp_path):
    result = skyquant.quantify(skyquant.read_study(caches.save(tmp_path)), ALL)
    (picture,) = result.peaks.pictures
    assert picture.why.startswith("Not used") and [view.transition for view in picture.views] == ["y5+"] * 2
    assert [view.replicate == "R3" for view in picture.views] == [True, False]
    assert picture.views[0].traces["light"].intensities.max() == 40_010 and picture.views[0].boundaries == (10.5, 12.25)

    table = result.tables()["peaks"].set_index(["replicate", "label", "transition"]).sort_index()
    assert table["trace_area"].tolist() == pytest.approx(table["stored_area"].tolist())
    assert (
        table.loc[("R3", "light", "y5+"), "apex_shift_min"] == 0.25
        and table.loc[("R3", "light", "y5+"), "shape_correlation"] < 0.8
    )
    assert table.loc["R0", "shape_correlation"].tolist() == pytest.approx([1] * 6)

    (tmp_path / "a.skyd").unlink()
    without = skyquant.quantify(skyquant.read_study(tmp_path / "a.sky"))
    pd.testing.assert_frame_equal(without.proteins, result.proteins)
    assert not without.peaks.pictures and "There is no a.skyd" in told(without)


def test_a_trace_that_gives_another_area_is_not_passed_off_as_the_peak(tmp_path):
    result = skyquant.quantify(skyquant.read_study(caches.save(tmp_path, scale=1.05)), ALL)
    assert "stale" in told(result) and not any(view.traces for each in result.peaks.pictures for view in each.views)
    assert set(result.peaks.table["status"]) == {"the trace gives another area"}
    assert result.peaks.table["shape_correlation"].isna().all()
    html = (skyquant.write_results(result, tmp_path / "out") / "report.html").read_text("utf-8")
    assert "The light trace of R3 is not shown" in html and "peak of P" not in html


@pytest.mark.parametrize(
    ("cache", "why"),
    [
        (b"", "damaged"),
        (caches.cache_bytes(18)[:-60], "damaged"),
        (caches.cache_bytes(18)[:-52] + bytes([21, *[0] * 51]), "format 21"),
    ],
)
def test_a_bad_cache_costs_only_the_pictures(tmp_path, cache, why):
    result = skyquant.quantify(skyquant.read_study(caches.save(tmp_path, cache=cache)))
    assert why in told(result) and not result.peaks.pictures and result.proteins["log2_abundance"].notna().all()


def test_the_menu_shows_peaks_and_knows_an_unsaved_edit(tmp_path):
    document = caches.save(tmp_path)
    root = sky.read(document)
    root.findall(".//transition_peak[@replicate='R3']")[1].set("area", "900000")
    reports.export(VIEW, root, tmp_path / "export.csv")
    (picture,) = analyse_document("quantify", document, tmp_path / "export.csv", tmp_path / "out")[1].peaks.pictures
    assert list(picture.views[0].traces) == ["heavy"] and list(picture.views[0].lacking) == ["light"]


@pytest.mark.parametrize("command", ["quantify", "batch"])
def test_a_shared_document_shows_peaks_and_is_not_changed(tmp_path, command):
    before = (document := caches.save(tmp_path, zipped=True)).read_bytes()
    assert (
        cli.run(
            [command, str(document), "--out", str(tmp_path / "out"), "--direct" if command == "batch" else "--peaks"]
        )
        == 0
    )
    assert "peak of P: ADEFGHK y5+ in R3" in next(tmp_path.rglob("report.html")).read_text("utf-8")
    assert (tmp_path / "out/peaks.csv").exists() == (command == "quantify") and document.read_bytes() == before


def test_planted_faults_and_the_standard_alone_share_the_cap():
    study = with_chromatograms(simulate_qconcat_study().study)
    peaks = skyquant.quantify(study).peaks
    assert len(peaks.pictures) == 12 < peaks.count
    shown = {(each.peptide, each.views[0].transition) for each in peaks.pictures if each.kind == "value"}
    assert shown >= {("YTSLPAVNHR", "y6+"), ("TLNPVAFSGER", "y5+"), ("HSYTLPAEFGR", "y7+")}
    overlays = [each for each in peaks.pictures if each.kind == "standard only"]
    assert "GSLFEPTAYK" in [each.peptide for each in overlays[:2]]  # the poorly labelled one
    assert all([view.replicate[:2] for view in each.views] == ["Qc", "HL"] for each in overlays)


def test_the_demo_shows_a_failed_run_and_says_that_it_is_simulated(demo):
    html = (demo / "proteins/results/report.html").read_text("utf-8")
    assert "From simulated chromatograms" in html and "Failed run: " in html


def test_real_documents_are_called_stale_only_if_they_are(real_data):
    stale = []
    for path in (real_data / "documents/with-chromatograms").glob("*.zip"):
        result = skyquant.quantify(skyquant.read_study(path))
        stale += [path.name] * ("stale" in told(result))
        assert "cannot be shown" not in told(result)
    assert stale == ["HighPrecModSkydTest23_1.sky.zip"]


def test_a_real_curve_has_peaks_too(real_data):
    result = skyquant.characterize(
        skyquant.read_study(real_data / "documents/with-chromatograms/CalibrationTest.sky.zip"), ALL
    )
    assert set(result.tables()["peaks"]["status"]) == {"ok"}
