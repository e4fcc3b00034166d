"""Everything written but the report: tables, the workbook, files to fill in, and the results folder."""
