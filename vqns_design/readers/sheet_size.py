"""How many cells a workbook spans, found before its library makes room for every one of them."""

import io
import re
import zipfile
from xml.parsers import expat

from vqns_design.errors import InputError
from vqns_design.readers.table import MAX_VALUES

_ADDRESS = re.compile(r"([A-Za-z]+)(\d+)")


class _Extent:
    """Follows the XML of xlsx or ods sheets. Cells that are only formatted take no room."""

    def __init__(self) -> None:
        self.earlier = self.row = self.column = self.height = self.width = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("v", "is", "f"):
            self._fill()
        elif tag == "c":
            self.column += 1
            if address := _ADDRESS.fullmatch(attributes.get("r", "")):
                self.row, self.column = int(address[2]), 0
                for letter in address[1].upper():
                    self.column = 26 * self.column + ord(letter) - ord("A") + 1
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "table-row":
            self.row += int(attributes.get("table:number-rows-repeated", 1))
            self.column = 0
        elif tag in ("table-cell", "covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if any("value" in name or "formula" in name for name in attributes):
                self._fill()
        elif tag in ("sheetData", "table"):
            self.earlier += self.height * self.width
            self.row = self.column = self.height = self.width = 0

    def _fill(self) -> None:
        self.height, self.width = max(self.height, self.row), max(self.width, self.column)
        if (cells := self.earlier + self.height * self.width) > MAX_VALUES:
            raise InputError(
                f"with a cell in row {self.row:,}, column {self.column:,}, it spans {cells:,} "
                f"cells, over the limit of {MAX_VALUES:,}. Delete that cell if it is a stray one, "
                "or thin the data."
            )


def check_workbook_size(content: bytes) -> None:
    """Refuse an xlsx or ods file whose sheets together span too many cells."""
    extent = _Extent()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            if name.lower() == "xl/workbook.bin":
                raise InputError("it is a binary workbook (xlsb). Save it as xlsx or CSV.")
            if re.fullmatch(r"content\.xml|xl/.*sheets/[^/]+\.xml", name.lower()):
                parser = expat.ParserCreate()
                parser.StartElementHandler = extent.start
                with archive.open(name) as stream:
                    parser.ParseFile(stream)
