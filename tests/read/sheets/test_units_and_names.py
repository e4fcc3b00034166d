"""Units in headers, one value for all, the unit of the result, and names that people spell in several ways."""

from pathlib import Path

import pytest

import skyquant
from skyquant import jobs
from skyquant.errors import InputError
from skyquant.read import read_study
from skyquant.settings import Settings
from skyquant.skyline.places import existing_companions
from tests.read.made_up import said, saved

HEADER = "Protein Name,Peptide Modified Sequence,Isotope Label Type,Fragment Ion,Replicate Name,Area"
PEPTIDES = {"ADEFK": "P1", "GDEFK": "P1", "SDEFK": "P2"}


def report(folder, header=HEADER, more=()):
    """Every ratio is 2."""
    rows = [
        f"{protein},{peptide},{label},y3,{run},{area}"
        for peptide, protein in PEPTIDES.items()
        for label, area in (("light", 2000), ("heavy", 1000))
        for run in "ABCD"
    ]
    return saved(folder, "\n".join([header, *rows, *more, ""]))


def study(folder, samples=None, peptides=None, encoding="utf-8", **settings):
    given = {"samples": samples, "peptides": peptides}
    sheets = {kind: saved(folder, text + "\n", f"{kind}.csv", encoding) for kind, text in given.items() if text}
    return read_study(report(folder), **sheets, settings=Settings(**settings))


@pytest.mark.parametrize(
    ("headers", "cells", "column", "value"),
    [
        ("Protein mass (µg)", "20", "protein_mass_mg", 0.02),
        ("protein_mass_ug", "20 μg", "protein_mass_mg", 0.02),
        ("Protein.mass..micrograms.", "20", "protein_mass_mg", 0.02),
        ("ProteinMassMgBCA", "2", "protein_mass_mg_bca", 2),
        ("Protein mass BCA (ug)", "20", "protein_mass_mg_bca", 0.02),
        ("Protein mass (mg/mL),Sample volume (µL)", "2,10", "protein_mass_mg", 0.02),
        ("protein_mass_mg_per_ml,sample_volume_ml", "2,0.01", "protein_mass_mg", 0.02),
        ("Protein conc [µg µL-1] Lowry,Sample Volume uL", "2,10", "protein_mass_mg_lowry", 0.02),
        ("Tissue weight (g)", "0.5", "tissue_mass_mg", 500),
        ("QIS (fmol)", "250", "qis_pmol", 0.25),
        ("qis_pmol,QIS amount (fmoles)", "0.25,250", "qis_pmol", 0.25),
        ("QIS concentration (nM),QIS volume (µL)", "50,5", "qis_pmol", 0.25),
        ("Plasma volume (mL)", "0.05", "sample_volume_ul", 50),
    ],
)
def test_a_headers_unit_is_converted(tmp_path, headers, cells, column, value):
    read = study(tmp_path, f"replicate,{headers}\nall,{cells}")
    assert read.replicates[column].tolist() == pytest.approx([value] * 4)
    assert not [notice for notice in read.notices if notice.level.name in ("WARNING", "CAUTION")]


@pytest.mark.parametrize(
    "header",
    [
        "Protein mass (grains)",
        "Protein mass (?g)",
        "Protein mass (g)",
        "Tissue mass (?g)",
        "QIS (ng)",
        "qis_xmol",
        "protein_mass_mg_g",
    ],
)
def test_an_unknown_unit_is_refused(tmp_path, header):
    with pytest.raises(InputError, match=r"samples\.csv, column .*its unit"):
        study(tmp_path, f"replicate,{header}\nA,2")


@pytest.mark.parametrize(
    ("header", "why"),
    [
        ("Protein mass (mg/mL)", "has no volume"),
        ("protein_mass_mg_sd", "a statistic"),
        ("Protein mass", "names no unit"),
    ],
)
def test_what_is_no_mass_is_not_taken_for_one(tmp_path, header, why):
    read = study(tmp_path, f"replicate,{header}\nall,2", "peptide,standard_pmol\nall,1")
    assert set(skyquant.quantify(read).proteins["unit"]) == {"pmol"}
    assert any(why in notice.text and notice.level.name == "WARNING" for notice in read.notices)


def test_other_columns_are_only_listed(tmp_path):
    read = study(tmp_path, "replicate,QIS lot,Tissue,Standard (batch),Protein assay\nall,12,3,4,5")
    assert [notice.level.name for notice in read.notices if "QIS lot" in notice.text] != [] and "its unit" not in said(
        read
    )


