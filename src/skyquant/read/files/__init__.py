"""From bytes to cells: archives, encodings, delimited text, workbooks, numbers and dates."""

from skyquant.old_paths import forwarding

__getattr__ = forwarding(__name__)
