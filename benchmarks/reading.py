"""Time and memory of reading a long report, against pandas.read_csv in the same run:  python -m benchmarks.reading

Times are processor times, the best of three, each in a process of its own and without the imports (Linux or macOS).
"""

import subprocess
import sys
import tempfile
from pathlib import Path

_SIMULATE = """
import sys
from skyquant.simulate.export import save_skyline_report
from skyquant.simulate.proteins import simulate_study
save_skyline_report(simulate_study(1000, 3, 3, 100, missing=0.02).study, sys.argv[1], {"Condition": "condition"})
"""
_MEASURE = """
import resource, sys, time
path, reader, pyarrow = sys.argv[1:]
if pyarrow == "without":
    sys.modules["pyarrow"] = None
from pandas import read_csv
from skyquant.read import read_study
start = time.process_time()
globals()[reader](path)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
print(time.process_time() - start, peak)
"""


def best(*arguments: str) -> list[float]:
    """Seconds and megabytes."""
    command = [sys.executable, "-c", _MEASURE, *arguments]
    return min([float(figure) for figure in subprocess.check_output(command).split()] for _ in range(3))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "report.csv"
        subprocess.run([sys.executable, "-c", _SIMULATE, path], check=True)
        print(f"1,000 proteins x 9 transitions x 100 replicates x 2 labels: {path.stat().st_size / 1e6:.0f} MB")
        for pyarrow in ("with", "without"):
            theirs, ours = (best(str(path), reader, pyarrow) for reader in ("read_csv", "read_study"))
            print(
                f"{pyarrow:7} pyarrow: {ours[0] / theirs[0]:.1f} times read_csv ({ours[0]:.2f} s against "
                f"{theirs[0]:.2f} s), {ours[1]:.0f} MB against {theirs[1]:.0f} MB"
            )
