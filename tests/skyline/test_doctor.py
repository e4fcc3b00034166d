import sys

import skyquant
from skyquant import cli


def test_a_sound_installation_passes_and_is_described(capsys, stand_in, monkeypatch):
    monkeypatch.setenv("PATH", str(stand_in.program.parent))
    assert cli.run(["doctor"]) == 0
    printed = capsys.readouterr().out
    assert all(text in printed for text in (skyquant.__version__, "pandas ", str(stand_in.program), "checks passed"))


def test_a_missing_library_fails_its_checks_and_not_the_others(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyteomics.mass", None)
    assert cli.run(["doctor"]) == 1
    printed = capsys.readouterr().out
    assert "FAILED  Peptide masses" in printed and "ok      Statistics" in printed and "What to do:" in printed
