"""Settings of CPTAC assay characterization."""

from typing import Literal

from pydantic import Field

from skyquant.settings.section import Section


class CptacSettings(Section):
    experiment: Literal["auto", "curve", "repeatability", "selectivity", "stability", "endogenous"] = Field(
        "auto", description='The experiment. "auto" recognises it from the data.'
    )
