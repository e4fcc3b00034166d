"""What Skyline's installer and its tool store demand of a zip. Each function yields the rules that are broken.

The installer's rules are those of ToolInstaller.cs and ToolMacros.cs in ProteoWizard/pwiz, the store's those of
SkylineToolsStoreController.java in LabKey/MacCossLabModules.
"""

import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree import ElementTree

import javaproperties

from store_zip import binaries

MOST_BYTES = 85_000_000
# Windows allows a path 259 characters, and Skyline unpacks into a folder whose own path takes about 160.
LONGEST_ENTRY = 95

_INFO = "tool-inf/info.properties"
_INFO_LENGTHS = {
    "Name": 50,
    "Version": 15,
    "Identifier": 100,
    "Author": 200,
    "Organization": 200,
    "Provider": 200,
    "Languages": 50,
    "Description": None,
}
_ITEM_KEYS = {"Title", "Command", "Arguments", "InitialDirectory", "InputReportName", "OutputToImmediateWindow"}
_SAFE_MACROS = {'"$(DocumentPath)"', '"$(InputReportTempPath)"'}
_SEGMENT = r'(?:[A-Za-z0-9]+|"(?:[^"]|"")+")'
_PROPERTY_PATH = re.compile(rf"{_SEGMENT}(?:\.{_SEGMENT}|!\*)*")
_NOT_ON_WINDOWS = re.compile(r'[^ -~]|[<>:"\\|?*]|^/|[. ](/|$)|(^|/)(con|prn|aux|nul|com\d|lpt\d)(\.|/|$)', re.I)


def problems(path: Path) -> list[str]:
    """One sentence for each broken rule."""
    try:
        with zipfile.ZipFile(path) as archive:
            found = list(_archive(path, archive.infolist()))
            entries = {name: archive.read(name) for name in archive.namelist()}
    except (OSError, zipfile.BadZipFile, zlib.error) as error:
        return [f"{path.name} cannot be unpacked: {error}"]
    return [*found, *_tool_inf(entries), *binaries.problems(entries)]


def _archive(path: Path, members: list[zipfile.ZipInfo]) -> Iterator[str]:
    if path.suffix != ".zip" or len(path.name) > 50:
        yield "The file's name must end in .zip and have at most 50 characters."
    if (size := path.stat().st_size) > MOST_BYTES:
        yield f"The zip has {size / 1e6:.1f} MB; the limit is {MOST_BYTES / 1e6:g} MB."
    spellings = Counter(member.filename.casefold() for member in members)
    for member in members:
        name = member.filename
        if len(name) > LONGEST_ENTRY:
            yield f"{name} has more than {LONGEST_ENTRY} characters."
        if _NOT_ON_WINDOWS.search(name):
            yield f"{name} is not a plain relative name on Windows."
        if spellings[name.casefold()] > 1:
            yield f"{name} is there twice, for Windows."
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            yield f"{name} is not compressed with Deflate."


def _tool_inf(entries: Mapping[str, bytes]) -> Iterator[str]:
    files = {name: content for name, content in entries.items() if re.fullmatch("tool-inf/[^/]+", name)}
    if _INFO not in files:
        yield f"{_INFO} is missing."
    if not any(name.endswith((".png", ".jpg", ".jpeg", ".gif")) for name in files):
        yield "tool-inf has no icon."
    if any(name.endswith(".sky") for name in files):
        yield "A .sky in tool-inf must load as a whole document, which cannot be checked without Skyline."

    reports = set()
    for name in (name for name in files if name.endswith(".skyr")):
        try:
            views = ElementTree.fromstring(files[name])
        except ElementTree.ParseError as error:
            yield f"{name} cannot be parsed: {error}."
            continue
        reports |= {view.get("name", "") for view in views}
        yield from (f"{name}: {problem}" for problem in _views(views))

    titles = []
    for name in (name for name in files if name.endswith(".properties")):
        text = files[name].decode("latin-1")
        if re.search(r"[^ -~\r\n]| \r?$", text, re.MULTILINE):
            yield f"{name} must be plain ASCII, without a byte-order mark or a space at the end of a line."
        if re.search(r"\\[^\r\n]", text if name == _INFO else text.replace("\\\\", "")):
            yield f"{name} has a backslash that would be read as an escape."
            continue
        keys = javaproperties.loads(text)
        if name != _INFO:
            titles.append(keys.get("Title"))
        broken = _info(keys, text) if name == _INFO else _menu_item(keys, entries, reports)
        yield from (f"{name}: {problem}" for problem in broken)
    if not titles or len(set(titles)) < len(titles):
        yield "There must be a menu item, and no two with one title."


def _info(keys: Mapping[str, str], text: str) -> Iterator[str]:
    for key in ("Name", "Version", "Identifier"):
        if not keys.get(key):
            yield f"{key} is required."
    if not re.fullmatch(r"\d{1,9}(\.\d{1,9}){1,3}", keys.get("Version", "0.0")):
        yield "Version must be two to four whole numbers with dots between."
    for key, value in keys.items():
        if key not in _INFO_LENGTHS:
            yield f"{key} is a key that Skyline and the store ignore."
        elif len(value) > (_INFO_LENGTHS[key] or len(value)):
            yield f"{key} is longer than the store's {_INFO_LENGTHS[key]} characters."
        elif not re.search(rf"^{key} *=", text, re.MULTILINE):
            yield f"{key} must be followed by =, for the store."


def _menu_item(keys: Mapping[str, str], entries: Mapping[str, bytes], reports: set[str]) -> Iterator[str]:
    for key in sorted(keys.keys() - _ITEM_KEYS):
        yield f"{key} is ignored by Skyline, or makes it demand something before the tool starts."
    if not keys.get("Title"):
        yield "Title is required."
    command = keys.get("Command", "").removeprefix("$(ToolDir)\\").replace("\\", "/")
    if command not in entries or not command.endswith(".exe"):
        yield "Command must name an .exe in the zip."
    if keys.get("OutputToImmediateWindow") != "True":
        yield "OutputToImmediateWindow must be True, spelt so, or no failure is seen."
    arguments, report = keys.get("Arguments", ""), keys.get("InputReportName")
    for macro in re.findall(r'"?\$\([^)]*\)"?', arguments):
        if macro not in _SAFE_MACROS:
            yield f"{macro} is not a macro for a file's path, in quotes."
    if report is not None and report not in reports:
        yield f"No report is named {report}."
    if (report is not None) != ("$(InputReportTempPath)" in arguments):
        yield "InputReportName and $(InputReportTempPath) need each other."


def _views(views: ElementTree.Element) -> Iterator[str]:
    if views.tag != "views":
        yield "The root must be <views>."
    for view in views:
        if not view.get("name") or not view.get("rowsource"):
            yield "A view needs a name and a rowsource."
        if view.get("sublist") != "Results!*" or any(column.get("total") for column in view):
            yield "The report must not be pivoted."
        for part in view:
            path = part.get("name" if part.tag == "column" else "column", "")
            if not _PROPERTY_PATH.fullmatch(path):
                yield f"{path} cannot be parsed: a segment with other signs than letters and digits needs quotes."
