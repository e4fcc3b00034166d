"""A samples or peptides sheet as a grid of text, and back, with all that the page does not understand kept."""

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from skyquant.read.file_record import Reading
from skyquant.read.files.numbers import is_number
from skyquant.read.files.raw_table import as_text
from skyquant.read.sheets.sheet_columns import sheet_table
from skyquant.settings.input import InputSettings
from skyquant.text.formula_guard import guard, unguard


@dataclass(frozen=True)
class Sheet:
    headers: list[str]
    rows: list[list[str]]
    above: list[list[str]] = field(default_factory=list)  # titles and comments over the header
    separator: str = ","

    def as_bytes(self) -> bytes:
        """UTF-8 that Excel recognises, in which no text is a formula."""
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.separator, lineterminator="\r\n")
        writer.writerows(_guarded(row) for row in (*self.above, self.headers, *self.rows))
        return text.getvalue().encode("utf-8-sig", "replace")

    def row_of(self, line: int) -> int:
        return line - len(self.above) - 2


def load_sheet(path: Path, level: str, settings: InputSettings) -> Sheet:
    reading = Reading(path, settings)
    table = sheet_table(reading, level)
    rows = [[unguard(as_text(cell)) for cell in row] for row in table.cells.itertuples(index=False)]
    above = [[unguard(as_text(cell)) for cell in row] for row in table.above]
    return Sheet(list(table.headers), rows, above, reading.separator or ",")


def _guarded(cells: Iterable[str]) -> list[str]:
    return [cell if is_number(cell) else guard(cell) for cell in cells]
