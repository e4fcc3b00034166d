"""The pinned Windows packages: fetching them, and renewing the pins (``python -m store_zip.pins``)."""

import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
import tomllib
from importlib import metadata
from pathlib import Path

from store_zip import CHECKOUT, BuildError

PYTHON_VERSION = "3.12"
REQUIREMENTS = CHECKOUT / "store_zip/requirements"
LIBRARIES = REQUIREMENTS / "libraries.txt"

_FOR_WINDOWS = ["--platform=win_amd64", f"--python-version={PYTHON_VERSION}", "--only-binary=:all:"]
# pip judges environment markers by the system that it runs on, so what only Windows needs is named here.
_FREEZING = ["pyinstaller", "pefile", "pywin32-ctypes", "tzdata", "colorama"]


def download(requirements: str, cache: Path) -> Path:
    """The archive of the one package that a file of requirements pins."""
    pinned = REQUIREMENTS / requirements
    folder = cache / f"{pinned.stem}-{fingerprint(pinned)}"
    if not folder.exists():
        partial = folder.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        _pip(
            "download", *_FOR_WINDOWS[:2], "--use-pep517", "--no-deps", "--require-hashes", "-r", pinned, "-d", partial
        )
        partial.rename(folder)
    (archive,) = folder.iterdir()
    return archive


def install_libraries(target: Path) -> None:
    _pip("install", *_FOR_WINDOWS, "--no-deps", "--no-compile", "--require-hashes", "-r", LIBRARIES, "-t", target)


def fingerprint(*files: Path) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:10]


def _renew() -> None:
    """Pin the project's dependencies at the versions installed here, which are the ones that the tests ran on."""
    needed = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    installed = [f"{found.name}=={found.version}" for found in metadata.distributions() if found.name != "setuptools"]
    with tempfile.TemporaryDirectory() as folder:
        constraints, report = Path(folder, "constraints.txt"), Path(folder, "report.json")
        constraints.write_text("\n".join(installed), "utf-8")
        resolve = ["--dry-run", "--ignore-installed", "--report", str(report), "-c", str(constraints), "-t", folder]
        _pip("install", *_FOR_WINDOWS, *resolve, *needed, *_FREEZING)
        chosen = json.loads(report.read_text("utf-8"))["install"]
    lines = sorted(
        f"{package['metadata']['name'].lower().replace('_', '-')}=={package['metadata']['version']} "
        f"--hash=sha256:{package['download_info']['archive_info']['hashes']['sha256']}\n"
        for package in chosen
    )
    heading = f"# Wheels for CPython {PYTHON_VERSION} on 64-bit Windows. Written by: python -m store_zip.pins\n"
    LIBRARIES.write_text(heading + "".join(lines), "utf-8")


def _pip(*arguments: str | Path) -> None:
    done = subprocess.run([sys.executable, "-m", "pip", *arguments], capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise BuildError(f"pip could not fetch the Windows packages:\n{done.stderr[-3000:]}")


if __name__ == "__main__":
    _renew()
