import json
import sys
import tempfile
import webbrowser
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest

from store_zip import CHECKOUT
from tests.skyline.studies import AWKWARD_FOLDER


@pytest.fixture(autouse=True)
def opened(tmp_path, monkeypatch):
    """The files shown to the user, whose home and temporary folder are under tmp_path and who has no Skyline."""
    shown = []
    monkeypatch.setattr(webbrowser, "open", lambda uri: shown.append(Path(unquote(urlparse(uri).path))) or True)
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    for variable in ("PROGRAMFILES", "LOCALAPPDATA"):
        monkeypatch.delenv(variable, raising=False)
    return shown


@pytest.fixture
def folder(tmp_path):
    (tmp_path / AWKWARD_FOLDER).mkdir()
    return tmp_path / AWKWARD_FOLDER


@dataclass
class StandIn:
    program: Path

    @property
    def calls(self):
        log = self.program.with_name("calls.log")
        return [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []


@pytest.fixture
def stand_in(tmp_path):
    program = tmp_path / "Skyline programs" / "SkylineRunner.exe"
    program.parent.mkdir()
    program.write_text(
        f"#!{sys.executable} -S\n"
        f"import sys, pathlib; sys.path.insert(0, {str(CHECKOUT)!r})\n"
        "from tests.skyline.double.command_line import main; main(pathlib.Path(__file__).parent)\n"
    )
    program.chmod(0o755)
    return StandIn(program)
