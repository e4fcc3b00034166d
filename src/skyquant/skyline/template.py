"""The report that Skyline exports for SkyQuant, and the annotations that it carries."""

import re
from pathlib import Path

from skyquant.skyline.annotations import Annotation

REPORT_NAME = "SkyQuant Input"

_FILE = "SkyQuant.skyr"


def _on(target: str, text: str, number: str) -> list[Annotation]:
    typed = {"text": text, "number": number}
    return [Annotation(name, target, kind) for kind, names in typed.items() for name in names.split(", ")]


OFFERED = {
    "quantify": [
        *_on(
            "replicate",
            text="Sample, Sample Role, Condition, Subject, Block, Use Replicate",
            number="QIS pmol, Volume Factor, Protein Mass mg, Tissue Mass mg",
        ),
        *_on("peptide", text="Peptide Role, QconCAT, Use Peptide", number="Standard pmol, Label Efficiency"),
    ],
    "cptac": [
        *_on(
            "replicate",
            text="Experiment, Day, Level, Matrix, Storage, Time Units, Digest, Use Replicate",
            number="Replicate Number, Run Order, Time, Freeze Thaw Cycles",
        ),
        Annotation("do not use", "precursor_result", "true_false"),
    ],
}
"""What "skyquant annotate" defines. The template has more: other programs' names for the same things."""


def path() -> Path:
    """The template. The wheel and the zip hold a copy of the one in tool-inf, where a checkout finds it."""
    packaged = Path(__file__).resolve().with_name(_FILE)
    return packaged if packaged.exists() else packaged.parents[3] / "tool-inf" / _FILE


def exported_annotations() -> list[str]:
    """The names of the annotations in the template. Skyline matches them letter for letter."""
    return re.findall(r"&quot;annotation_(.+?)&quot;", path().read_text("ascii"))
