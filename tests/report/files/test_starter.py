"""What ``skyquant init`` writes, and the reference of the settings.

After changing a setting, write docs/settings.md again:  python -m tests.report.files.test_starter
"""

import re
from pathlib import Path

import pandas as pd
import pytest

from skyquant.errors import InputError
from skyquant.read import read_settings, read_study
from skyquant.report.files.starter import settings_reference, settings_template, write_starter_files
from skyquant.settings import Settings
from tests.read.made_up import NAMES, as_text, saved

PAGE = Path(__file__).parents[3] / "docs" / "settings.md"
MARK = "<!-- Generated from here on, by: python -m tests.report.files.test_starter -->\n\n"


def report(folder, condition="control"):
    rows = [[name, "AC[+57]K", name, condition, "Blank", 1.5] for name in [*NAMES, "'quoted", "-x", "肝臓"]]
    return saved(folder, as_text([["Protein", "Peptide", "Replicate", "Condition", "Sample Type", "Area"], *rows]))


@pytest.fixture
def paths(tmp_path):
    return [tmp_path / "new" / name for name in ("settings.toml", "samples.csv", "peptides.csv")]


def test_fresh_files_change_nothing_even_after_edits_in_skyline(tmp_path, paths):
    assert write_starter_files(read_study(report(tmp_path)), *paths) == paths
    assert read_settings(paths[0]) == Settings()
    edited = report(tmp_path, "treated")
    alone, with_sheets = read_study(edited), read_study(edited, samples=paths[1], peptides=paths[2])
    for table in ("measurements", "replicates", "peptides", "transition_use"):
        pd.testing.assert_frame_equal(getattr(alone, table), getattr(with_sheets, table))
    assert alone.notices == with_sheets.notices


def test_every_setting_can_be_switched_on_as_written(tmp_path):
    text, count = re.subn(r"^# (\w+ = )", r"\1", settings_template(), flags=re.MULTILINE)
    assert count == sum(len(section) for section in Settings().model_dump().values())
    assert read_settings(saved(tmp_path, text, "settings.toml")) == Settings()


def test_nothing_is_overwritten(tmp_path, paths):
    paths[1].parent.mkdir()
    paths[1].write_text("mine")
    assert write_starter_files(read_study(report(tmp_path)), *paths) == [paths[0], paths[2]]
    assert paths[1].read_text() == "mine"


def test_a_place_that_cannot_be_written_gives_a_message(tmp_path, paths):
    paths[0].parent.write_text("a file, not a folder")
    with pytest.raises(InputError, match="cannot be written"):
        write_starter_files(read_study(report(tmp_path)), *paths)


def test_the_manual_lists_every_setting():
    assert PAGE.read_text(encoding="utf-8").partition(MARK)[2] == settings_reference(), __doc__


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + settings_reference(), encoding="utf-8")
