"""The report's part on the qconcat steps."""

from skyquant.report.quantify.part import Part
from skyquant.workflows.quantify import Quantification


def part(result: Quantification) -> Part:
    return Part()