def test_a_quantity_that_is_given_twice_must_agree(tmp_path):
    with pytest.raises(InputError, match="their values differ"):
        study(tmp_path, "replicate,qis_pmol,qis_fmol\nA,1,1")
    with pytest.raises(InputError, match=r"times its volume gives 0\.02"):
        study(tmp_path, "replicate,protein_mass_mg,Protein (mg/mL),Sample volume (uL)\nA,2,2,10")


def test_the_advice_for_a_misspelt_header_keeps_its_unit(tmp_path):
    assert "did you mean standard_fmol?" in said(study(tmp_path, peptides="peptide,stndard_fmol\nADEFK,100"))


def test_a_row_for_all_fills_what_no_other_row_gives(tmp_path):
    peptides = "peptide,protein,role,standard_fmol\nall,,,100\n*,P2,,300\nADEFK,,qis,"
    read = study(tmp_path, "replicate,qis_pmol\nB,2\nALL,1", peptides)
    assert read.replicates["qis_pmol"].tolist() == [1, 2, 1, 1] and "no row for" not in said(read)
    assert read.peptides["standard_pmol"].fillna(0).tolist() == pytest.approx([0, 0.1, 0.3])


@pytest.mark.parametrize(
    ("unit", "amount", "shown"),
    [
        ("auto", 10, "pmol/mg"),
        ("fmol", 200, "fmol"),
        ("fmol/µg", 10, "fmol/µg"),
        ("pmol/g tissue", 40, "pmol/g tissue"),
        ("nM", 20, "nM"),
        ("ng/mL", 1000, "ng/mL"),
        ("ug/mg protein", 0.5, "ug/mg protein"),
    ],
)
def test_the_unit_of_the_result(tmp_path, unit, amount, shown):
    """By hand: 2 x 100 fmol = 0.2 pmol, or 10 ng at 50 kDa, in 20 µg of protein, 5 mg of tissue and 10 µL."""
    samples = "replicate,Protein mass (µg),Tissue mass (mg),Sample volume (µL)\nall,20,5,10"
    read = study(tmp_path, samples, "peptide,Standard (fmol),Molar mass (kDa)\nall,100,\nADEFK,,50\nSDEFK,,50")
    result = skyquant.quantify(read, Settings(amounts={"unit": unit}))
    assert result.proteins["amount"].tolist() == pytest.approx([amount] * 8) and set(result.proteins["unit"]) == {shown}
    assert [*result.peptides["amount"], *result.steps["uncorrected"]] == pytest.approx([amount] * 20)


def test_a_unit_that_cannot_be_reached_is_explained(tmp_path):
    read = study(tmp_path, peptides="peptide,standard_pmol,MW (g/mol)\nall,1,\nADEFK,,50000")
    with pytest.raises(InputError, match="no sample volume to divide by"):
        skyquant.quantify(read, Settings(amounts={"unit": "nM"}))
    proteins = skyquant.quantify(read, Settings(amounts={"unit": "ng"})).proteins.groupby("protein").first()
    assert proteins.loc["P1", "amount"] == pytest.approx(100) and "molar mass" in proteins.loc["P2", "status"]
    with pytest.raises(ValueError, match="no known unit"):
        Settings(amounts={"unit": "IU/L"})


@pytest.mark.parametrize("column", ["condition", "subject", "block", "sample"])
@pytest.mark.parametrize("other", ["donor1", "Donor 1", "Donor01", "Donor1."])
def test_spellings_of_one_name_are_joined(tmp_path, column, other):
    read = study(tmp_path, f"replicate,{column}\nA,{other}\nB,Donor1\nC,Donor1\nD,Donor10")
    assert read.replicates[column].tolist() == ["Donor1"] * 3 + ["Donor10"]
    assert f'"Donor1" and "{other}" in the column {column} were taken as one' in said(read)


@pytest.mark.parametrize("names", [("0.05", "0.5"), ("AA", "Aa"), ("1 1", "11"), ("WT+", "WT-"), ("100", "10")])
def test_names_that_differ_stay_apart(tmp_path, names):
    read = study(tmp_path, "replicate,condition\nA,{}\nB,{}".format(*names))
    assert tuple(read.replicates["condition"][:2]) == names


