"""Builds dist/SkyQuant.zip, the file that Skyline installs. See docs/building.md."""

import argparse
import sys
import tempfile
from pathlib import Path

from store_zip import CHECKOUT, BuildError, contents, freeze, rules, trial, windows


def build(destination: Path, supplied_python: Path | None) -> None:
    """Freeze, pack, check and try the zip. Nothing reaches ``destination`` unless all of that succeeds."""
    work = CHECKOUT / "build/store-zip"
    destination.unlink(missing_ok=True)  # a failed build must not leave an older zip to be taken for this one
    _say("Preparing the Windows toolchain")
    windows.prepare()
    python = freeze.windows_python(supplied_python)
    _say("Freezing the program, which takes a few minutes")
    program = freeze.freeze(python, work)
    _say("Packing")
    candidate = work / destination.name
    contents.pack(program, python, work / "taken.json", candidate)
    _say("Checking the zip against the rules of Skyline's installer and of the store")
    if problems := rules.problems(candidate):
        raise BuildError("\n".join(["The zip breaks these rules:", *problems]))
    _say("Running the packed program")
    with tempfile.TemporaryDirectory(prefix="skyquant ") as folder:
        trial.run_packed(candidate, Path(folder))
    destination.parent.mkdir(exist_ok=True)
    candidate.replace(destination)
    _say(f"Built {destination}: SkyQuant {contents.version()}, {destination.stat().st_size / 1e6:.1f} MB")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--python",
        type=Path,
        metavar="PYTHON.EXE",
        default=freeze.own_python(),
        help="the 64-bit Windows Python 3.12 to pack (default: this one if it is such, else a pinned download)",
    )
    arguments = parser.parse_args()
    try:
        build(CHECKOUT / "dist/SkyQuant.zip", arguments.python)
    except BuildError as error:
        print(f"The build failed. {error}", file=sys.stderr)
        return 1
    finally:
        windows.stop()
    return 0


def _say(line: str) -> None:
    print(line, flush=True)


if __name__ == "__main__":
    sys.exit(main())
