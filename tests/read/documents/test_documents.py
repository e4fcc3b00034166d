"""What a Skyline document gives beside its areas, and which documents are refused."""

import zipfile

import pandas as pd
import pytest

from skyquant.errors import InputError
from skyquant.read import document_settings, read_study
from tests.read.made_up import annotation, document, element, message, packed, said, saved

SETTINGS = element(
    "peptide_settings", element("peptide_modifications", internal_standard="light")
) + element(
    "data_settings",
    element("annotation", name="do not use", targets="precursor_result, transition_result", type="true_false"),
    element("annotation", name="Replicate", targets="replicate", type="number"),
)  # fmt: skip
REPLICATES = [
    element(
        "replicate",
        element("sample_file", id="a0", file_path="D:\\x\\a.wiff|one|0", acquired_time="2024-02-01T09:30:00"),
        annotation("Replicate", "2"),
        annotation("SkyQuant Condition", "liver & <gut>"),
        annotation("Sample Type", "plasma"),
        name="A",
        sample_type="standard",
        analyte_concentration="1.234",
    ),
    element(
        "replicate",
        element("sample_file", id="b0", file_path="b0.raw?centroid_ms1=true"),
        element("sample_file", id="b1", file_path="b1.raw"),
        name="B",
        sample_type="double_blank",
    ),
    element("replicate", element("sample_file", id="c0"), name="Not measured"),
]
PLAIN = [
    element(
        "transition",
        element("product_mz", "451.011552"),
        element("losses", element("neutral_loss")),
        element(
            "transition_results",
            element("transition_peak", replicate="A", area="5", background="1", retention_time="2.5", truncated="true"),
            element("transition_peak", replicate="A", area="6", step="-1"),
            element("transition_peak", annotation("do not use", "do not use"), replicate="B", file="b0", area="7"),
            element("transition_peak", replicate="B", file="b1"),
        ),
        fragment_type="precursor",
        quantitative="false",
    ),
    element(
        "transition",
        element("transition_results", element("transition_peak", replicate="A", area="0")),
        fragment_type="precursor",
        mass_index="-1",
    ),
]
_PEAKS = [
    message(f4=2.5, f6=3, f9=5, f10=1, i14=1),
    message(f6=3, f9=6, i23=1),
    message(i1=1, f6=3, f9=7, m24=[message(m3=[message(m1=[b"do not use"], m2=[b"do not use"])])]),
    message(i1=1, i2=1),
]
_IONS = [
    message(i24=7, d17=97.976896, i31=1, m26=[message(m1=_PEAKS)]),
    message(i24=7, i9=1, m26=[message(m1=[message(f6=3)])]),
]
COMPACT = [packed("transition_data", message(m1=_IONS))]


def study_text(transitions):
    precursor = element(
        "precursor",
        element("precursor_results", element("precursor_peak", replicate="A", qvalue="0.25")),
        *transitions,
        charge=2,
        precursor_mz=500,
    )
    result = element("peptide_result", replicate="A", exclude_from_calibration="true", analyte_concentration="9")
    peptides = [
        element(
            "peptide",
            annotation("Standard pmol", "1.500"),
            element("peptide_results", result),
            precursor,
            modified_sequence="AS[+79.966331]K",
            prev_aa="R",
            next_aa="X",
            concentration_multiplier=2,
        ),
        element("peptide", modified_sequence="GGK", standard_type="iRT", decoy="true"),
    ]
    protein = element("protein", annotation("QconCAT", "Q1"), *peptides, name="sp|P1", label_name="UGT", gene="G")
    return document(REPLICATES, [protein], SETTINGS)


@pytest.mark.parametrize("transitions", [PLAIN, COMPACT], ids=["plain", "compact"])
def test_all_that_a_document_says(tmp_path, transitions):
    study = read_study(saved(tmp_path, study_text(transitions), "study.sky"))
    measured = study.measurements.fillna({"area": -1, "concentration": -1})
    columns = ["transition", "replicate", "area", "ms1", "quantitative", "truncated", "do_not_use", "concentration"]
    assert measured[columns].to_numpy().tolist() == [
        ["precursor -98++", "A", 5, False, False, True, False, 9],
        ["precursor -98++", "b0.raw", 7, False, False, False, True, -1],
        ["precursor -98++", "b1.raw", -1, False, False, False, False, -1],
        ["precursor [M-1]++", "A", 0, True, True, False, False, 9],
    ]
    first = measured.iloc[0]
    assert first[["background", "retention_time", "q_value", "exclude_from_calibration"]].tolist() == [1, 2.5, 0.25, 1]
    assert study.replicates["sample_type"].tolist() == ["standard", "double_blank", "double_blank", "unknown"]
    columns = ["file_name", "acquired_time", "concentration", "replicate_number", "condition"]
    expected = ["a.wiff", pd.Timestamp("2024-02-01 09:30"), 1.234, 2, "liver & <gut>"]
    assert study.replicates.loc[0, columns].tolist() == expected
    columns = ["protein", "peptide", "gene", "previous_residue", "next_residue", "qconcat", "standard_pmol"]
    assert study.peptides.loc[0, columns].tolist() == ["UGT", "AS[+80]K", "G", "R", "", "Q1", 1.5]
    assert study.peptides.loc[1, ["standard_type", "decoy"]].tolist() == ["iRT", True]
    assert study.standard_labels == ("light",)
    assert "optimisation" in said(study)


@pytest.mark.parametrize(
    ("modifications", "labels"),
    [
        (element("peptide_modifications"), ("heavy",)),
        (element("peptide_modifications", internal_standard="none"), ()),
        (element("peptide_modifications", *(element("internal_standard", name=n) for n in "ab")), ("a", "b")),
    ],
)
def test_standard_labels(tmp_path, modifications, labels):
    path = saved(tmp_path, document([], [], element("peptide_settings", modifications)), "study.sky")
    assert document_settings(path).standard_labels == labels


def test_settings_are_read_without_the_rest(tmp_path):
    text = study_text(PLAIN).replace("</settings_summary>", "</settings_summary>" + " " * 200_000 + "<<broken")
    annotations = document_settings(saved(tmp_path, text, "study.sky")).annotations
    assert annotations["do not use"] == (("precursor_result", "transition_result"), "true_false")


LAUGHS = '<?xml version="1.0"?><!DOCTYPE s [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><srm_settings>&b;</srm_settings>'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LAUGHS, "DOCTYPE"),
        ("<srm_settings>" + "<a>" * 100_000, "max_xml_depth"),
        ('<?xml version="1.0"?><views/>', "not a Skyline document"),
        ("<srm_settings/>", "no settings"),
        (study_text([]), "Import results"),
        (study_text(PLAIN)[:-30], "cut short"),
        (study_text(PLAIN).replace('name="A"', 'name="Z"'), "no replicate that is listed"),
        (study_text([packed("transition_data", message(m1=_IONS)[:-3])]), "damaged"),
    ],
    ids=lambda text: text[:20],
)
def test_refused_documents(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_study(saved(tmp_path, text, "study.sky"))


def test_archives_are_read_in_place(tmp_path):
    path = tmp_path / "shared.sky.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("../study.sky", study_text(PLAIN))
        archive.writestr("__MACOSX/._study.sky", "")
        archive.writestr("study.skyd", "")
    before = path.read_bytes()
    assert len(read_study(path).measurements) == 4
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("other.sky", study_text(PLAIN))
    with pytest.raises(InputError, match="holds 2 Skyline documents"):
        read_study(path)
