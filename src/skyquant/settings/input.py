"""Settings of the readers."""

from typing import Literal

from pydantic import Field, field_validator

from skyquant.settings.section import Section

FORMAT_VERSION = 1
"""Of the settings file. Raise it only if an old file would be misread, and keep reading the old ones."""


class InputSettings(Section):
    encoding: str = Field(
        default="auto",
        description='The code page of text files that are not Unicode, such as "cp1252" (Western), "cp932" (Japanese) '
        'or "gb18030" (Chinese). "auto" guesses it, and says so.',
    )
    decimal_mark: Literal["auto", "point", "comma"] = Field(
        default="auto", description="The decimal mark, for files whose own numbers leave it open, as 1,234 does."
    )
    date_order: Literal["auto", "day_first", "month_first"] = Field(
        default="auto",
        description="The order of day and month, for files whose own dates leave it open, as 01/02/2024 does.",
    )
    join_names: bool = Field(
        default=True, description="Take groups and samples whose names differ only in case or spacing as one."
    )
    max_file_mb: int = Field(default=8_000, gt=0, description="Refuse a file larger than this many megabytes.")
    max_unpacked_mb: int = Field(
        default=16_000,
        gt=0,
        description="Refuse a zip, gzip, xlsx or parquet file that unpacks to more megabytes than this.",
    )
    max_packing_ratio: int = Field(
        default=300,
        gt=0,
        description="Refuse a file that unpacks to over 50 megabytes and over this many times its own size.",
    )
    max_columns: int = Field(default=100_000, gt=0, description="Refuse a table with more columns than this.")
    max_xml_depth: int = Field(default=100, gt=0, description="Refuse a document whose XML is nested deeper than this.")

    @field_validator("encoding")
    @classmethod
    def _is_a_code_page(cls, name: str) -> str:
        try:
            if name != "auto":
                "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError('it is no known code page; try "cp1252", "cp932" or "gb18030"') from None
        return name
