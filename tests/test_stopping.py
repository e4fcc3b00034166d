"""The real command, stopped or failing while it writes."""

import subprocess
import sys

import pytest

from skyquant import cli
from tests.read.made_up import as_text, made_up_peaks, report_rows, saved

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these signals and limits are those of Unix")

TERMINATED = """
import os, pathlib, signal
rename, calls = pathlib.Path.rename, iter(range(1000))
pathlib.Path.rename = lambda a, b: os.kill(os.getpid(), signal.SIGTERM) if next(calls) == 3 else rename(a, b)
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (12000, 12000))"
INTERRUPTED = """
from skyquant.report.files import workbook
cell, calls = workbook._cell, iter(range(10**9))
def stop(*arguments):
    if next(calls) == 150:
        raise KeyboardInterrupt
    return cell(*arguments)
workbook._cell = stop
"""


@pytest.mark.parametrize(
    ("mishap", "message"), [(TERMINATED, "Stopped"), (FULL_DISK, "could not be written"), (INTERRUPTED, "Stopped")]
)
def test_the_message_stands_alone_and_the_earlier_results_are_whole(tmp_path, mishap, message):
    report = saved(tmp_path, as_text(report_rows(made_up_peaks(5))))
    arguments = ["quantify", str(report), "--no-report", "--xlsx", "--out", str(tmp_path / "out")]
    assert cli.run(arguments) == 0
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    program = f"{mishap}\nfrom skyquant.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, text=True)
    assert message in done.stderr and "Traceback" not in done.stderr
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before
