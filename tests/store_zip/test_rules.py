"""Each check of the build is shown a zip that breaks its rule."""

import re
import tomllib
from importlib.resources import files

import pefile
import pytest
from packaging.requirements import Requirement

from store_zip import CHECKOUT, EXECUTABLE, contents, pins, rules
from store_zip.forwarder import forwarding_library

INFO, ITEM, REPORT = (f"tool-inf/{name}" for name in ("info.properties", "1_quantify.properties", "SkyQuant.skyr"))
WINDOWS_PROGRAM = (files("pip._vendor.distlib") / "t64.exe").read_bytes()
# That program with its one library outside our list renamed to one in it.
SOUND_PROGRAM = WINDOWS_PROGRAM.replace(b"SHLWAPI.dll", b"SHELL32.dll")


@pytest.fixture
def problems(tmp_path):
    def of(changes, name="SkyQuant.zip"):
        entries = contents.tool_inf() | {EXECUTABLE: SOUND_PROGRAM} | changes
        contents.write({name: content for name, content in entries.items() if content is not None}, tmp_path / name)
        return "\n".join(rules.problems(tmp_path / name))

    return of


def test_the_shipped_tool_inf_breaks_no_rule(problems):
    assert problems({}) == ""


@pytest.mark.parametrize(
    ("file", "old", "new", "told"),
    [
        (INFO, "Name = SkyQuant", "Name =", "Name is required"),
        (INFO, "Identifier", "identifier", "Identifier is required"),
        (INFO, "Name = ", "Name: ", "followed by ="),
        (INFO, "Name = ", "Name = " + "x" * 50, "longer than"),
        (INFO, f"= {contents.version()}", "= 1.0.0rc1", "Version must be"),
        (INFO, f"= {contents.version()}", "= 1", "Version must be"),
        (INFO, "Name", "\ufeffName", "plain ASCII"),
        (INFO, "project", "proj\\u00e9ct", "escape"),
        (ITEM, "= True", "= True ", "space at the end"),
        (ITEM, "= True", "= true", "must be True"),
        (ITEM, "bin\\\\", "bin\\", "escape"),
        (ITEM, "skyquant.exe", "other.exe", "an .exe in the zip"),
        (ITEM, "Title", "#", "Title is required"),
        (ITEM, "Quantify proteins", "Help", "one title"),
        (ITEM, "InputReportName", "Report", "ignored by Skyline"),
        (ITEM, "InputReportName", "#", "need each other"),
        (ITEM, "Title", "Annotation1 = Day\nTitle", "demand"),
        (ITEM, "= SkyQuant Input", "= Other", "No report is named"),
        (ITEM, '"$(DocumentPath)"', "$(DocumentPath)", "in quotes"),
        (ITEM, "DocumentPath", "DocumentDir", "in quotes"),
        (REPORT, "</views>", "", "cannot be parsed"),
        (REPORT, "&quot;", "", "needs quotes"),
        (REPORT, 'sublist="Results!*"', 'sublist=""', "pivoted"),
    ],
)
def test_a_slip_in_tool_inf_is_caught(problems, file, old, new, told):
    assert told in problems({file: contents.tool_inf()[file].decode().replace(old, new).encode()})


@pytest.mark.parametrize(
    ("name", "content", "told"),
    [
        (INFO, None, "is missing"),
        ("tool-inf/icon.png", None, "no icon"),
        ("tool-inf/annotations.sky", b"<srm_settings/>", "whole document"),
        ("bin/" + "x" * 100, b"", "characters"),
        ("bin/../x", b"", "plain relative name"),
        ("bin/aux.py", b"", "plain relative name"),
        ("bin/SKYQUANT.exe", SOUND_PROGRAM, "twice"),
        (EXECUTABLE, b"\x7fELF", "another system"),
        (EXECUTABLE, b"#!/bin/sh", "not a Windows binary"),
        (EXECUTABLE, (files("pip._vendor.distlib") / "t32.exe").read_bytes(), "64-bit"),
        (EXECUTABLE, WINDOWS_PROGRAM.replace(b"KERNEL32.dll", b"MSVCP140.dll"), "needs msvcp140.dll"),
        ("bin/msvcp140.dll", SOUND_PROGRAM[:64] + b"Wine builtin DLL" + SOUND_PROGRAM[80:], "Wine's own"),
        ("bin/ucrtbase.dll", SOUND_PROGRAM, "would hide"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_missing_or_unfit_is_caught(problems, name, content, told):
    assert told in problems({name: content})


def test_the_zips_name_size_and_soundness_are_checked(problems, monkeypatch, tmp_path):
    assert "must end in .zip" in problems({}, "SkyQuant.ZIP")
    monkeypatch.setattr(rules, "MOST_BYTES", 1000)
    assert "the limit is" in problems({})
    (tmp_path / "cut.zip").write_bytes((tmp_path / "SkyQuant.zip").read_bytes()[:-50])
    assert "cannot be unpacked" in rules.problems(tmp_path / "cut.zip")[0]


def test_the_pins_have_hashes_and_meet_the_projects_requirements():
    lines = [line for line in pins.LIBRARIES.read_text().splitlines() if not line.startswith("#")]
    pinned = dict(re.fullmatch(r"([\w-]+)==([\w.]+) --hash=sha256:[0-9a-f]{64}", line).groups() for line in lines)
    for needed in map(Requirement, tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["dependencies"]):
        assert pinned.get(needed.name, "0") in needed.specifier, "Run: python -m store_zip.pins"


def test_the_manuals_pages_link_to_each_other():
    pages = contents.manual()
    page = pages["docs/skyline.html"].decode()
    assert 'href="batches.html#write-back"' in page and b'id="write-back"' in pages["docs/batches.html"]
    assert "<table>" in page and ".md" not in "".join(re.findall('href="[^"]*"', page))


def test_an_independent_parser_reads_the_forwarding_library():
    library = pefile.PE(data=forwarding_library("a.dll", "Ours", "b.Theirs"))
    assert library.is_dll()
    assert [(one.name, one.forwarder) for one in library.DIRECTORY_ENTRY_EXPORT.symbols] == [(b"Ours", b"b.Theirs")]
