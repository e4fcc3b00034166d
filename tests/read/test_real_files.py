"""Public reports and documents. The expected counts and sums come from Python's csv module and, for documents,
from counting XML tags with regular expressions.
"""

import pandas as pd
import pytest

from skyquant.errors import InputError
from skyquant.read import read_study

STRAP = "formats/report-invariant-vs-english/Strap_by_protein_precursor_quality"
CALIBRATION = "formats/sky-calibration-with-reports/"
VDBG = "cptac/uw_vdbg_two_pools_5x5/"
# file: rows, replicates, peptides, labels, rows with an area, sum of the areas
READ = {
    "formats/report-15n-double-pivot/HFX_15Nmetabolic_test.csv": (18, 1, 9, 2, 18, 988684871),
    "formats/report-15n-double-pivot/HFX_15Nmetabolic_test_older.csv": (42, 1, 21, 2, 42, 2469252631),
    f"{STRAP}.tsv": (1960, 20, 97, 1, 1960, 3.139762897e10),
    f"{STRAP}.parquet": (1960, 20, 97, 1, 1960, 3.139762897e10),
    f"{STRAP}_english.csv": (1960, 20, 97, 1, 1960, 3.139762906e10),
    f"{STRAP}_english.parquet": (1960, 20, 97, 1, 1960, 3.139762906e10),
    "formats/report-maccoss-system-suitability/Figure3_PRM_MS1area_idotp.csv": (629, 37, 17, 1, 629, 1.573664155e12),
    "formats/report-maccoss-system-suitability/Figure6_DIA_LongForm_Peptide_TAF.csv":
        (2731, 152, 21, 1, 2719, 2.493359875e12),
    "formats/report-midar-molecules/Skyline_MoleculeTransitionResults_1.csv": (116, 7, 6, 1, 116, 19912008),
    "formats/report-msreader-units/Quantif-MC.txt": (4270, 61, 35, 2, 2124, 8.65671232e11),
    "formats/report-msstatsconvert-resaved/skyline_input.csv": (2115, 15, 40, 1, 2048, 3.11136517e12),
    "formats/report-prism-dia-isotopes/mini_plate1.csv": (2000, 84, 4, 1, 2000, 316919645),
    "formats/report-prism-dia-isotopes/mini_plate2.csv": (2000, 82, 3, 1, 2000, 185256352),
    "formats/report-prism-dia-isotopes/merged_data.parquet": (4000, 165, 6, 1, 4000, 316919645 + 185256352),
    "formats/report-surequant-prm/Skyline_report_TAP.csv": (2344, 4, 11, 3, 2344, 6.709753132e11),
    "formats/report-surequant-prm/Survey_Results_Review.csv": (126, 1, 18, 1, 126, 1.071915914e11),
    f"{CALIBRATION}CalibrationTest.sky": (250, 25, 1, 2, 250, 4038920.982),
    f"{CALIBRATION}CalibrationTest.sky.zip": (250, 25, 1, 2, 250, 4038920.982),
    f"{CALIBRATION}DilutionFactorTest.sky": (304, 19, 16, 2, 303, 115491325.7),
    f"{CALIBRATION}p180test_calibration_DukeApril2016.sky": (680, 17, 26, 2, 675, 4053788479),
    "formats/sky-documents/AreaRatioTestDoc.sky": (30, 1, 2, 2, 30, 100554883.6),
    "formats/sky-documents/PRM_7x5mix_A40010_QEHF_examples_v3.sky": (1500, 6, 7, 5, 1500, 7.568994374e10),
    "formats/sky-documents/QC_1.sky": (18, 3, 2, 1, 18, 123552567.6),
    "formats/sky-documents/QC_1-compact.sky": (18, 3, 2, 1, 18, 123552567.6),
    "cptac/cptac_study7_site56_curve/site56-7.1-skyline-data.csv": (2160, 36, 10, 2, 2160, 1021839500),
    "cptac/cptac_study9_site56a_curve/cptac_study9pt1_site56a_lightonly_totalarearatio.csv":
        (5000, 40, 125, 1, 5000, 7080.1366),
    "cptac/jhu_mrmplus_subset_curve/skyline_export.tsv": (2700, 30, 15, 2, 2700, 2.883405426e11),
    "cptac/jhu_serum_glycopeptide_curve/calibration_data_raw.csv": (7740, 30, 43, 2, 7594, 6.212661994e11),
    "cptac/relabelled_not_real_designs/selectivity_input.csv": (270, 9, 5, 2, 269, 5.428084148e10),
    "cptac/relabelled_not_real_designs/stability_input.csv": (612, 18, 6, 2, 612, 391936608.7),
    f"{VDBG}transition_areas.csv": (1700, 50, 6, 2, 1700, 1087705155),
    f"{VDBG}150604_VDBG_Hoofnagle_Precision_Merged.sky": (1700, 50, 6, 2, 1700, 1087705155),
    "quant/audit-three-ratios/three_ratios_skyline_export.csv": (11040, 12, 125, 2, 11040, 1328372466),
    "quant/study-msstatsbiodata/SRM_ovarian.csv": (34506, 81, 71, 2, 34214, 4.01409689e10),
    "quant/study-msstatsbiodata/SRM_yeast.csv": (14160, 30, 80, 2, 14160, 1056998180),
    "quant/truth-msqc1-dilution/msqc1_8rep.csv": (6272, 40, 25, 2, 6008, 3.303494926e12),
    "quant/truth-msqc1-dilution/msqc1_dil.csv": (15300, 92, 25, 2, 14862, 1.093454531e13),
}  # fmt: skip
NO_AREAS = "no column of peak areas"
REFUSED = {
    "formats/report-alfq-old-invariant/example_skyline.csv": "cannot be told apart.*\n.*File Name",
    "formats/report-surequant-prm/Absolute_Quantification_Report.csv": "What to do: If the peptide is listed twice",
    "formats/report-surequant-prm/conditions_table_TAP.csv": NO_AREAS,
    "formats/report-invariant-vs-english/Strap_replicate_quality.tsv": NO_AREAS,
    **{
        f"{CALIBRATION}{document}_{report}.csv": NO_AREAS
        for document in ("CalibrationTest", "DilutionFactorTest", "p180test_calibration_DukeApril2016")
        for report in ("CalibrationCurves", "PeptideResultQuantification")
    },
    "quant/qconcat-chlamydomonas-15n/whole_cell_long.csv": "cannot be told apart.*IdentifiedAsHeavy",
}


