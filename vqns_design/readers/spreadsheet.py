"""Excel and OpenDocument workbooks."""

import io
import unicodedata

from vqns_design.errors import InputError
from vqns_design.readers.cells import table_of_cells
from vqns_design.readers.numerals import Row, looks_numeric
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.probes.clock import microseconds_of
from vqns_design.readers.probes.names import probe_of
from vqns_design.readers.sheet_size import check_workbook_size
from vqns_design.readers.table import Table, check_size

# Larger floats are all whole, whether they were typed as integers or not.
_LARGEST_INTEGER = 1e15


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # In this form no float can be taken for a number with a thousands mark.
        return (
            str(int(cell)) if cell.is_integer() and abs(cell) < _LARGEST_INTEGER else f"{cell:.17e}"
        )
    return " ".join(unicodedata.normalize("NFKC", str(cell)).split())


def read_spreadsheet(content: bytes, options: ReadOptions) -> Table:
    """The one sheet that holds numbers, or the one named."""
    from python_calamine import CalamineWorkbook

    def is_number(cell: str) -> bool:
        return looks_numeric(cell) or (is_record and microseconds_of(cell) is not None)

    is_record = probe_of(options.sequence) == "frequency record"
    if content.startswith(b"PK"):
        check_workbook_size(content)
    cells_read, sheets, book = 0, {}, CalamineWorkbook.from_filelike(io.BytesIO(content))
    for name in book.sheet_names:
        if options.sheet is None or name.lower() == options.sheet.lower():
            sheet = book.get_sheet_by_name(name)
            check_size(cells_read := cells_read + sheet.height * sheet.width)
            first = sheet.start[0] + 1 if sheet.start else 1
            grid = ([_text(cell) for cell in cells] for cells in sheet.to_python())
            rows = [
                Row(f"row {n}", c, c[0].startswith("# "))
                for n, c in enumerate(grid, first)
                if any(c)
            ]
            if any(sum(map(is_number, row.cells)) >= 2 for row in rows):
                sheets[name] = rows
    if not sheets and options.sheet is None:
        raise InputError("no sheet has a row with two numbers. It needs a time and a signal.")
    if len(sheets) != 1:
        cause = "several sheets hold numbers" if sheets else "no such sheet holds numbers"
        raise InputError(f"{cause} (it has {', '.join(book.sheet_names)}). Name one with --sheet.")
    return table_of_cells(sheets.popitem()[1], options)
