"""Keeps tool-inf/SkyQuant.skyr in step with the reader and the manual."""

import pandas as pd
import pytest

import skyquant
from skyquant.read.columns.headers import COLUMNS, field_of, match_header
from skyquant.skyline import template
from skyquant.skyline.annotations import written_annotations
from store_zip import CHECKOUT
from tests.skyline.double import document as sky
from tests.skyline.double import reports
from tests.skyline.studies import small_study

VIEW = reports.load_views(template.path())[template.REPORT_NAME]
ANNOTATIONS = [found for column in VIEW if (found := reports.annotation_of(column.get("name")))]
HEADERS = [reports.header_of(column) for column in VIEW]
SAID_BETTER_BY_OTHER_COLUMNS = {
    *("modified_sequence", "precursor", "precursor_locator"),
    *("total_area", "total_area_fragment", "total_area_ms1", "total_background"),
}


def test_the_template_has_every_field_that_is_read_and_nothing_else():
    assert {field_of(header) for header in HEADERS if "Protein Mass mg " not in header} == {
        column.field for column in COLUMNS
    } - SAID_BETTER_BY_OTHER_COLUMNS


def test_it_has_every_name_of_a_field_that_only_an_annotation_gives():
    built_in = {field_of(header) for header, column in zip(HEADERS, VIEW, strict=True) if '"' not in column.get("name")}
    names = {
        name
        for column in COLUMNS
        if column.field not in built_in | SAID_BETTER_BY_OTHER_COLUMNS
        for name in column.headers
    }
    assert names | {"Replicate", "PeptideConcentrationIS"} <= {name for _, name in ANNOTATIONS}
    assert template.exported_annotations() == [name for _, name in ANNOTATIONS]


def test_each_annotation_is_taken_from_the_element_that_it_describes():
    for target, name in ANNOTATIONS:
        assert match_header(name)[0].level == ("measurement" if target.endswith("_result") else target), name
    assert {target for target, name in ANNOTATIONS if name == "do not use"} == {"precursor_result", "transition_result"}


@pytest.mark.parametrize("workflow", ["quantify", "cptac"])
def test_what_is_offered_is_exported_and_what_is_written_back_is_never_read(workflow):
    assert {(one.target, one.name) for one in template.OFFERED[workflow]} <= set(ANNOTATIONS)
    assert [one.name for one in written_annotations(workflow, True) if field_of(one.name)] == []


def test_the_manual_names_every_annotation():
    manual = "".join((CHECKOUT / "docs" / page).read_text("utf-8") for page in ("skyline.md", "batches.md"))
    written = [one.name for workflow in template.OFFERED for one in written_annotations(workflow, True)]
    assert [name for name in (*template.exported_annotations(), *written) if f"`{name}`" not in manual] == []


def test_annotations_arrive_through_the_template(tmp_path):
    study = small_study()
    study.replicates[["qis_pmol", "protein_mass_mg_bca", "subject"]] = 0.1, 0.08, "donor 1"
    study.peptides[["qconcat", "label_efficiency"]] = "UGT-cat", 0.97
    on_replicates = {"QIS pmol": "qis_pmol", "Protein Mass mg BCA": "protein_mass_mg_bca", "BioReplicate": "subject"}
    on_peptides = {"QconCAT": "qconcat", "Label Efficiency": "label_efficiency"}
    root = sky.read(sky.save_document(study, tmp_path / "a.sky", on_replicates=on_replicates, on_peptides=on_peptides))
    definitions = root.find("settings_summary/data_settings")
    sky.SubElement(definitions, "annotation", name="do not use", targets="transition_result", type="true_false")
    sky.SubElement(definitions, "annotation", name="Volume Factor", targets="replicate", type="number")
    sky.set_annotation(root.find(".//transition_peak"), "do not use", "do not use")
    reports.export(VIEW, root, tmp_path / "a.csv")

    read = skyquant.read_study(tmp_path / "a.csv")
    for table, columns in (
        ("replicates", [*on_replicates.values(), "volume_factor"]),
        ("peptides", [*on_peptides.values()]),
    ):
        pd.testing.assert_frame_equal(getattr(read, table)[columns], getattr(study, table)[columns])
    assert read.measurements["do_not_use"].sum() == 1 and read.measurements["truncated"].sum() == 1
