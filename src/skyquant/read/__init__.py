"""Reads reports, documents, sheets and settings, as people really save them."""

from skyquant.read.documents.declared import DocumentSettings, document_settings
from skyquant.read.inputs import read_study
from skyquant.read.sheets.settings_file import read_settings

__all__ = ["DocumentSettings", "document_settings", "read_settings", "read_study"]
