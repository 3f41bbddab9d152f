"""Excel workbooks (xlsx). Each sheet is a grid of cells, whose header is found as in a text file."""

from __future__ import annotations

import io
import zipfile

from .. import capacity
from ..cells import spell
from ..sources.damage import library_errors
from ..table import Table
from .heading import table_of_grid


def read_workbook(content: bytes, label: str) -> list[Table]:
    """Return one table for each sheet. A formula gives the value that was last saved with it."""
    import openpyxl

    tables = []
    with library_errors(label, "xlsx"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            capacity.check_expansion(len(content), sum(entry.file_size for entry in archive.infolist()), label)
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in workbook.worksheets:
            # Some programs record a wrong extent, which would cut the sheet short.
            sheet.reset_dimensions()
            rows = [[spell(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]
            tables.append(table_of_grid(rows, "xlsx"))
            tables[-1].name = sheet.title
        workbook.close()
    return tables
