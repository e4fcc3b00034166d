"""A molecule's positive and negative precursors stay apart."""

import pytest

from skyquant import read_study
from skyquant.read.reports.polarities import charge_of


@pytest.mark.parametrize(("adduct", "charge"), [("[M+Na]", 1), ("[M-H2O+H]", 1), ("[M-2H]", -2), ("[M+Cl]-", -1)])
def test_the_charge_of_an_adduct(adduct, charge):
    assert charge_of(adduct) == charge


@pytest.mark.parametrize(
    ("header", "values"), [("Precursor Adduct", ["[M+H]", "[M-H]"]), ("Precursor Mz", [148.06, 146.046])]
)
def test_two_polarities_without_a_charge_column(tmp_path, header, values):
    rows = [f"Acids,Glutamate,{value},84.04,light,A,{area}" for value, area in zip(values, (100, 7), strict=True)]
    top = f"Molecule List Name,Molecule Name,{header},Product Mz,Isotope Label Type,Replicate Name,Area"
    (tmp_path / "a.csv").write_text("\n".join([top, *rows]))
    measured = read_study(tmp_path / "a.csv").measurements
    assert measured.set_index("precursor_charge")["area"].to_dict() == {1: 100, -1: 7}
