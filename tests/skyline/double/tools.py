"""Installs a tool's zip, and launches its menu items."""

import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

import javaproperties

from tests.skyline.double import Refused, document, reports


@dataclass
class Skyline:
    """``start(program, command_line)`` runs a program, and ``name_of(path)`` is a path as that program needs it."""

    folder: Path
    start: object
    name_of: object = str

    def install(self, archive):
        self.tool = self.folder / "Tools" / archive.stem.replace(" ", "_")
        with zipfile.ZipFile(archive) as packed:
            packed.extractall(self.tool)
        manifest = self.tool / "tool-inf"
        files = {path.name: javaproperties.loads(path.read_text("latin-1")) for path in manifest.glob("*.properties")}
        self.info = files.pop("info.properties")
        if not (self.info.get("Name") and self.info.get("Identifier")):
            raise Refused("The tool has no Name or no Identifier.")
        if not re.fullmatch(r"\d+(\.\d+){1,3}", self.info.get("Version", "")):
            raise Refused("The tool has no valid Version.")
        self.views = {name: view for path in manifest.glob("*.skyr") for name, view in reports.load_views(path).items()}
        self.menu = {item["Title"]: item for _, item in sorted(files.items())}
        for item in self.menu.values():
            if not self._program(item).is_file() or item.get("InputReportName", "") not in ("", *self.views):
                raise Refused(f"{item['Title']} would be skipped.")
        return self

    def launch(self, title, saved=None, in_memory=None):
        """What the Immediate Window shows. The report is of ``in_memory``, which may differ from the file."""
        item = self.menu[title]
        if "Annotation1" in item:
            raise Refused("This tool requires the use of annotations.")
        macros = {"ToolDir": self.tool, "DocumentPath": saved}
        if report := item.get("InputReportName"):
            name = re.sub(r'[<>:"/|?*]', "", re.sub(r"[ \\]", "_", f"{title}_{report}.csv"))
            macros["InputReportTempPath"] = self.report = self.folder / "Temp" / name
            self.report.parent.mkdir(exist_ok=True)
            reports.export(self.views[report], document.read(in_memory or saved), self.report)

        def expand(macro):
            if macro[1] in macros and macros[macro[1]] is None:
                raise Refused(f"{macro[0]} has no value, so nothing is launched.")
            return self.name_of(macros[macro[1]]) if macro[1] in macros else macro[0]

        printed = self.start(self._program(item), re.sub(r"\$\((\w+)\)", expand, item.get("Arguments", "")))
        return printed if "True" in item.get("OutputToImmediateWindow", "") else ""

    def _program(self, item):
        return self.tool.joinpath(*item["Command"].removeprefix("$(ToolDir)\\").split("\\"))
