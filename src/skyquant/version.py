"""The one source of the version: the wheel, the tool-store zip and every report read it here."""

__version__ = "1.1.0"
