import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from skyquant.errors import InputError
from skyquant.skyline import desktop, runner
from tests.skyline.double.command_line import split_line
from tests.skyline.studies import save_small


def install(folder, *names):
    folder.mkdir(parents=True)
    for name in names:
        (folder / name).touch(0o755)
    return folder / names[0]


def test_skyline_is_found_where_it_installs_and_the_tools_own_goes_first(tmp_path, monkeypatch):
    for variable in ("PATH", "PROGRAMFILES", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(tmp_path / variable))
    releases = tmp_path / "LOCALAPPDATA/Apps/2.0/AB.C/DE.F"
    install(releases / "skyl..exe_alone", "SkylineCmd.exe")
    assert runner.find_skyline() is None

    os.utime(install(releases / "skyl..tion_old", "SkylineCmd.exe", "Skyline.exe").parent, (0, 0))
    for folder, names in [
        (releases / "skyl..tion_new", ["SkylineCmd.exe", "Skyline-daily.exe"]),
        (tmp_path / "LOCALAPPDATA/Programs/Skyline-daily", ["SkylineCmd.exe", "Skyline-daily.exe"]),
        (tmp_path / "PROGRAMFILES/Skyline", ["SkylineCmd.exe", "Skyline.exe"]),
        (tmp_path / "PATH", ["SkylineRunner.exe"]),
    ]:
        assert install(folder, *names) == runner.find_skyline()
    monkeypatch.setattr(desktop, "tool_folder", lambda: tmp_path / "own/Tools/SkyQuant")
    assert install(tmp_path / "own", "SkylineCmd.exe", "Skyline.exe") == runner.find_skyline()


def test_a_folder_may_be_named_in_place_of_the_program(stand_in):
    assert runner.find_skyline(stand_in.program.parent) == stand_in.program


@pytest.mark.parametrize(("name", "told"), [("absent.exe", "no such file"), ("run.BAT", "shell"), ("", "No Skyline")])
def test_what_is_no_skyline_is_refused(tmp_path, name, told):
    (tmp_path / "run.BAT").touch()
    with pytest.raises(InputError, match=told):
        runner.find_skyline(tmp_path / name)


def test_a_program_that_cannot_start_is_no_traceback(tmp_path):
    (tmp_path / "SkylineCmd.exe").touch()
    with pytest.raises(InputError, match="could not be started"):
        runner.call(tmp_path / "SkylineCmd.exe", [], tmp_path / "a.csv", 10, tmp_path / "a.sky")


def test_a_file_from_before_the_call_is_not_taken_for_its_output(stand_in, tmp_path):
    document, stale = save_small(tmp_path / "a.sky"), tmp_path / "a.csv"
    stale.write_text("from yesterday")
    with pytest.raises(InputError, match=r"did not write a\.csv"):
        runner.call(stand_in.program, [f"--in={document}"], stale, 60, document)


@pytest.mark.parametrize("flag", ["in=a.sky", "--in=a.sky", "--report-format=xlsx", "--tool-run=SkyQuant"])
def test_the_stand_in_takes_only_documented_flags_and_absolute_paths(stand_in, tmp_path, flag):
    with pytest.raises(InputError, match="Unexpected argument"):
        runner.call(stand_in.program, [flag], tmp_path / "a.csv", 60, tmp_path / "a.sky")


@given(st.lists(st.text('ab1 "\\&=,é肝-', min_size=1), min_size=1))
def test_any_value_survives_a_line_of_batch_commands(values):
    flags = [f"--in={value}" for value in values]
    assert split_line(runner.as_line(flags)) == flags
