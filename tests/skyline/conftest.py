import tempfile

import pytest

from skyquant.skyline import desktop, places
from tests.skyline.double.programs import StandIn
from tests.skyline.studies import AWKWARD_FOLDER


@pytest.fixture(autouse=True)
def opened(tmp_path, monkeypatch):
    """The files shown to the user, whose Documents and temporary folder are under tmp_path and who has no Skyline
    and no browser."""
    shown = []
    monkeypatch.setattr(desktop, "_start", lambda path: shown.append(path) or True)
    monkeypatch.setattr(desktop, "browse", lambda address: False)
    monkeypatch.setattr(places, "documents_folder", lambda: tmp_path / "home/Documents")
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    for variable in ("PROGRAMFILES", "LOCALAPPDATA"):
        monkeypatch.delenv(variable, raising=False)
    return shown


@pytest.fixture
def folder(tmp_path):
    (tmp_path / AWKWARD_FOLDER).mkdir()
    return tmp_path / AWKWARD_FOLDER


@pytest.fixture
def stand_in(tmp_path):
    (tmp_path / "Skyline programs").mkdir()
    return StandIn(tmp_path / "Skyline programs" / "SkylineRunner.exe").create()
