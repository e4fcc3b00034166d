"""Time and memory of whole commands, as ratios from one run:  python -m benchmarks.speed

Each figure is the best of ``--repeats`` wall times, in a process of its own; memory is its peak resident size
(Linux or macOS). The CPTAC line needs SKYQUANT_TEST_DATA.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

_SIMULATE = """
import sys
from skyquant.simulate.export import save_skyline_report
from skyquant.simulate.proteins import simulate_study
study = simulate_study(*map(int, sys.argv[2:]), missing=0.02, detection_limit=2000).study
save_skyline_report(study, sys.argv[1], {"Condition": "condition"})
"""
_READ_AND_WRITE = "import sys, pandas; pandas.read_csv(sys.argv[1]).to_csv(sys.argv[2], index=False)"


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def python(*arguments: object) -> Cost:
    """Run Python. This process imports no numerical library, since a child inherits its parent's peak memory."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"Failed: {arguments}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def line(what: str, figure: float, limit: float, detail: object = "") -> None:
    print(
        f"{what:58} {figure:7.2f}  limit {limit:<4g} {'met' if figure <= limit else 'MISSED':6}  {detail}", flush=True
    )


def main(folder: Path, repeats: int) -> None:
    def best(*arguments: object) -> Cost:
        return min(python(*arguments) for _ in range(repeats))

    def simulated(*size: int) -> Path:
        path = folder / f"{'x'.join(map(str, size))}.csv"
        python("-c", _SIMULATE, path, *size)
        return path

    def quantify(path: Path, *options: str) -> Cost:
        return best("-m", "skyquant", "quantify", path, "--out", folder / "out", *options)

    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    large = simulated(1000, 3, 3, 100)
    pandas = best("-c", _READ_AND_WRITE, large, folder / "copy.csv")
    print(f"pandas reads and writes 1,000 proteins x 9 transitions x 100 replicates x 2 labels: {pandas}")
    tables = quantify(large, "--no-report")
    line("quantify --no-report, times pandas", tables.seconds / pandas.seconds, 2, tables)
    line("quantify --no-report, GB", tables.megabytes / 1000, 1)
    report = quantify(large)
    line("quantify with the report, times pandas", report.seconds / pandas.seconds, 3, report)
    line("quantify with the report, GB", report.megabytes / 1000, 1)
    line("report.html, MB", (folder / "out" / "report.html").stat().st_size / 1e6, 15)
    many = quantify(simulated(100, 5, 3, 600))
    line(
        "report.html of 100 proteins x 600 samples, MB", (folder / "out" / "report.html").stat().st_size / 1e6, 15, many
    )
    for more, size in (("proteins", (100, 3, 3, 100)), ("replicates", (1000, 3, 3, 10))):
        tenth = quantify(simulated(*size), "--no-report")
        line(f"ten times the {more}, times the time", tables.seconds / tenth.seconds, 12, f"a tenth: {tenth}")
        line(f"ten times the {more}, times the memory", tables.megabytes / tenth.megabytes, 12)
    giant, split = (quantify(simulated(*size), "--no-report") for size in ((1, 400, 5, 100), (200, 2, 5, 100)))
    print(f"2,000 transitions in one protein: {giant.seconds / split.seconds:.2f} times their time in 200 ({giant})")

    if data := os.environ.get("SKYQUANT_TEST_DATA"):
        curve = Path(data, "cptac", "jhu_serum_glycopeptide_curve", "calibration_data_raw.csv")
        imports = best("-c", "import pandas, matplotlib.figure")
        cptac = best("-m", "skyquant", "cptac", curve, "--out", folder / "cptac")
        line("cptac on the JHU curve, times the imports", cptac.seconds / imports.seconds, 6, f"{cptac}; {imports}")
    else:
        print("cptac on the JHU curve: not measured, since SKYQUANT_TEST_DATA is not set")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), parser.parse_args().repeats)
