"""Cells as every source delivers them: text, or a number that the source stored as one."""

import datetime
import decimal
import numbers
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wearwise._errors import shown

# An array of floats with NaN for a blank, or of objects that are each a str or a float.
Cells: TypeAlias = NDArray[Any]


@dataclass(frozen=True)
class Grid:
    """Rows of any length, before a header is found: `cells` holds them end to end."""

    cells: Cells
    widths: NDArray[np.intp]
    delimiter: str | None = None

    def head(self, count: int) -> list[list[str]]:
        """The text of the first rows."""
        ends = np.cumsum(self.widths[:count])
        return [texts(row) for row in np.split(self.cells, ends)[:-1]]


def as_cell(value: object) -> str | float:
    """A value of a workbook or a data frame as a cell. Dates and durations become text."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return as_cell(value.astype(f"{value.dtype.kind}8[us]").item())
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, numbers.Integral) and abs(int(value)) > 2**53:
        return shown(int(value))  # a long serial number, which a float would round
    if isinstance(value, decimal.Decimal):
        return "" if value.is_nan() else float(value)
    if isinstance(value, numbers.Real):
        return "" if value != value else float(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" * (value.days < 0)
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value)


def objects(values: list[Any]) -> Cells:
    """A list as a flat array of objects."""
    return np.fromiter(values, dtype=object, count=len(values))


def text(cell: str | float) -> str:
    """A cell's text, trimmed. A whole number has no decimal point."""
    if isinstance(cell, str):
        return cell.strip()
    return "" if cell != cell else repr(float(cell)).removesuffix(".0")


def texts(cells: Cells) -> list[str]:
    """The text of each cell."""
    values = cells.tolist()
    try:
        return list(map(str.strip, values))
    except TypeError:
        return list(map(text, values))


def distinct(cells: Cells) -> tuple[list[str], NDArray[np.intp]]:
    """The different texts of a column, and each cell's index into them."""
    if cells.dtype != object:
        values, codes = np.unique(cells, return_inverse=True)
        return texts(values), codes
    raw = cells.tolist()
    names: dict[str, int] = {}
    index = {cell: names.setdefault(text(cell), len(names)) for cell in dict.fromkeys(raw)}
    return list(names), np.fromiter(map(index.__getitem__, raw), np.intp, len(raw))
