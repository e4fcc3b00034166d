"""What chromatograms cost, and how many stored areas they reproduce:  python -m benchmarks.peaks

It needs SKYQUANT_TEST_DATA. Each time is the best of three, taken in turns with and without the cache.
"""

import csv
import os
import shutil
import tempfile
import zipfile
from pathlib import Path

from benchmarks.speed import Cost, line, python

_PADDING_MB = 2000


def _quantify(document: Path) -> Cost:
    return python("-m", "skyquant", "quantify", document, "--out", document.parent / "out")


def main(folder: Path) -> None:
    archives = sorted(Path(os.environ["SKYQUANT_TEST_DATA"], "documents", "with-chromatograms").glob("*.zip"))
    for archive in archives:
        with zipfile.ZipFile(archive) as packed:
            packed.extractall(own := folder / archive.stem)
        document, cache = (next(own.rglob(pattern)) for pattern in ("*.sky", "*.skyd"))
        python("-m", "skyquant", "quantify", document, "--out", own / "all", "--peaks", "--no-report")
        with (own / "all/peaks.csv").open(encoding="utf-8-sig") as file:
            states = [row["status"] for row in csv.DictReader(file) if row["stored_area"]]
        (bare := folder / f"{archive.stem} bare").mkdir()
        documents = document, Path(shutil.copy(document, bare))
        shown, without = map(min, zip(*([*map(_quantify, documents)] for _ in range(3)), strict=True))
        detail = f"{100 * states.count('ok') / len(states):.1f}% of {len(states):,} areas reproduced; {shown}"
        line(f"{archive.name[:36]}, times the time", shown.seconds / without.seconds, 1.3, detail)
        if archive == archives[0]:
            _with_a_large_cache(document, cache, shown)


def _with_a_large_cache(document: Path, cache: Path, small: Cost) -> None:
    """Zeros between the tables and the trailer stand for the chromatograms of other targets."""
    with cache.open("r+b") as file:
        file.seek(-108, os.SEEK_END)
        trailer = file.read()
        file.seek(_PADDING_MB * 1_000_000)
        file.write(trailer)
    with zipfile.ZipFile(
        packed := document.with_suffix(".sky.zip"), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.write(document, document.name)
        with cache.open("rb") as plain, archive.open(cache.name, "w", force_zip64=True) as member:
            shutil.copyfileobj(plain, member)
    for path in (document, packed):
        large = _quantify(path)
        line(
            f"a cache of {_PADDING_MB:,} MB with a {path.suffix}, times the memory",
            large.megabytes / small.megabytes,
            1.1,
            large,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
