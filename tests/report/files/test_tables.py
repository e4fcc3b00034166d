import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook

from skyquant.report.files.csv_tables import write_csv
from skyquant.report.files.workbook import write_workbook
from skyquant.report.page import rounded
from skyquant.text.formula_guard import guard, unguard


def written(table, folder):
    write_csv(table, folder / "t.csv")
    with (folder / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_csv_is_what_excel_expects(tmp_path):
    table = pd.DataFrame({"name": ["蛋白", None], "value": [-1.5, np.nan], "precursor_charge": [2, 0], "used": True})
    write_csv(table, tmp_path / "t.csv")
    expected = "\ufeffname,value,precursor_charge,used\r\n蛋白,-1.5,2,True\r\n,,,True\r\n"
    assert (tmp_path / "t.csv").read_bytes() == expected.encode()


def test_formulas_are_defused_and_negative_numbers_are_not(tmp_path):
    table = pd.DataFrame({"=head": ["=1+1", "@SUM(A1)", "+x", "-x", "-70"], "n": -2.0})
    assert [row[0] for row in written(table, tmp_path)] == ["'=head", "'=1+1", "'@SUM(A1)", "'+x", "'-x", "-70"]


@given(st.lists(st.tuples(st.text("ab ,;\"'=-+@\t\r\n1é中"), st.floats(allow_nan=False)), min_size=1))
def test_any_text_and_number_reads_back(tmp_path_factory, rows):
    back = written(pd.DataFrame(rows, columns=["text", "number"]), tmp_path_factory.mktemp("csv"))[1:]
    assert [unguard(text) for text, _ in back] == [text for text, _ in rows]
    assert [float(number) for _, number in back] == pytest.approx([number for _, number in rows], rel=1e-11)
    assert not any(guard(text).startswith(("=", "@")) for text, _ in rows)


def test_workbook_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    table = pd.DataFrame({"name": ["=1+1", "#N/A", "001", "蛋白"], "value": [-1.5, np.nan, 3, 4]})
    write_workbook({"proteins": table}, tmp_path / "t.xlsx")
    rows = list(load_workbook(tmp_path / "t.xlsx")["proteins"].iter_rows(min_row=2))
    assert [(name.value, name.data_type) for name, _ in rows] == [(name, "s") for name in table["name"]]
    assert [value.value for _, value in rows] == [-1.5, None, 3, 4]


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.012345, "0.0123"), (-1.5, "-1.50"), (9.996, "10.0"), (12345.6, "12,346"), (2.5e-7, "2.50e-7"), (0, "0")],
)
def test_numbers_are_rounded_for_reading(value, text):
    assert rounded(value) == text
