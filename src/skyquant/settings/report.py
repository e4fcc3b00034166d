"""Settings of the output."""

from typing import Literal

from pydantic import Field

from skyquant.settings.section import Section


class ReportSettings(Section):
    html: bool = Field(default=True, description="Write report.html beside the tables.")
    max_figures: int = Field(
        default=100,
        ge=0,
        description="The most proteins or precursors that get their own figures, flagged ones first. 0 lifts the cap.",
    )
    max_peaks: int = Field(default=12, ge=0, description="The most doubtful peaks that are drawn. 0 lifts the cap.")
    peaks: bool = Field(default=False, description="Also write peaks.csv, from the chromatograms of all peaks.")
    figure_format: Literal["none", "svg", "pdf"] = Field(
        default="none", description="Also save each figure of the report as a file of this format."
    )
    xlsx: bool = Field(default=False, description="Also write the tables as one Excel workbook.")
