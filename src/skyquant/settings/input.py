"""Settings of the readers."""

from skyquant.settings.section import Section


class InputSettings(Section):
    pass
