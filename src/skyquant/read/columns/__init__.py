"""From headers to fields, and from cells to values."""

from skyquant.old_paths import forwarding

__getattr__ = forwarding(__name__)
