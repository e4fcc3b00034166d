import json
from pathlib import Path

import pytest

from skyquant.errors import InputError
from skyquant.report.files.folder import replacing


def write(out, files, inputs=()):
    with replacing(out, inputs) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        (folder / "run.json").write_text(json.dumps({"files": list(files)}))


def content(out):
    return {path.relative_to(out).as_posix(): path.read_text() for path in out.rglob("*") if path.is_file()}


@pytest.fixture
def out(tmp_path):
    write(tmp_path / "out", {"a.csv": "old", "b.csv": "old", "figures/c.svg": "old"})
    return tmp_path / "out"


def test_a_new_run_removes_stale_results_and_keeps_the_users_files(out):
    (out / "notes.txt").write_text("mine")
    write(out, {"a.csv": "new"})
    assert content(out) == {"a.csv": "new", "notes.txt": "mine", "run.json": '{"files": ["a.csv"]}'}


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
    before, rename, calls = content(out), Path.rename, iter(range(100))

    def failing(source, target):
        if next(calls) == move:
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
