"""A stand-in for SkylineRunner.exe that enforces the documented flags. It runs as a program of its own.

A word in the document's name makes it misbehave as the real one can: see `_misbehave`. Beside the program, calls.log
records each call, and a file "old" makes it a release that cannot define annotations.
"""

import json
import re
import subprocess
import sys
from pathlib import Path
from xml.etree.ElementTree import SubElement

from tests.skyline.double import Refused, document, reports
from tests.skyline.double.annotation_import import import_annotations

_TARGETS = "protein|peptide|precursor|transition|replicate|precursor_result|transition_result"
_CHILD = """
import sys, time
for beat in [*"." * 1200, "end"]:
    print(beat, end="", file=open(sys.argv[1], "a"), flush=True)
    time.sleep(0.1)
"""
_SWITCHES = {"report-invariant", "overwrite", "save"}
_PATHS = {"in", "out", "report-add", "report-file", "batch-commands", "import-annotations"}
_VALUES = {
    "report-name": ".+",
    "report-format": "csv",
    "report-conflict-resolution": "overwrite|skip",
    "annotation-name": ".+",
    "annotation-targets": f"({_TARGETS})(,({_TARGETS}))*",
    "annotation-type": "text|number|true_false",
}


class CommandLine:
    def __init__(self, home):
        self.home, self.root, self.opened, self.main_reports = home, None, None, {}

    def run(self, arguments):
        """One command. Its flags take effect in Skyline's fixed order, however they were typed."""
        flags = dict(map(self._flag, arguments))
        if "batch-commands" in flags:
            for line in flags["batch-commands"].read_text("utf-8").splitlines():
                self.run(split_line(line))
        if "report-add" in flags:
            if flags.get("report-conflict-resolution") != "overwrite":
                raise Refused("The report is among those of the external tools already.")
            self.main_reports |= reports.load_views(flags["report-add"])
        if "in" in flags:
            if flags["in"].suffix != ".sky" or not flags["in"].is_file():
                raise Refused(f"The Skyline file {flags['in']} does not exist.")
            self.opened, self.root = flags["in"], document.read(flags["in"])
            print("File opened. No Error: here")
        if self.root is None and flags.keys() & {"annotation-name", "import-annotations", "out", "report-name"}:
            raise Refused("Use --in to specify a Skyline document to open.")
        if "annotation-name" in flags:
            definition = {key: flags[f"annotation-{key}"] for key in ("name", "targets", "type")}
            SubElement(self.root.find("settings_summary/data_settings"), "annotation", definition)
        if "import-annotations" in flags:
            import_annotations(self.root, flags["import-annotations"])
        if "save" in flags:
            document.write(self.root, self.opened)
        if "out" in flags and "unsaved" not in self.opened.stem:
            if flags["out"].exists() and "overwrite" not in flags:
                raise Refused(f"The file {flags['out']} already exists.")
            document.write(self.root, flags["out"])
        if "report-name" in flags:
            if flags["report-name"] not in self.main_reports:
                raise Refused(f"The report {flags['report-name']} does not exist.")
            if "report-invariant" not in flags:
                raise Refused("Without --report-invariant the numbers would be rounded.")
            reports.export(self.main_reports[flags["report-name"]], self.root, flags["report-file"])
            self._misbehave(self.opened.stem, flags["report-file"])

    def _flag(self, argument):
        name, _, value = argument.removeprefix("--").partition("=")
        known = not (name.startswith("annotation-") and (self.home / "old").exists())
        if argument.startswith("--") and known:
            if name in _PATHS and Path(value).is_absolute():
                return name, Path(value)
            if (name in _SWITCHES and not value) or (name in _VALUES and re.fullmatch(_VALUES[name], value)):
                return name, value
        raise Refused(f"Unexpected argument --{name}")

    def _misbehave(self, name, report):
        if "silent" in name:  # status 0, no word, no file
            report.unlink()
        if "complains" in name:  # status 0 and a file, as from the oldest runners
            print("12:00\t错误：磁盘已满")
        if "crashes" in name:
            print("Unhandled exception")
            sys.exit(3)
        if "hangs" in name:
            subprocess.call([sys.executable, "-S", "-c", _CHILD, self.home / "pulse"])


def split_line(line):
    """Double quotes group, and a doubled one is literal."""
    words = re.findall(r'(?:"[^"]*"|[^\s"])+', line)
    return [re.sub(r'"((?:[^"]|"")*)"', lambda quoted: quoted[1].replace('""', '"'), word) for word in words]


def main(home):
    sys.stdout.reconfigure(encoding="utf-8", line_buffering=True)
    with (home / "calls.log").open("a") as log:
        print(json.dumps(sys.argv[1:]), file=log)
    try:
        CommandLine(home).run(sys.argv[1:])
    except (Refused, SyntaxError) as error:
        print(f"Error: {error}")
        sys.exit(2)
