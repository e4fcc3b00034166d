"""DDA, modifications of like mass, spectrum filters, crosslinks, and targets that cannot be read."""

import pandas as pd
import pytest

import skyquant
from skyquant.read import read_study
from tests.read.made_up import document, element, packed, said, saved

RUNS = [element("replicate", element("sample_file", id=name), name=name) for name in "AB"]
ACETYL, TRIMETHYL = "AK[+42.010565]DEFR", "AK[+42.04695]DEFR"


def ion(area, *children, kind="y", ordinal=3, **attributes):
    peaks = element("transition_results", *(element("transition_peak", replicate=name, area=area) for name in "AB"))
    return element(
        "transition", *children, peaks, fragment_type=kind, fragment_ordinal=ordinal, product_charge=1, **attributes
    )


def precursor(*children, label=None):
    return element("precursor", *children, charge=2, isotope_label=label)


def peptide(sequence, *precursors):
    return element(
        "peptide", *(precursors or [precursor(ion(100)), precursor(ion(50), label="heavy")]), modified_sequence=sequence
    )


def sky(folder, *peptides, settings="", name="a.sky"):
    return saved(folder, document(RUNS, [element("peptide_list", *peptides, label_name="P")], settings), name)


@pytest.mark.parametrize(("method", "ratio"), [("DDA", 4), ("PRM", 2)])
def test_only_ms1_counts_under_dda(tmp_path, method, ratio):
    light, heavy = (ion(area, kind="precursor") + ion(own) for area, own in ((400, 100), (100, 50)))
    settings = element("transition_settings", element("transition_full_scan", acquisition_method=method))
    study = read_study(
        sky(tmp_path, peptide("ADEFK", precursor(light), precursor(heavy, label="heavy")), settings=settings)
    )
    assert skyquant.quantify(study).peptides["ratio"].tolist() == pytest.approx([ratio] * 2)
    assert ("DDA" in said(study)) == (method == "DDA")


def test_modifications_that_round_alike_keep_their_masses_even_across_inputs(tmp_path):
    other = peptide("C[+57.021464]DEFK")
    one = read_study(sky(tmp_path, peptide(ACETYL), peptide(TRIMETHYL), other))
    two = read_study(
        sky(tmp_path, peptide(ACETYL), name="b.sky"), sky(tmp_path, peptide(TRIMETHYL), other, name="c.sky")
    )
    assert one.peptides["peptide"].tolist() == two.peptides["peptide"].tolist() == [ACETYL, TRIMETHYL, "C[+57]DEFK"]
    assert read_study(tmp_path / "b.sky").peptides["peptide"].tolist() == ["AK[+42]DEFR"]


def test_a_sheet_with_the_names_of_release_1_0_0_means_the_same_peptides(tmp_path):
    sheet = saved(tmp_path, f"peptide,standard_pmol\nAK[+42]DEFR,1\n{TRIMETHYL},2\n")
    study = read_study(sky(tmp_path, peptide(ACETYL), peptide(TRIMETHYL)), peptides=sheet)
    assert study.peptides["standard_pmol"].tolist() == [1, 2]


def test_labels_are_paired_within_each_spectrum_filter(tmp_path):
    def filtered(volts, area, label=None):
        test = element("filter", column="CompensationVoltage", opname="equals", operand=volts)
        return precursor(element("spectrum_filter", test), ion(area), label=label)

    two = peptide("ADEFK", filtered(-45, 10), filtered(-65, 60), filtered(-65, 20, "heavy"), filtered(-45, 5, "heavy"))
    one = peptide("GDEFK", filtered(-45, 8), filtered(-50, 2, "heavy"))
    study = read_study(sky(tmp_path, two, one))
    ratios = skyquant.quantify(study).transitions.groupby("transition", observed=True)["ratio"].first()
    assert ratios.to_dict() == {"y3+ (filter 1)": 2, "y3+ (filter 2)": 3, "y3+": 4}
    assert 'filter 2 is "CompensationVoltage equals -65"' in said(study)


def test_crosslinked_ions_are_named_by_all_their_parts(tmp_path):
    def link(kind, ordinal=None):
        return element("linked_fragment_ion", fragment_type=kind, fragment_ordinal=ordinal)

    ions = [
        ion(1, link("precursor"), kind="precursor"),
        ion(2, link("y", 2), kind="precursor"),
        ion(3, link("y", 2), kind="precursor", orphaned_crosslink_ion="true"),
        ion(4, link("b", 4)),
        ion(5),
    ]
    rows = read_study(sky(tmp_path, peptide("AKDEK-GKSTR-[+138.06808@2,2]", precursor(*ions)))).measurements[::2]
    assert rows["transition"].tolist() == ["precursor+", "[p-y2]+", "[*-y2]+", "[y3-b4]+", "[y3-*]+"]
    assert rows["ms1"].tolist() == [True, False, False, False, False]


@pytest.mark.parametrize(
    "fault", [precursor(ion(1), ion(2)), precursor(ion(1), packed("transition_data", b"\x0a\x7f")), precursor(ion("x"))]
)
def test_a_target_that_cannot_be_read_does_not_stop_the_others(tmp_path, fault):
    result = skyquant.quantify(read_study(sky(tmp_path, peptide("ADEFK"), peptide("GDEFK", fault), peptide("SDEFK"))))
    rows = result.peptides.set_index("peptide")
    assert rows.loc[["ADEFK", "SDEFK"], "ratio"].tolist() == pytest.approx([2] * 4)
    assert set(rows.loc["GDEFK", "reason"]) == {"not read: repeated, unclear or damaged in the input"}
    assert any("GDEFK" in notice.text and notice.level.name == "WARNING" for notice in result.study.notices)


def test_real_documents(real_data):
    folder = real_data / "documents/special-cases"
    dda = skyquant.quantify(read_study(folder / "quantitativetest_dda.sky")).peptides.set_index(["peptide", "sample"])
    assert dda.loc[("EVELFSR", "2_1-01"), "ratio"] == pytest.approx(
        38204076 / 13567654
    )  # its one MS1 pair, from the XML
    histones = read_study(folder / "HighPrecModSkydTest23_1.sky")
    assert histones.peptides["peptide"].nunique() == 59 and "more than one protein" not in said(histones)
    plain, compact = (read_study(folder / f"CrosslinkingExample{form}.sky").measurements for form in ("", "_Compact"))
    pd.testing.assert_frame_equal(plain, compact, rtol=1e-6)
    assert (
        not plain["unreadable"].any()
        and not read_study(folder / "SpectrumFilterTest.sky").measurements["unreadable"].any()
    )