def test_joining_covers_qconcats_and_can_be_switched_off(tmp_path):
    sheet = "peptide,qconcat\nADEFK,MetCAT\nall,Metcat"
    assert study(tmp_path, peptides=sheet).peptides["qconcat"].nunique() == 1
    assert "kept apart" in said(study(tmp_path, peptides=sheet, input={"join_names": False}))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp949", ("대조군", "처리군")),
        ("cp949", ("정상", "환자")),
        ("gb18030", ("对照", "处理")),
        ("gb18030", ("空白", "标准")),
    ],
)
def test_short_korean_is_told_from_chinese(tmp_path, encoding, names):
    read = study(tmp_path, "replicate,condition\nA,{}\nB,{}".format(*names), encoding=encoding)
    assert tuple(read.replicates["condition"][:2]) == names


def test_a_peptide_under_the_wrong_protein_is_named(tmp_path):
    with pytest.raises(InputError, match=r'line 2.*"ADEFK" under P1, not under P2'):
        study(tmp_path, peptides="peptide,protein,use\nADEFK,P2,no")
    assert "under P1, not under P2. That row" in said(
        study(tmp_path, peptides="peptide,protein,use\nADEFK,P2,no\nSDEFK,,no")
    )


@pytest.mark.parametrize("start", ["ï..Protein.Name", "X...Protein.Name", "X.U.FEFF.Protein.Name"])
def test_headers_as_r_and_older_releases_write_them(tmp_path, start):
    header = f"{start},Precursor.Ion.Name,Isotope.Label.Type,Product.Ion.Name,Replicate.Name,Area"
    read = read_study(report(tmp_path, header))
    assert dict(zip(read.peptides["peptide"], read.peptides["protein"], strict=True)) == PEPTIDES


@pytest.mark.parametrize("decoy", ["是诱饵", "同位体デコイ"])
def test_translated_decoys_and_the_two_meanings_of_one_word(tmp_path, decoy):
    rows = f"Peptide,Replicate,Area,{decoy},定量,定量\nADEFK,A,5,True,1.23 fmol,True\nGDEFK,A,5,False,2 fmol,False\n"
    read = read_study(saved(tmp_path, rows))
    assert read.peptides["decoy"].tolist() == read.measurements["quantitative"].tolist() == [True, False]


def test_a_retention_time_kit_is_no_protein(tmp_path):
    kit = [f"Kit,{name},light,y3,{run},500" for name in ("LGGNEQVTR", "YILAGVENSK", "GTFIIDPGGVIR") for run in "ABCD"]
    amounts = saved(tmp_path, "peptide,protein,standard_pmol\nall,P1,1\n", "amounts.csv")
    activity = saved(tmp_path, "sample,P1\nA,1\nB,2\nC,3\nD,4\n", "activity.csv")
    result = skyquant.quantify(read_study(report(tmp_path, more=kit), peptides=amounts, activity=activity))
    assert "Kit" not in (skyquant.write_results(result, tmp_path / "out") / "steps.csv").read_text()
    assert set(result.proteins["protein"]) == set(result.tables()["proteins_wide"]["protein"]) == {"P1", "P2"}
    assert set(result.peptides.query("protein == 'Kit'")["reason"]) == {"iRT standard"}
    wanted = saved(tmp_path, "peptide,use\nLGGNEQVTR,yes\n", "peptides.csv")
    assert "Kit" in set(skyquant.quantify(read_study(tmp_path / "report.csv", peptides=wanted)).proteins["protein"])


def test_only_a_known_inner_ending_is_taken_off_a_name(tmp_path):
    names = ["Liver.day1.zip", "Liver.day1.sky.zip", "Liver.day1.CSV.gz", "Liver.day1.csv"]
    assert {jobs.base_name(Path(name)) for name in names} == {"Liver.day1"}
    old = saved(tmp_path, "", "Liver.samples.csv")  # as release 1.0.0 named it
    assert existing_companions(tmp_path / "Liver.day1.zip") == {"samples": [old]}


def test_concentrations_from_a_curve_take_a_unit_of_their_kind(demo):
    inputs = demo / "plates/inputs"
    settings = skyquant.read_settings(inputs / "settings.toml")
    read = read_study(inputs / "simulated_plates.csv")
    read.peptides["molar_mass_da"] = 50_000.0
    plain, molar, other = (
        skyquant.quantify(read, settings.changed(amounts={"unit": unit})) for unit in ("auto", "nM", "pmol/mg")
    )
    assert (molar.proteins["amount"] / plain.proteins["amount"]).dropna().to_numpy() == pytest.approx(0.02)
    assert set(other.proteins["unit"]) == {"ng/mL"} and any(
        "cannot be converted" in each.text for each in other.notices
    )
