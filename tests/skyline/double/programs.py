"""The stand-in runner as a program that can be started."""

import io
import json
import shlex
import sys
import time
import zipfile
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

_ROOT = Path(__file__).parents[3]
_SCRIPT = (
    "import sys, pathlib; sys.path.insert(0, {root!r})\n"
    "from tests.skyline.double.command_line import main; main(pathlib.Path({home!r}))\n"
)


@dataclass
class StandIn:
    program: Path

    def create(self):
        if sys.platform == "win32":
            return self.create_for_windows(Path(sys.executable))
        script = _SCRIPT.format(root=str(_ROOT), home=str(self.program.parent))
        self.program.write_text(f'#!/bin/sh\nexec {shlex.join([sys.executable, "-S", "-c", script])} "$@"\n', "utf-8")
        self.program.chmod(0o755)
        return self

    def create_for_windows(self, python, name_of=str):
        """pip's launcher for scripts, followed by the interpreter's path and the script."""
        script = io.BytesIO()
        with zipfile.ZipFile(script, "w") as packed:
            packed.writestr("__main__.py", _SCRIPT.format(root=name_of(_ROOT), home=name_of(self.program.parent)))
        launcher = (files("pip._vendor.distlib") / "t64.exe").read_bytes()
        self.program.write_bytes(launcher + f'#!"{name_of(python)}" -B\n'.encode() + script.getvalue())
        return self

    @property
    def calls(self):
        log = self.program.with_name("calls.log")
        return [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []

    def child_was_stopped(self):
        """Whether the process that a hanging call started has ceased to write, and before its own time was up."""
        pulse = self.program.with_name("pulse")
        before = pulse.read_text()
        time.sleep(1)
        return pulse.read_text() == before and "end" not in before
