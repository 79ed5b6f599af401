"""What a workbook's sheets will need, found before any cell is built.

The workbook reader fills the whole rectangle that a sheet spans, and ends the process if the memory
is not there. It also drops the text of error values. So each format is scanned for both first.
"""

import io
import posixpath
import re
import zipfile
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from wearwise._data.limits import check_size
from wearwise._data.sources import binary_sheets
from wearwise._data.sources.extent import Extent, Survey

_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br\s*=\s*["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_UNPLACED_CELL = re.compile(rb"""<(?:\w+:)?c(?:>|\s(?![^<>]*?\br\s*=)[^<>]*(?<!/)>)""")
_ERROR_TYPE = re.compile(rb"""\st\s*=\s*["']e["']""")


def survey_archive(content: bytes, source: str) -> Survey:
    """The sheets of an .xlsx, .xlsb or .ods file."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(source, unpacked_bytes=sum(part.file_size for part in archive.infolist()))
        parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        if "content.xml" in parts:
            with archive.open(parts["content.xml"]) as file:
                return Survey(dict(enumerate(_OpenDocument(file).sheets)), on_opening=True)
        books = [name for name in parts if re.fullmatch(r"(.*/)?workbook\d*\.(xml|bin)", name)]
        if not books:
            raise ValueError("it is an archive that holds no workbook")
        book = min(books, key=lambda name: not name.startswith("xl/workbook."))
        folder, name = posixpath.split(book)
        relations = ElementTree.fromstring(
            archive.read(parts[posixpath.join(folder, "_rels", name + ".rels")])
        )
        targets = {item.get("Id"): item.get("Target", "").lower() for item in relations}
        binary = book.endswith(".bin")
        listing = archive.read(parts[book])
        sheets = {}
        for place, key in enumerate(binary_sheets.xlsb_keys(listing) if binary else _keys(listing)):
            target = targets.get(key, "")
            paths = (posixpath.normpath(posixpath.join(folder, target)).lstrip("/"), target)
            if found := [parts[path] for path in paths if path in parts]:
                sheets[place] = (
                    binary_sheets.xlsb_extent(archive.read(found[0]))
                    if binary
                    else _xlsx_extent(archive, found[0])
                )
        return Survey(sheets, on_opening=False)


def _keys(listing: bytes) -> list[str]:
    """The key under which each sheet of an .xlsx workbook is filed."""
    sheets = ElementTree.fromstring(listing).iterfind(".//{*}sheets/{*}sheet")
    return [next((v for k, v in s.items() if k.rpartition("}")[2] == "id"), "") for s in sheets]


def _xlsx_extent(archive: zipfile.ZipFile, part: str) -> Extent:
    """Most sheets give each cell's address and have no error, so a search finds their size."""
    extent, rest = Extent(), b""
    with archive.open(part) as xml:
        while chunk := xml.read(2**20):
            text, _, tail = (rest + chunk).rpartition(b"<")
            rest = b"<" + tail
            if len(rest) > 2**20 or _UNPLACED_CELL.search(text) or _ERROR_TYPE.search(text):
                with archive.open(part) as again:
                    return _Worksheet(again).extent
            if found := _FILLED_CELL.findall(text):
                letters, rows = map(set, zip(*found, strict=True))
                extent.add(max(map(int, rows)) - 1, max(map(_column, letters)), len(found))
    return extent


def _column(letters: bytes) -> int:
    """The number from 0 of a column such as AB."""
    return sum((code - 64) * 26**place for place, code in enumerate(letters.upper()[:-9:-1])) - 1


class _Scanner:
    """Walks through an XML file, and calls its own methods with names that have no prefix."""

    def __init__(self, xml: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = lambda tag, values: self.start(tag.rpartition(":")[2], values)
        parser.EndElementHandler = lambda tag: self.end(tag.rpartition(":")[2])
        parser.CharacterDataHandler = self.characters
        parser.ParseFile(xml)

    def start(self, tag: str, values: dict[str, str]) -> None:
        """An element begins."""

    def end(self, tag: str) -> None:
        """An element ends."""

    def characters(self, text: str) -> None:
        """Some text."""


class _Worksheet(_Scanner):
    """A sheet of an .xlsx file. A row or a cell with no address follows the one before."""

    def __init__(self, xml: IO[bytes]) -> None:
        self.extent, self.row, self.column = Extent(), -1, -1
        self.is_error = self.in_value = False
        super().__init__(xml)

    def start(self, tag: str, values: dict[str, str]) -> None:
        self.in_value = tag == "v"
        if tag == "row":
            self.row, self.column = int(values.get("r", self.row + 2)) - 1, -1
        elif tag == "c":
            self.column, self.is_error = self.column + 1, values.get("t") == "e"
            if address := re.fullmatch(r"([A-Za-z]+)(\d+)", values.get("r", "")):
                self.row, self.column = int(address[2]) - 1, _column(address[1].encode())
        elif tag in ("v", "is"):
            self.extent.add(self.row, self.column)

    def end(self, tag: str) -> None:
        self.in_value = False

    def characters(self, text: str) -> None:
        if self.is_error and self.in_value:
            self.extent.errors[self.row, self.column] = text


class _OpenDocument(_Scanner):
    """The sheets of an .ods file, in which one element may stand for many rows or cells."""

    def __init__(self, xml: IO[bytes]) -> None:
        self.sheets: list[Extent] = []
        self.row = self.rows = self.column = self.columns = 0
        self.is_error = self.has_value = False
        super().__init__(xml)

    def start(self, tag: str, values: dict[str, str]) -> None:
        if tag == "table":
            self.sheets.append(Extent())
            self.row = 0
        elif tag == "table-row":
            self.column, self.rows = 0, max(int(values.get("table:number-rows-repeated", 1)), 1)
        elif tag in ("table-cell", "covered-table-cell"):
            self.columns = max(int(values.get("table:number-columns-repeated", 1)), 1)
            self.is_error = values.get("calcext:value-type") == "error"
            self.has_value = any(key.endswith(("value", "value-type", "formula")) for key in values)
            if self.has_value:
                self.sheets[-1].add(self.row + self.rows - 1, self.column + self.columns - 1)
                self.characters(
                    values.get("office:string-value", "") + values.get("table:formula", ""),
                    shown=False,
                )

    def end(self, tag: str) -> None:
        if tag == "table-row":
            self.row += self.rows
        elif tag in ("table-cell", "covered-table-cell"):
            self.column += self.columns
            self.is_error = self.has_value = False

    def characters(self, text: str, shown: bool = True) -> None:
        if self.has_value:
            self.sheets[-1].text += len(text) * self.rows * self.columns
        if self.is_error and shown and text.strip():
            self.sheets[-1].errors[self.row, self.column] = text
