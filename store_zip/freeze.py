"""Freezes the program into a folder with PyInstaller, run by a private Windows Python."""

import shutil
import sys
import sysconfig
import tarfile
import zipfile
from pathlib import Path

from store_zip import CHECKOUT, BuildError, pins, windows

_TAG = pins.PYTHON_VERSION.replace(".", "")
# With this file beside it, Python searches these folders only: nothing installed elsewhere can get into the zip.
_SEARCH_PATH = f"python{_TAG}.zip\n.\nDLLs\nLib\nLib/site-packages\nimport site\n"
_DESCRIBE = "import sys, sysconfig; print('%d.%d' % sys.version_info[:2], sysconfig.get_platform())"


def own_python() -> Path | None:
    """The Python that runs this build, if it is one that the pins fit."""
    fits = (sysconfig.get_python_version(), sysconfig.get_platform()) == (pins.PYTHON_VERSION, "win-amd64")
    return Path(sys.base_prefix, "python.exe") if fits else None


def windows_python(supplied: Path | None) -> Path:
    """The folder of a Python that has the pinned libraries only: a copy of ``supplied``, or else the pinned one."""
    origin = pins.REQUIREMENTS / "python.txt" if supplied is None else _library_of(supplied)
    folder = windows.cache_folder() / f"py-{pins.fingerprint(origin, pins.LIBRARIES)}"
    if (folder / "ready").exists():
        return folder
    shutil.rmtree(folder, ignore_errors=True)
    if supplied is None:
        _unpack_pinned_python(folder)
    else:
        shutil.copytree(supplied.parent, folder, ignore=shutil.ignore_patterns("site-packages", "Doc", "test"))
    (folder / f"python{_TAG}._pth").write_text(_SEARCH_PATH, "ascii")
    for query_module in folder.rglob("_wmi.pyd"):  # it crashes Wine 8, and Python does without it
        query_module.unlink()
    found = windows.run(folder / "python.exe", ["-c", _DESCRIBE]).split()[-2:]
    if found != [pins.PYTHON_VERSION, "win-amd64"]:
        raise BuildError(f"The pins are for Python {pins.PYTHON_VERSION} on win-amd64, not {' on '.join(found)}.")
    pins.install_libraries(folder / "Lib/site-packages")
    (folder / "ready").touch()
    return folder


def freeze(python: Path, work: Path) -> Path:
    """The folder of the frozen program. PyInstaller's log, and its list of what it took, stay in ``work``."""
    shutil.rmtree(work, ignore_errors=True)
    package = work / "src/skyquant"
    shutil.copytree(CHECKOUT / "src/skyquant", package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(CHECKOUT / "tool-inf/SkyQuant.skyr", package / "skyline")
    for file in ("store_zip/skyquant.spec", "store_zip/launcher.py", "tool-inf/icon.png"):
        shutil.copy(CHECKOUT / file, work)
    folders = [f"--distpath={windows.path(work / 'frozen')}", f"--workpath={windows.path(work)}"]
    module = ["-X", "no_debug_ranges", "-m", "PyInstaller"]  # columns in tracebacks would add megabytes to the zip
    log = windows.run(python / "python.exe", [*module, *folders, windows.path(work / "skyquant.spec")])
    (work / "pyinstaller.log").write_text(log, "utf-8")
    return work / "frozen/bin"


def _library_of(python: Path) -> Path:
    library = python.with_name(f"python{_TAG}.dll")
    if not library.is_file():
        raise BuildError(
            f"{python} is not a Python {pins.PYTHON_VERSION} for Windows: no {library.name} lies beside it. "
            "Name the python.exe of an installation, not that of a virtual environment."
        )
    return library


def _unpack_pinned_python(folder: Path) -> None:
    with tarfile.open(pins.download("python.txt", windows.cache_folder())) as source:
        packed = source.extractfile(next(name for name in source.getnames() if name.endswith("/data.zip")))
        assert packed is not None
        with zipfile.ZipFile(packed) as embeddable:
            embeddable.extractall(folder)
    for file in (folder / f"cp{_TAG}").iterdir():
        file.rename(folder / file.name)
