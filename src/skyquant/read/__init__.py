"""Reads reports, documents, sheets and settings, as people really save them."""

from skyquant.read.inputs import read_study
from skyquant.read.settings_file import read_settings

__all__ = ["read_settings", "read_study"]
