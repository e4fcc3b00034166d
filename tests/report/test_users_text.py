"""Awkward names go through the whole program and come out as they went in."""

from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pandas as pd
import pytest
from openpyxl import load_workbook

from skyquant import cli
from skyquant.simulate.export import as_skyline_report
from skyquant.simulate.proteins import simulate_study
from skyquant.text.formula_guard import unguard

NAMES = ["<script>", "=1+1", "$x^$", "肝脏蛋白", '"><img src=x>', "{{ 7 * 7 }}"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts.add((self.tags[-1] if self.tags else "", data.strip()))


@pytest.fixture(scope="module", params=["quantify", "cptac"])
def out(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    study = simulate_study(len(NAMES), samples=len(NAMES)).study
    replicates = study.replicates.assign(
        condition=NAMES[:2] * 3, matrix=NAMES[:2] * 3, concentration=[0, 0, 1, 1, 2, 2]
    )
    annotations = {"Condition": "condition", "Exp3 SampleGroup": "matrix", "AnalyteConcentration": "concentration"}
    report = as_skyline_report(replace(study, replicates=replicates), annotations)
    for column in ("ProteinName", "ReplicateName"):
        report[column] = report[column].cat.rename_categories(NAMES)
    report.to_csv(folder / "in.csv", index=False)
    assert (
        cli.run([request.param, str(folder / "in.csv"), "--out", str(folder / "out"), "--xlsx", "--figures", "svg"])
        == 0
    )
    return folder / "out"


def test_html_shows_them_and_runs_none(out):
    page = Page(out / "report.html")
    assert page.tags.count("script") == 1
    assert "img" not in page.tags
    assert all(any(tag in ("td", "a") and text == name for tag, text in page.texts) for name in NAMES)


def test_figures_show_them_literally(out):
    texts = {text for path in (out / "figures").iterdir() for text in ElementTree.parse(path).getroot().itertext()}
    assert set(NAMES if (out / "proteins.csv").exists() else NAMES[:2]) <= texts


def test_tables_hold_them_and_no_formula(out):
    for path in out.glob("*.csv"):
        table = pd.read_csv(path, dtype=str, header=None, keep_default_na=False)
        assert not table.map(lambda cell: cell.startswith("=")).any(axis=None), path.name
    main = "proteins" if (out / "proteins.csv").exists() else "verdicts"
    assert set(pd.read_csv(out / f"{main}.csv")["protein"].map(unguard)) == set(NAMES)
    workbook = load_workbook(out / "tables.xlsx")
    assert not any(cell.data_type == "f" for sheet in workbook for row in sheet for cell in row)
    assert {cell.value for cell in workbook[main]["A"][1:]} == set(NAMES)
