"""Runs the program as it comes out of the zip. This is what shows that nothing needed was trimmed away."""

import zipfile
from pathlib import Path

from store_zip import EXECUTABLE, BuildError, contents, windows


def run_packed(archive: Path, folder: Path) -> None:
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(folder / "tool")
    program = folder / "tool" / EXECUTABLE
    if contents.version() not in windows.run(program, ["--version"]).split():
        raise BuildError(f"The packed program is not version {contents.version()}.")
    print(windows.run(program, ["doctor"]), flush=True)  # it also writes PDF figures and a workbook
    windows.run(program, ["demo", "--out", windows.path(folder / "demo")])
    studies = list((folder / "demo").glob("*"))
    if not studies or not all((study / "results/report.html").is_file() for study in studies):
        raise BuildError("The packed program's demo did not write a report for each study.")
