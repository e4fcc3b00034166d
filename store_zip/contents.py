"""What goes into the zip: tool-inf, the frozen program, the manual and the licences."""

import html
import json
import re
import runpy
import zipfile
from importlib.metadata import Distribution, distributions
from pathlib import Path, PureWindowsPath

from markdown_it import MarkdownIt

from store_zip import CHECKOUT, BuildError

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_LINK_TO_PAGE = re.compile(r'(href="(?!\w+:)[^"#]*)\.md\b')
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2rem auto; padding: 0 1rem; color: #1b1f24 }}
table {{ border-collapse: collapse }} img {{ max-width: 100% }}
td, th {{ border: 1px solid #ccd; padding: .3rem .6rem; text-align: left; vertical-align: top }}
pre {{ background: #f3f5f7; padding: .8rem; overflow-x: auto }} code {{ font-size: .9em }}
</style>
<nav><a href="{home}">SkyQuant {version}: all pages</a></nav>
{body}</html>
"""


def version() -> str:
    return runpy.run_path(str(CHECKOUT / "src/skyquant/version.py"))["__version__"]


def pack(program: Path, python: Path, taken: Path, destination: Path) -> None:
    """Write the zip. ``taken`` lists the files of ``python`` that PyInstaller put into ``program``."""
    entries = tool_inf() | manual() | licences(python, json.loads(taken.read_text("utf-8")))
    entries |= {f"bin/{name}": content for name, content in _files(program).items()}
    write(entries, destination)


def write(entries: dict[str, bytes], destination: Path) -> None:
    # Deflate is the one method that both Skyline's and the store's libraries read.
    with zipfile.ZipFile(destination, "w", zipfile.ZIP_DEFLATED, allowZip64=False, compresslevel=9) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)


def tool_inf() -> dict[str, bytes]:
    entries = {f"tool-inf/{name}": content for name, content in _files(CHECKOUT / "tool-inf").items()}
    lines = [line for line in entries["tool-inf/info.properties"].splitlines() if not line.startswith(b"#")]
    return entries | {"tool-inf/info.properties": b"\n".join([*lines, f"Version = {version()}\n".encode()])}


def manual() -> dict[str, bytes]:
    """The README and docs/ as web pages, for the Help item: a Skyline PC may well be offline."""
    files = {f"docs/{name}": content for name, content in _files(CHECKOUT / "docs").items()}
    files["README.md"] = (CHECKOUT / "README.md").read_bytes()
    pages = {name: _as_page(name, content.decode()) for name, content in files.items() if name.endswith(".md")}
    others = {name: content for name, content in files.items() if name not in pages}
    return others | {name.removesuffix(".md") + ".html": page for name, page in pages.items()}


def licences(python: Path, taken: list[str]) -> dict[str, bytes]:
    """One file of licence texts for Python and for each package that any packed file comes from."""
    packed = {PureWindowsPath(path).as_posix().partition("/site-packages/")[2] for path in taken if path}
    entries = {
        "LICENSE": (CHECKOUT / "LICENSE").read_bytes(),
        "licenses/Python.txt": (python / "LICENSE.txt").read_bytes(),
    }
    for package in distributions(path=[str(python / "Lib/site-packages")]):
        if any(file.as_posix() in packed for file in package.files or ()):
            entries[f"licenses/{package.name}-{package.version}.txt"] = _licence_texts(package)
    return entries


def _licence_texts(package: Distribution) -> bytes:
    files = [file for file in package.files or () if _LICENCE_FILE.search(str(file)) and file.suffix != ".py"]
    if not files:
        raise BuildError(f"{package.name} is packed, but its wheel holds no licence text.")
    return b"\n\n".join(f"===== {file} =====\n\n".encode() + file.read_binary() for file in files)


def _as_page(name: str, markdown: str) -> bytes:
    body = _LINK_TO_PAGE.sub(r"\1.html", MarkdownIt("js-default").render(markdown))
    body = re.sub(r"<(h[1-6])>(.*?)</", lambda found: f'<{found[1]} id="{_anchor(found[2])}">{found[2]}</', body)
    title = html.escape(markdown.partition("\n")[0].lstrip("# ").strip())
    return _PAGE.format(
        title=title, home="../" * name.count("/") + "README.html", version=version(), body=body
    ).encode()


def _anchor(heading: str) -> str:
    """The name by which a link in Markdown refers to a heading."""
    return re.sub(r"<[^>]*>|&\w+;|[^\w -]", "", heading.lower()).replace(" ", "-")


def _files(folder: Path) -> dict[str, bytes]:
    found = sorted(file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in found}
