"""Settings of the protein model and of group comparisons."""

from typing import Literal

from pydantic import Field

from skyquant.settings.section import Section


class ModelSettings(Section):
    name: Literal["weighted", "classic"] = Field("classic", description="The mixed model.")


class ComparisonSettings(Section):
    control: str = Field("", description="The condition that the others are compared with. Empty compares all pairs.")
