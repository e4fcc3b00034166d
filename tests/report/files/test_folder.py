import json
import re
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from skyquant.errors import InputError
from skyquant.messages import progress
from skyquant.report.files.folder import replacing
from store_zip import CHECKOUT


def write(out, files, inputs=()):
    with replacing(out, inputs) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        (folder / "run.json").write_text(json.dumps({"files": list(files)}))


def content(out):
    return {path.relative_to(out).as_posix(): path.read_text() for path in out.rglob("*") if path.is_file()}


def results(out):
    return {re.sub(r"^kept [^/]+", "kept", name): text for name, text in content(out).items() if name != "run.json"}


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    write(tmp_path / "out", {"a.csv": "old", "b.csv": "old", "figures/c.svg": "old"})
    return tmp_path / "out"


def test_a_new_run_removes_stale_results_and_keeps_the_users_files(out, capsys):
    (out / "notes.txt").write_text("mine")
    with progress.shown():
        write(out, {"a.csv": "new"})
    assert results(out) == {"a.csv": "new", "notes.txt": "mine"}
    assert "Removed, because this run does not write them: b.csv and figures/c.svg" in "".join(capsys.readouterr())


def test_a_failure_while_writing_leaves_earlier_results_whole(out):
    before = content(out)
    with pytest.raises(ZeroDivisionError), replacing(out) as folder:
        (folder / "a.csv").write_text("half")
        raise ZeroDivisionError
    assert content(out) == before


def test_a_failed_first_run_leaves_no_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "out"):
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("move", range(7))
@pytest.mark.parametrize(("fault", "raised"), [(PermissionError, InputError), (KeyboardInterrupt, KeyboardInterrupt)])
def test_a_locked_file_or_ctrl_c_at_any_move_puts_everything_back(out, monkeypatch, move, fault, raised):
    before, rename, calls, locked = content(out), Path.rename, iter(range(100)), []

    def failing(source, target):
        if next(calls) == move or (fault is PermissionError and (source, target) in locked):
            locked.append((source, target))
            raise fault
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(raised, match="open in Excel" if raised is InputError else None):
        write(out, {"a.csv": "new", "d.csv": "new"})
    assert content(out) == before


def test_neither_an_input_nor_a_strangers_file_is_overwritten(out):
    (out / "peptides.csv").write_text("mine")
    before = content(out)
    with pytest.raises(InputError, match=r"a\.csv.*an input of this run"):
        write(out, {"a.csv": "new"}, inputs=[out / "a.csv"])
    with pytest.raises(InputError, match=r"peptides\.csv.*not a result"):
        write(out, {"peptides.csv": "new"})
    assert content(out) == before


def test_an_edited_run_record_cannot_delete_outside_the_folder(out):
    (out.parent / "precious.txt").write_text("mine")
    (out / "run.json").write_text(json.dumps({"files": ["../precious.txt"]}))
    write(out, {"new.csv": "new"})
    assert (out.parent / "precious.txt").read_text() == "mine"


def test_a_file_in_place_of_the_folder_is_explained(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="could not be written"):
        write(tmp_path / "out", {"a.csv": "new"})


def test_a_file_that_is_locked_for_a_moment_is_waited_for(out, monkeypatch):
    rename, calls = Path.rename, iter(range(100))

    def busy(source, target):
        if next(calls) % 3 < 2:
            raise PermissionError
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", busy)
    write(out, {"a.csv": "new"})
    assert results(out) == {"a.csv": "new"}


def test_a_result_that_the_user_changed_is_kept_and_named(out, capsys):
    for text in ("mine", "mine too"):
        (out / "a.csv").write_text(text)
        with progress.shown():
            write(out, {"a.csv": "new"})
        assert "changed since the last run (a.csv) was kept in" in "".join(capsys.readouterr())
    assert sorted(text for name, text in content(out).items() if name != "run.json") == ["mine", "mine too", "new"]


def test_so_is_one_that_the_new_run_does_not_write_and_the_record_itself(out):
    (out / "figures/c.svg").write_text("mine")
    edited = json.dumps(json.loads((out / "run.json").read_text()) | {"remark": "mine"})
    (out / "run.json").write_text(edited)
    write(out, {"a.csv": "new"})
    assert results(out) == {"a.csv": "new", "kept/figures/c.svg": "mine", "kept/run.json": edited}


def as_release_1_0_0(folder, files):
    folder.mkdir(parents=True)
    for name, text in {**files, "run.json": json.dumps({"files": list(files)})}.items():
        (folder / name).write_text(text)


def test_a_folder_of_release_1_0_0_takes_a_rerun_and_loses_nothing(tmp_path):
    as_release_1_0_0(tmp_path / "out", {"a.csv": "perhaps mine"})
    for _ in range(2):
        write(tmp_path / "out", {"a.csv": "new"})
    assert results(tmp_path / "out").keys() == {"a.csv", "kept/a.csv", "kept/run.json"}
    assert results(tmp_path / "out")["kept/a.csv"] == "perhaps mine"


@pytest.mark.parametrize("moved", [["a.csv"], ["a.csv", "run.json"]])
def test_what_a_killed_run_of_release_1_0_0_left_is_repaired(tmp_path, moved):
    out, work = tmp_path / "out", tmp_path / "out/.skyquant-0123abcd"
    as_release_1_0_0(work / "old", {"a.csv": "first", "z.csv": "first"})
    as_release_1_0_0(work / "new", {"a.csv": "second", "z.csv": "second"})
    for name in moved:
        (work / "new" / name).rename(out / name)
    write(out, {"a.csv": "third", "z.csv": "third"})
    assert not work.exists() and (out / "a.csv").read_text() == (out / "z.csv").read_text() == "third"
    assert list(content(out).values()).count("first") == 2


KILLED = """
import os, sys
from pathlib import Path
from tests.report.files.test_folder import write
rename, calls = Path.rename, iter(range(100))
Path.rename = lambda source, target: os._exit(9) if next(calls) == int(sys.argv[2]) else rename(source, target)
write(Path(sys.argv[1]), {"a.csv": "new", "d.csv": "new"})
"""


@pytest.mark.parametrize("move", [0, 2, 5, 6, 7])
def test_a_run_that_is_killed_at_any_move_is_repaired_by_the_next(out, move):
    (out / "b.csv").write_text("mine")
    before = content(out)
    assert subprocess.run([sys.executable, "-c", KILLED, out, str(move)], cwd=CHECKOUT).returncode == 9
    with pytest.raises(ZeroDivisionError), replacing(out):
        raise ZeroDivisionError
    if move < 7:
        assert content(out) == before
    else:  # all but the user's file had been moved
        assert results(out) == {"a.csv": "new", "d.csv": "new", "kept/b.csv": "mine"}


def test_a_second_run_waits_for_the_first(tmp_path):
    second = threading.Thread(target=write, args=(tmp_path, {"a.csv": "second"}))
    with replacing(tmp_path) as folder:
        (folder / "b.csv").write_text("first")
        (folder / "run.json").write_text(json.dumps({"files": ["b.csv"]}))
        second.start()
        second.join(0.3)
        assert second.is_alive()
    second.join()
    assert results(tmp_path) == {"a.csv": "second"}
