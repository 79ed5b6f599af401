"""What a workbook's sheets will need, and the limits on that."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from wearwise._data import limits
from wearwise._errors import LimitError

# The peak of memory while a sheet is read: for each cell of its rectangle, and for each value more.
_CELL_BYTES, _VALUE_BYTES = 80, 120
_RESERVED_CELL_BYTES = 40


@dataclass
class Extent:
    """A sheet's size.

    Attributes:
        height: The rows down to its last value.
        width: The columns up to its last value.
        written: The cells that the file spells out. The reader adds all others itself.
        reserved: The cells that the sheet says it has, if the reader believes that.
        text: The characters in cells that are stored once and repeated.
        errors: The text of each error value, by row and column from 0.
    """

    height: int = 0
    width: int = 0
    written: int = 0
    reserved: int = 0
    text: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)

    def add(self, row: int, column: int, count: int = 1) -> None:
        """Take in a value at a row and a column from 0, or the last of `count` of them."""
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        self.written += count


@dataclass(frozen=True)
class Survey:
    """The sheets of a workbook.

    Attributes:
        sheets: Each one's extent, by its place from 0 in the workbook's list of sheets.
        on_opening: Whether the reader builds all of them when it opens the file.
    """

    sheets: dict[int, Extent]
    on_opening: bool


def check_extents(source: str, sheets: Iterable[Extent]) -> None:
    """Refuse sheets that together are beyond the limits, or beyond the memory that is free."""
    sheets = list(sheets)
    cells, written = sum(s.height * s.width for s in sheets), sum(s.written for s in sheets)
    text, reserved = sum(s.text for s in sheets), sum(s.reserved for s in sheets)
    if cells > limits.CELLS or cells - written > limits.EMPTY_CELLS:
        worst = max(sheets, key=lambda sheet: sheet.height * sheet.width - sheet.written)
        limit = (
            f"{limits.CELLS:,} cells"
            if cells > limits.CELLS
            else f"{limits.EMPTY_CELLS:,} empty or repeated cells"
        )
        raise LimitError(
            f"{source} has more than the limit of {limit}: a sheet's values reach row "
            f"{worst.height:,} and column {worst.width:,}. Delete any stray cell far from the "
            "table, or save the table alone as CSV."
        )
    limits.check_size(source, repeated_characters=text)
    need = _CELL_BYTES * cells + _VALUE_BYTES * written + _RESERVED_CELL_BYTES * reserved + 2 * text
    with contextlib.suppress(MemoryError, ValueError):
        np.empty(need, dtype=np.uint8)  # never touched, so it only asks whether it could be had
        return
    raise LimitError(
        f"{source} needs about {need / 1e6:,.0f} MB, which is more memory than is free. Save the "
        "table alone as CSV, which needs less."
    )
