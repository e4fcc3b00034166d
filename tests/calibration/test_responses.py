"""Skyline's numbers, from a document and from a report of it."""

from dataclasses import replace

import numpy as np
import pytest

import skyquant
from benchmarks.plates import against_skyline
from skyquant.ratios.surrogates import Normalization, normalization_named
from skyquant.read import document_settings
from skyquant.study import QuantificationMethod
from tests.calibration.plates import plate, unknowns_of
from tests.ratios.studies import FIRST, SECOND, peaks, run, said, study_of

DOCUMENTS = ["CalibrationTest", "DilutionFactorTest", "p180test_calibration_DukeApril2016"]


def as_report(study, path):
    """With the columns of the template, and the normalization as Skyline shows it."""
    rows = study.measurements.merge(study.replicates, on="replicate", suffixes=("_own", "")).merge(
        study.peptides, on=["protein", "peptide"], suffixes=("", "_peptide")
    )
    shown = (
        rows["normalization_method"]
        .str.replace("surrogate_", "Ratio to surrogate ")
        .str.replace("?label=heavy", " (Heavy)")
    )
    names = {"protein": "MoleculeListName", "peptide": "MoleculeName", "precursor_charge": "PrecursorCharge"}
    names |= {"label": "IsotopeLabelType", "transition": "FragmentIon", "replicate": "ReplicateName", "area": "Area"}
    names |= {"sample_type": "SampleType", "concentration": "AnalyteConcentration", "standard_type": "StandardType"}
    names |= {"dilution_factor": "SampleDilutionFactor", "concentration_multiplier": "ConcentrationMultiplier"}
    names |= {"standard_concentration_peptide": "InternalStandardConcentration", "quantitative": "Quantitative"}
    rows[list(names)].rename(columns=names).assign(NormalizationMethod=shown).to_csv(path, index=False)
    return skyquant.read_study(path)


@pytest.mark.parametrize("name", DOCUMENTS)
@pytest.mark.parametrize("route", ["document", "report"])
def test_every_value_that_skyline_exported_is_reproduced(real_data, tmp_path, name, route):
    document = real_data / "formats" / "sky-calibration-with-reports" / f"{name}.sky"
    study = skyquant.read_study(document)
    if route == "report":
        study = replace(as_report(study, tmp_path / "report.csv"), method=document_settings(document).method)
    table = against_skyline(run(study).calibration, document)
    assert table["skyline"].count() > 60
    assert table["agrees"].all(), table[~table["agrees"]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Ratio to Heavy", ("label", "heavy", "")),
        ("surrogate_PC%2033:1?label=heavy", ("surrogate", "heavy", "PC 33:1")),
        ("Ratio to surrogate PC 33:1 (Heavy)", ("surrogate", "heavy", "PC 33:1")),
        ("Ratio to surrogate PC 33:1 (d7)", ("surrogate", "", "PC 33:1 (d7)")),
        ("Ratio to Global Standards", ("global_standards", "", "")),
    ],
)
def test_a_normalization_is_read_as_stored_and_as_shown(text, expected):
    assert normalization_named(text, plate()) == Normalization(*expected)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("none", [3, 12, 18]),
        ("ratio_to_heavy", [1, 2, 1.5]),
        ("global_standards", [3 / 30, 12 / 30, 18 / 60]),
        ("equalize_medians", [6, 12, 9]),
        ("tic", [3 * 2, 12, 18 / 3]),
    ],
)
def test_each_normalization_by_hand(method, expected):
    heavy = {"S0": 1e3, "S1": 2e3, "S2": 4e3}
    target, other = (
        peaks(FIRST, [1, 2, 1.5], heavy=heavy),
        peaks(SECOND, [1e4, 1e4, 2e4], "Q", heavy=1).assign(heavy=np.nan),
    )
    samples = {"replicate": list(heavy), "sample_type": "standard", "concentration": [1, 2, 3], "tic_area": [1, 2, 6]}
    study = study_of(target, other, samples=samples, peptides={SECOND: {"standard_type": "global"}})
    response = run(replace(study, method=QuantificationMethod("linear", "none", method))).calibration.concentrations[
        "response"
    ]
    assert response[:3].tolist() == pytest.approx(
        np.multiply(expected, 1 if method in ("ratio_to_heavy", "global_standards") else 1e3)
    )


def test_multiplier_dilution_and_standard_concentration_enter_as_in_skyline():
    dilution = [1] * 7 + [4, 10]
    ratios = np.array([1, 2, 5, 10, 20, 50, 100, 200 / 4]) / 10
    result = run(
        plate(ratios, [2], sheet={"concentration_multiplier": 3, "standard_concentration": 5}, dilution_factor=dilution)
    )
    assert result.calibration.curves["slope"][0] == pytest.approx(0.1 / 3 * 5)
    assert unknowns_of(result)["calculated_concentration"][0] == pytest.approx(20 * 3 * 10)
    assert result.calibration.concentrations["accuracy_pct"][:8].tolist() == pytest.approx([100] * 8)


def test_a_bare_report_gets_a_weighted_line_and_says_so_and_settings_override_a_document():
    assert "linear and weighted 1/x², because a report" in said(run(plate()))
    study = replace(plate(), method=QuantificationMethod("quadratic", "1/(x*x)", "ratio_to_heavy"))
    chosen = [
        run(study, calibration=asked).calibration.curves.loc[0, ["fit", "weighting"]].tolist()
        for asked in ({}, {"weighting": "none"})
    ]
    assert chosen == [["quadratic", "1/x^2"], ["quadratic", "none"]]
    assert "concentrations" not in run(study, calibration={"fit": "off"}).tables()


def test_a_surrogate_divides_each_transition_so_that_the_peptides_ratio_is_skylines():
    injected = np.array([1, 0.5, 1, 0.5])
    target, surrogate = peaks(FIRST, injected * [4, 4, 8, 8]), peaks(SECOND, 3 * injected, "IS", ["y4+"])
    target["light"] *= target["transition"].map({"y4+": 2, "y5+": 0.7, "y6+": 0.3})
    sheet = {FIRST: {"normalization_method": f"Ratio to surrogate {SECOND}"}, SECOND: {"standard_type": "surrogate"}}
    result = run(study_of(target, surrogate, peptides=sheet, labels=("light",)))
    assert result.peptides["ratio"][:4].tolist() == pytest.approx([4, 4, 8, 8])
    assert result.proteins["log2_abundance"][:4].tolist() == pytest.approx([2, 2, 3, 3])
    assert "no area of that surrogate" in said(run(study_of(target, peptides={FIRST: sheet[FIRST]}, labels=("light",))))
