"""From an Excel or OpenDocument workbook to the cells of its sheets."""

import io
import itertools
from typing import Any

import numpy as np

from wearwise._data.phrases import option, quoted
from wearwise._data.sources.binary_sheets import survey_xls
from wearwise._data.sources.cells import Grid, as_cell
from wearwise._data.sources.extent import Extent, check_extents
from wearwise._data.sources.foreign import as_input_error
from wearwise._data.sources.survey import survey_archive
from wearwise._errors import InputError, shown
from wearwise._extras import require

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Whether a file begins as a workbook does, whatever its name."""
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_sheets(content: bytes, source: str, sheet: str | None) -> dict[str, Grid]:
    """The cells of the named sheet, or else of every visible sheet that has any."""
    calamine = require("python_calamine", extra="excel", purpose=f"Reading the workbook {source}")
    remedy = "It may be damaged or have a password. Open it, and save it again as .xlsx or CSV."
    with as_input_error(f"{source} cannot be read as a workbook", remedy):
        survey = (
            survey_archive(content, source) if content.startswith(_ZIP) else survey_xls(content)
        )
        if survey.on_opening:
            check_extents(source, survey.sheets.values())
        book = calamine.load_workbook(io.BytesIO(content))
        places = {
            about.name: place
            for place, about in enumerate(book.sheets_metadata)
            if about.typ == calamine.SheetTypeEnum.WorkSheet
            and (sheet is not None or about.visible == calamine.SheetVisibleEnum.Visible)
        }
        names = list(places) if sheet is None else [_named_sheet(sheet, list(places), source)]
        extents = {name: survey.sheets.get(places[name]) for name in names}
        if not all(extents.values()):
            raise ValueError("a sheet is missing")
        if not survey.on_opening:
            check_extents(source, filter(None, extents.values()))
        grids = {}
        for name, extent in extents.items():
            page = book.get_sheet_by_name(name)
            if page.end is not None and extent is not None:
                grids[name] = _grid(page.to_python(skip_empty_area=False), extent)
    return grids


def _grid(rows: list[list[Any]], extent: Extent) -> Grid:
    """A sheet's cells, with the text of its error values put back. A blank row has no cells."""
    for (row, column), text in extent.errors.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = text
    widths = np.array([0 if row.count("") == len(row) else len(row) for row in rows], dtype=np.intp)
    values = itertools.chain.from_iterable(itertools.compress(rows, widths.tolist()))
    cells = (v if type(v) is str or (type(v) is float and v == v) else as_cell(v) for v in values)
    return Grid(np.fromiter(cells, object, int(widths.sum())), widths)


def _named_sheet(sheet: str, names: list[str], source: str) -> str:
    for name in names:
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    if sheet in map(str, range(1, len(names) + 1)):
        return names[int(sheet) - 1]
    raise InputError(
        f"{source} has no sheet {shown(sheet)}. Set {option('sheet')} to {quoted(names, 'or')}."
    )
