"""A table as an Excel workbook."""

import datetime
import io
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from wearwise._errors import LimitError
from wearwise._extras import require

_MOST_ROWS = 1_048_575  # Excel's limit, less the headings
_LONGEST_TEXT = 32_767  # Excel's limit for a cell
_FIRST_DATE = "1900-03-01"  # Excel's calendar is wrong before this day
_WIDTHS = (11, 50)  # of a column, in characters: the least holds a date


def workbook(
    title: str, columns: Mapping[str, NDArray[Any]], dates: Collection[str], notes: Sequence[str]
) -> bytes:
    """An .xlsx file. The columns named in `dates` hold ISO 8601 text, and become real dates."""
    xlsxwriter = require("xlsxwriter", extra="excel", purpose="Writing a workbook")
    count = len(next(iter(columns.values())))
    if count > _MOST_ROWS:
        raise LimitError(f"Excel holds {_MOST_ROWS:,} rows, and there are {count:,}. Write CSV.")
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet(title)
        heading = book.add_format({"bold": True, "bottom": 1})
        for place, (name, column) in enumerate(columns.items()):
            sheet.write_string(0, place, name, heading)
            values = column.tolist()
            if column.dtype.kind == "f":
                _write_numbers(sheet, place, values)
                longest = 0
            else:
                _write_texts(book, sheet, place, values, name in dates)
                longest = max(map(len, values), default=0)
            sheet.set_column(place, place, min(max(longest, len(name), _WIDTHS[0]) + 3, _WIDTHS[1]))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, count, len(columns) - 1)
        if notes:
            page, wrapped = book.add_worksheet("Notes"), book.add_format({"text_wrap": True})
            page.set_column(0, 0, 2 * _WIDTHS[1])
            for row, note in enumerate(notes):
                page.write_string(row, 0, _storable(note), wrapped)
    return file.getvalue()


def _write_numbers(sheet: Any, place: int, values: Sequence[float]) -> None:
    for row, value in enumerate(values, 1):
        if math.isfinite(value):
            sheet.write_number(row, place, value)
        elif math.isinf(value):
            sheet.write_string(row, place, str(value))


def _write_texts(book: Any, sheet: Any, place: int, texts: Sequence[str], dated: bool) -> None:
    # The text format keeps a name such as 007 or =1+1 as it is, even after its cell is edited.
    plain, day, minute = (
        book.add_format({"num_format": form, "align": "left"})
        for form in ("@", "yyyy-mm-dd", "yyyy-mm-dd hh:mm")
    )
    for row, text in enumerate(texts, 1):
        if dated and text >= _FIRST_DATE:
            moment = datetime.datetime.fromisoformat(text)
            sheet.write_datetime(row, place, moment, minute if "T" in text else day)
        elif text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup of rich text, and not escape it.
            sheet.write_rich_string(row, place, *_storable(text).partition("r"), plain)
        elif text:
            sheet.write_string(row, place, _storable(text), plain)


def _storable(text: str) -> str:
    if len(text) > _LONGEST_TEXT:
        raise LimitError(f"Excel's cells are too short for the text {text[:40]!r}... Write CSV.")
    return text.encode(errors="backslashreplace").decode()
