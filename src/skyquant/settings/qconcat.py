"""Settings of the QconCAT steps."""

from pydantic import Field

from skyquant.settings.section import Section


class IncorporationSettings(Section):
    pass


class SelectionSettings(Section):
    keep_all: bool = Field(False, description="Flag doubtful transitions and peptides, but exclude none of them.")


class AmountSettings(Section):
    pass


class ActivitySettings(Section):
    pass
