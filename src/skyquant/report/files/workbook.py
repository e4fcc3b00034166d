"""The tables as one Excel workbook, in which text is never a formula."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from skyquant.messages import progress
from skyquant.report.files.csv_tables import for_export

_ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
_LONGEST_SHEET_NAME = 27  # Excel's 31, less room for a number


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """One sheet a table; a table too long for Excel goes on in further sheets."""
    workbook = Workbook(write_only=True)
    try:
        _fill(workbook, tables)
        with ZipFile(path, "w", ZIP_DEFLATED) as archive:  # Workbook.save leaves it open on a failure
            ExcelWriter(workbook, archive).write_data()
    except BaseException:
        # Sheets that are left open would each print a traceback when Python ends.
        for sheet in workbook.worksheets:
            for stream in (sheet._rows, sheet._writer):
                with suppress(Exception):
                    stream.close()
        raise


def _fill(workbook: Workbook, tables: Mapping[str, pd.DataFrame]) -> None:
    for name in progress.track(list(tables), "Writing the workbook"):
        table = for_export(tables[name])
        for part, start in enumerate(range(0, max(len(table), 1), _ROWS_PER_SHEET), 1):
            sheet = workbook.create_sheet(name[:_LONGEST_SHEET_NAME] + (f" {part}" if part > 1 else ""))
            sheet.freeze_panes = "A2"
            for number, heading in enumerate(table.columns, 1):
                sheet.column_dimensions[get_column_letter(number)].width = min(max(len(str(heading)) + 2, 12), 40)
            sheet.append([_cell(sheet, str(heading)) for heading in table.columns])
            for row in table.iloc[start : start + _ROWS_PER_SHEET].itertuples(index=False, name=None):
                sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: Any) -> Any:
    if not isinstance(value, str):
        return None if pd.isna(value) else str(value) if value in (np.inf, -np.inf) else value
    text = ILLEGAL_CHARACTERS_RE.sub(" ", value)
    if not text.startswith(("=", "#")):
        return text or None
    cell = WriteOnlyCell(sheet, text)  # openpyxl would take it for a formula or an error value
    cell.data_type = "s"
    return cell
