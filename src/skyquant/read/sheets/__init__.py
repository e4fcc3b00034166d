"""What the user adds to a study: sheets, the settings file, and protein sequences."""

from skyquant.old_paths import forwarding

__getattr__ = forwarding(__name__)
