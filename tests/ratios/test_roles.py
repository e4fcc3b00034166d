import pandas as pd
import pytest

import skyquant
from skyquant.simulate.proteins import simulate_study
from skyquant.study import make_study

RISING, STEADY = [1e3, 1e4, 1e5, 1e6], [1e5, 1.2e5, 0.9e5, 1e5]


def quantified(light, heavy, **replicates):
    runs = pd.DataFrame({"replicate": list("ABCD"), **replicates})
    rows = pd.concat([runs.assign(label="light", area=light), runs.assign(label="heavy", area=heavy)])
    return skyquant.quantify(make_study(rows[["replicate", "label", "area"]].assign(protein="P", peptide="AK"), runs))


@pytest.mark.parametrize(("light", "heavy", "warned"), [(STEADY, RISING, 1), (RISING, STEADY, 0), (RISING, RISING, 0)])
def test_a_standard_that_varies_alone_raises_a_warning(light, heavy, warned):
    assert sum("upside down" in notice.text for notice in quantified(light, heavy).notices) == warned


def test_blanks_get_a_reason_and_no_protein_value():
    result = quantified(RISING, STEADY, sample_type=["blank", "unknown", "qc", "solvent"])
    assert result.proteins["sample"].tolist() == ["B", "C"]
    assert result.transitions["reason"].tolist() == [
        "not a sample: blank run",
        "",
        "",
        "not a sample: double blank run",
    ]


def test_a_study_of_blanks_alone_is_explained():
    with pytest.raises(skyquant.InputError, match="no sample to quantify"):
        quantified(RISING, STEADY, role="blank")


def test_a_study_of_standards_alone_gives_reasons_and_a_warning(tmp_path):
    study = simulate_study(2, samples=3).study
    study.peptides["standard_type"] = "iRT"
    study.measurements[["precursor_mz", "product_mz"]] = 500.0
    result = skyquant.quantify(study)
    assert set(result.proteins["status"]) == {"iRT standard"}
    assert "No value could be used" in (skyquant.write_results(result, tmp_path) / "report.html").read_text("utf-8")
