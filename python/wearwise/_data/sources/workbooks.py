"""From an Excel or OpenDocument workbook to the cells of its sheets."""

import contextlib
import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO

import numpy as np

from wearwise._data.limits import check_size
from wearwise._data.phrases import option, quoted
from wearwise._data.sources.cells import Grid, as_cell, objects
from wearwise._errors import InputError, WearwiseError, shown
from wearwise._extras import require

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")


def is_workbook(content: bytes) -> bool:
    """Whether a file begins as a workbook does, whatever its name."""
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_sheets(content: bytes, source: str, sheet: str | None) -> dict[str, Grid]:
    """The cells of the named sheet, or else of every visible sheet that has any."""
    calamine = require("python_calamine", extra="excel", purpose=f"Reading the workbook {source}")
    with _reporting_damage(source):
        if content.startswith(_ZIP):
            _check_archive(content, source)
        book = calamine.load_workbook(io.BytesIO(content))
        names = [
            about.name
            for about in book.sheets_metadata
            if about.typ == calamine.SheetTypeEnum.WorkSheet
            and (sheet is not None or about.visible == calamine.SheetVisibleEnum.Visible)
        ]
        grids, total = {}, 0
        for name in names if sheet is None else [_named_sheet(sheet, names, source)]:
            page = book.get_sheet_by_name(name)
            if page.end is not None:
                height, width = page.end[0] + 1, page.end[1] + 1
                total += height * width
                check_size(source, cells=total)
                rows = page.to_python(skip_empty_area=False)
                cells = objects([as_cell(value) for row in rows for value in row])
                grids[name] = Grid(cells, np.array(list(map(len, rows)), dtype=np.intp))
    return grids


def _named_sheet(sheet: str, names: list[str], source: str) -> str:
    for name in names:
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    if sheet in map(str, range(1, len(names) + 1)):
        return names[int(sheet) - 1]
    raise InputError(
        f"{source} has no sheet {shown(sheet)}. Set {option('sheet')} to {quoted(names, 'or')}."
    )


@contextlib.contextmanager
def _reporting_damage(source: str) -> Iterator[None]:
    try:
        yield
    except (WearwiseError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise InputError(
            f"{source} cannot be read as a workbook: {shown(str(error))}. It may be damaged or "
            "have a password. Open it, and save it again as .xlsx or CSV."
        ) from error


def _check_archive(content: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(source, unpacked_bytes=sum(part.file_size for part in archive.infolist()))
        for part in archive.infolist():
            with archive.open(part) as file:
                check_size(source, cells=_extent(file))


def _extent(xml: IO[bytes]) -> int:
    """The cells in the rectangle that a sheet spans.

    Calamine allocates all of it, so one stray value in a far corner would end the process.
    """
    height, width, tail = 0, 0, b""
    while chunk := xml.read(2**20):
        if found := _FILLED_CELL.findall(tail + chunk):
            letters, rows = map(set, zip(*found, strict=True))
            height = max(height, *map(int, rows))
            width = max(width, *map(_column_number, letters))
        tail = chunk[-200:]
    return height * width


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(letters.upper()[:-9:-1]))
