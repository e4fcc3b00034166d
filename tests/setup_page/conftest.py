import re
import subprocess
import sys

import pytest


@pytest.fixture
def serving():
    """Starts the real command on an input, and gives the process and the page's address."""
    processes = []

    def start(path):
        command = [sys.executable, "-m", "skyquant", "setup", str(path), "--no-browser"]
        processes.append(process := subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return process, next(found[0] for line in process.stdout if (found := re.search(r"http://\S+", line)))

    yield start
    for process in processes:
        process.terminate()
        process.communicate()