@pytest.mark.parametrize("name", READ)
def test_read(real_data, name):
    study = read_study(real_data / name)
    area = study.measurements["area"]
    assert (len(area), len(study.replicates), len(study.peptides), len(study.labels), area.count()) == READ[name][:5]
    assert area.sum() == pytest.approx(READ[name][5], rel=1e-7)


@pytest.mark.parametrize("name", REFUSED)
def test_refused(real_data, name):
    with pytest.raises(InputError, match=REFUSED[name]):
        read_study(real_data / name)


def test_every_file_of_formats_is_listed(real_data):
    files = {path.relative_to(real_data).as_posix() for path in real_data.glob("formats/*/*") if path.suffix != ".md"}
    assert files
    assert files <= {*READ, *REFUSED}


@pytest.mark.parametrize(("name", "count"), [("CalibrationTest", 25), ("p180test_calibration_DukeApril2016", 220)])
def test_ratios_equal_skylines_normalized_area(real_data, name, count):
    measured = read_study(real_data / f"{CALIBRATION}{name}.sky").measurements
    pairs = measured.pivot_table("area", ["peptide", "replicate", "transition"], "label").dropna()
    sums = pairs.groupby(["peptide", "replicate"]).sum().query("heavy > 0 and peptide != 'Lys'")  # Lys: by a surrogate
    exported = pd.read_csv(real_data / f"{CALIBRATION}{name}_PeptideResultQuantification.csv")
    expected = exported.set_index(["Peptide", "Replicate"])["NormalizedArea"][sums.index]
    assert len(sums) == count
    assert (sums["light"] / sums["heavy"]).tolist() == pytest.approx(expected.tolist(), rel=1e-6)


def test_a_compact_document_equals_its_plain_twin(real_data):
    plain, compact = (read_study(real_data / f"formats/sky-documents/QC_1{form}.sky") for form in ("", "-compact"))
    for table in ("measurements", "replicates", "peptides"):
        pd.testing.assert_frame_equal(getattr(plain, table), getattr(compact, table), check_exact=True)
    assert plain.standard_labels == compact.standard_labels


def test_other_programs_run_tables_serve_as_samples_sheets(real_data):
    folder = real_data / "cptac/jhu_mrmplus_subset_curve"
    replicates = read_study(folder / "skyline_export.tsv", samples=folder / "run_metadata.tsv").replicates
    columns = ["run_order", "sample_type", "replicate_number", "sample_group"]
    assert replicates.set_index("replicate").loc["A_2", columns].tolist() == [13, "standard", 2, "Point_1"]
    assert (replicates["role"] == "blank").sum() == 9

    folder = real_data / "cptac/cptac_study9_site56a_curve"
    study = read_study(next(folder.glob("*ratio.csv")), samples=folder / "cptac_filename2concentration.csv")
    assert study.replicates["concentration"].value_counts().tolist() == [4] * 10

    folder = real_data / "formats/report-surequant-prm"
    study = read_study(folder / "Skyline_report_TAP.csv", samples=folder / "conditions_table_TAP.csv")
    assert study.replicates.set_index("replicate")["condition"]["080623_THP_SQ_WT_mock"] == "WT mock"
