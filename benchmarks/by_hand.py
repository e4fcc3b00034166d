"""Our CSV writer and figure layout against the library routes that they replace:  python -m benchmarks.by_hand"""

import io
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

import skyquant
from skyquant.report.figures.charts import Axis, Chart, Panel, Series
from skyquant.report.figures.drawing import draw
from skyquant.report.files.csv_tables import write_csv
from skyquant.simulate.proteins import simulate_study

X = np.geomspace(0.1, 1000, 21)


def compare(what: str, ours: Callable[[], object], theirs: Callable[[], object]) -> None:
    mine, other = (min(timeit.repeat(job, timer=time.process_time, number=1, repeat=5)) for job in (ours, theirs))
    print(f"{what}: {other / mine:.1f} times as fast ({1000 * mine:.0f} ms against {1000 * other:.0f} ms)")


def on_canvas() -> None:
    panels = [Panel(Axis("x", log), Axis("y", log), [Series(X, X)], title="Title") for log in (False, True, True)]
    draw(Chart("curve", panels)).save("svg", "")


def with_axes() -> None:
    figure = Figure(figsize=(11, 3))
    for axes, scale in zip(figure.subplots(1, 3), ("linear", "log", "log"), strict=True):
        axes.plot(X, X, "o")
        axes.set(xscale=scale, yscale=scale, xlabel="x", ylabel="y", title="Title")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(io.BytesIO(), format="svg")


if __name__ == "__main__":
    compare("A figure of three panels, against matplotlib's Axes", on_canvas, with_axes)
    table = skyquant.quantify(simulate_study(100, samples=100).study).transitions
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        compare(
            f"{len(table):,} rows of transitions.csv, against pandas",
            lambda: write_csv(table, path),
            lambda: table.to_csv(path, index=False, float_format="%.12g"),
        )
