"""Sheets and the settings file."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

from skyquant.errors import InputError
from skyquant.read import read_settings, read_study
from tests.read.made_up import said, saved

REPORT = """\
Protein,Peptide,Fragment Ion,Product Charge,Replicate,File Name,Condition,Area
P,AC[+57]K,y1,1,001,a.raw,old,1
P,AC[+57]K,y1,2,001,a.raw,old,2
P,DDK,y2,1,Liver 2,b.raw,old,3
Q,DDK,y2,1,NA,c.raw,old,4
"""


@pytest.fixture
def read(tmp_path):
    report = saved(tmp_path, REPORT)
    return lambda **texts: read_study(report, **{kind: saved(tmp_path, t, f"{kind}.csv") for kind, t in texts.items()})


def test_a_filled_cell_beats_an_annotation_and_an_empty_one_does_not(read):
    study = read(samples="Replicate;Condition;Role;Protein mass mg Lowry\n1;new;Standard only;0,5\nb.raw\nNA;;blank\n")
    assert study.replicates["condition"].tolist() == ["new", "old", "old"]
    assert study.replicates["role"].tolist() == ["standard_only", "sample", "blank"]
    np.testing.assert_array_equal(study.replicates["protein_mass_mg_lowry"], [0.5, np.nan, np.nan])
    assert study.sources[1].kind == "samples sheet"
    assert study.sources[1].columns["sample_role"] == "Role"


def test_rows_by_file_name_or_by_sample(read):
    assert read(samples="filename,concentration\nb,2\nC.RAW,3\n").replicates["concentration"][1:].tolist() == [2, 3]
    assert read(samples="sample,subject\nliver  2,S\n").replicates["subject"].tolist() == ["", "S", ""]


def test_slips_are_reported_with_the_nearest_match(read):
    told = said(read(samples="replicate,conditon,notes,block\n001,x,y,1\nLivre 2,x,y,2\n"))
    for part in ('"Livre 2" (nearest: "Liver 2")', "did you mean condition?", '"notes"', "no row for 2 replicates"):
        assert part in told


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("samples", "name,condition\n001,x\n", "no column replicate"),
        ("samples", "replicate,condition\nother,x\n", "None of its names"),
        ("samples", "replicate,condition\n001,x\na.raw,y\n", 'line 3, column condition: The replicate "001" gets "y"'),
        ("samples", "replicate,condition\n001,x\n,y\n", "line 3: This row has values but names no replicate"),
        ("samples", "replicate,role\n001,blnk\n", "Did you mean blank?"),
        ("samples", "replicate,experiment\n001,stabilty\n", "Did you mean stability?"),
        ("samples", "replicate,protein_mass_mg\n001,20 ug\n", "is not in the column's unit, mg"),
        ("samples", "replicate,qis_pmol\n001,-1\n", "cannot be negative"),
        ("peptides", "peptide,label_efficiency\nDDK,98\n", "such as 0.98"),
        ("peptides", "peptide,use,transition\nDDK,yes,y2\nDDK,no,y2+\n", "both yes and no"),
        ("activity", "sample,A\n001,1\n001,2\n", 'line 3: This is a second row for the sample "001"'),
        ("activity", "sample,A\n001,1\nNA,<LOD\n", 'line 3, column A: "<LOD" is not a number'),
        ("activity", "sample,A,A\n001,1,2\n", "Two columns"),
        ("activity", "donor,A\n001,1\n", "no column sample"),
        ("activity", "sample,A\n", "no rows"),
        ("reference", "protein,sample,value\nP,001,1\n", "sample and amount"),
    ],
)
def test_faulty_sheets(read, kind, text, message):
    with pytest.raises(InputError) as error:
        read(**{kind: text})
    assert message in str(error.value)
    assert f"{kind}.csv" in str(error.value)


def test_several_inputs_can_each_be_addressed(tmp_path):
    inputs = [saved(tmp_path, f"Protein,Peptide,Replicate,Area\nP,AAK,QC,{n}\n", f"plate{n}.csv") for n in (1, 2)]

    def read(text):
        return read_study(*inputs, samples=saved(tmp_path, text, "samples.csv"))

    assert read("replicate,block\nplate2: QC,b\n").replicates["block"].tolist() == ["", "b"]
    assert read("replicate,input,block\nQC,plate1.csv,a\n").replicates["block"].tolist() == ["a", ""]
    both = read("replicate,block\nQC,c\n")
    assert both.replicates["block"].tolist() == ["c", "c"]
    assert "applied to them all" in said(both)


def test_peptides_sheet(read):
    study = read(
        peptides="peptide,protein,role,standard_pmol,label_efficiency,use,transition\n"
        "ACK,,qis,2,98%,no,y1\nDDK,Q,,,,no,\nDDK,,,5,,yes,y9\n"
    )
    assert study.peptides[["role", "standard_pmol", "use"]].to_numpy().tolist() == [
        ["qis", 2, ""],
        ["target", 5, ""],
        ["target", 5, "no"],
    ]
    assert study.peptides["label_efficiency"][0] == 0.98
    assert study.transition_use.to_numpy().tolist() == [["P", "AC[+57]K", "y1+", "no"], ["P", "AC[+57]K", "y1++", "no"]]
    assert '"y9" of DDK (which has y2+)' in said(study)
    assert "more than one protein" not in said(study)


def test_activities_go_by_sample(read):
    study = read(
        samples="replicate,sample\n001,S\nLiver 2,S\n", activity="Sample,sex,P,E2\nS,f,1.5,\nNA,m,2,3\nT,m,4,5\n"
    )
    assert study.activity.fillna(-1).to_dict() == {"P": {"S": 1.5, "NA": 2}, "E2": {"S": -1, "NA": 3}}
    assert 'no such sample: 1 name: "T"' in said(study)


@pytest.mark.parametrize("text", ["sample,P,Q\n001,1.5,\nNA,,2\n", "Sample,Protein,Amount\n001,P,1.5\nNA,Q,2\nNA,P,\n"])
def test_reference_amounts_long_or_wide(read, text):
    assert read(reference=text).reference_amounts.to_numpy().tolist() == [["P", "001", 1.5], ["Q", "NA", 2]]


def test_a_workbooks_own_numbers_and_dates(tmp_path):
    book = Workbook()
    book.active.append(["replicate", "qis_pmol", "day", "block"])
    book.active.append([1, 1.234, np.datetime64("2024-02-01").item(), 2.0])
    book.active.append(["NA", "0,5"])
    book.save(tmp_path / "samples.xlsx")
    replicates = read_study(saved(tmp_path, REPORT), samples=tmp_path / "samples.xlsx").replicates
    assert replicates.loc[0, ["qis_pmol", "day", "block"]].tolist() == [1.234, "2024-02-01", "2"]
    assert replicates["qis_pmol"][2] == 0.5


def test_merged_cells_and_uncalculated_formulas(tmp_path):
    book, path, report = Workbook(), tmp_path / "samples.xlsx", saved(tmp_path, REPORT)
    for row in (["replicate", "subject", "qis_pmol"], ["001", "donor 1"], ["Liver 2"], ["NA"]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(path)
    assert read_study(report, samples=path).replicates["subject"].tolist() == ["donor 1", "donor 1", ""]
    book.active["C3"] = "=2*3"
    book.save(path)
    with pytest.raises(InputError, match="C3 has never been calculated"):
        read_study(report, samples=path)


def test_a_workbook_expands_no_entities(tmp_path):
    book, path = Workbook(), tmp_path / "samples.xlsx"
    book.active.append(["replicate", "qis_pmol"])
    book.active.append(["001", 77])
    book.save(tmp_path / "plain.xlsx")
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(path, "w") as changed:
        for name in plain.namelist():
            xml = plain.read(name).replace(b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "77">]><worksheet')
            changed.writestr(name, xml.replace(b">77<", b">&a;<"))
    with pytest.raises(InputError, match="damaged"):
        read_study(saved(tmp_path, REPORT), samples=path)


def test_rows_sorted_above_the_header_are_reported(read):
    assert "1 row above the header" in said(read(samples="001,x\nreplicate,condition\nNA,y\n"))
    assert "above the header that" not in said(read(samples="My samples,\nreplicate,condition\nNA,y\n"))


def test_na_from_r_never_joins_replicates_in_silence(read):
    assert read(samples="replicate,sample\n001,NA\nb,NA\n").replicates["sample"].is_unique
    assert "NA as their sample" in said(read(samples="replicate,sample\n001,NA\nb,NA\nc,S\n"))


def test_sequences_and_features_are_recorded_as_sources(read):
    study = read(fasta=">sp|P1|A\nACKDDK\n", features="P1\tUniProtKB\tTransmembrane\t1\t3\t.\t.\t.\tNote=Helical\n")
    assert (study.proteome["sequence"].tolist(), len(study.features)) == (["ACKDDK"], 1)
    assert [len(source.sha256) for source in study.sources] == [64] * 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[ratios]\nstandard_lable = 'x'", "Did you mean standard_label?"),
        ("[ratio]\nstandard_label = 'x'", "Did you mean ratios?"),
        ("keep_all = true", "under the line [selection]"),
        ("[model]\nkeep_all = true", "under the line [selection]"),
        ("[model]\nname = 'clasic'", 'Did you mean "classic"?'),
        ("[ratios]\nmax_q_value = 5", "less than or equal to 1"),
        ("[ratios]\nmax_q_value = 0,01", "line 2"),
        ("[input]\nencoding = 'klingon'", "no known code page"),
        ("ratios = 3", "[ratios] is not valid"),
        ("format_version = 2\n[future]\nx = 1", "from a newer SkyQuant"),
        ("format_version = 'one'", "Write format_version = 1"),
    ],
)
def test_faulty_settings(tmp_path, text, message):
    with pytest.raises(InputError) as error:
        read_settings(saved(tmp_path, text, "settings.toml"))
    assert message in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_as_notepad_saves_them(tmp_path, encoding):
    path = saved(tmp_path, 'format_version = 1\r\n[ratios]\r\nstandard_label = "léger"\r\n', "s.toml", encoding)
    assert read_settings(path).ratios.standard_label == "léger"


def test_files_stored_by_format_1_still_open():
    """Users keep such files for years. Never edit the stored ones to make this pass."""
    folder = Path(__file__).parents[1] / "version_1"
    settings = read_settings(folder / "settings.toml")
    assert (settings.model.name, settings.ratios.max_q_value, settings.selection.keep_all) == ("classic", 0.01, True)
    sheets = {kind: folder / f"{kind}.csv" for kind in ("samples", "peptides", "activity", "reference")}
    study = read_study(folder / "report.csv", settings=settings, **sheets)
    assert study.notices == ()
    first = {
        "sample": "=S1", "role": "standard_only", "condition": "control", "subject": "d1", "block": "b1", "qis_pmol": 1,
        "volume_factor": 2, "protein_mass_mg": 3, "protein_mass_mg_bca": 4, "tissue_mass_mg": 5, "experiment": "curve",
        "concentration": 6, "run_order": 7, "day": "8", "replicate_number": 9, "level": "low", "matrix": "M1",
        "storage": "frozen", "digest": "D1",
    }  # fmt: skip
    assert study.replicates.iloc[0][list(first)].to_dict() == first
    columns = ["role", "qconcat", "standard_pmol", "label_efficiency", "score"]
    assert study.peptides.loc[0, columns].tolist() == ["qis", "Q1", 1.5, 0.98, 0.7]
    assert study.transition_use["use"].tolist() == ["no"]
    assert (study.activity.loc["=S1", "P"], study.reference_amounts["amount"][0]) == (12.5, 40)
