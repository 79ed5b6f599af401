"""Results that are a table: their data frames, CSV files and printed form."""

import csv
import importlib.util
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise._display import Result, Section, figure
from wearwise._errors import MissingExtraError
from wearwise._files import PathLike, spreadsheet_text, write_whole
from wearwise._parts.rules import Choice

_LIBRARY = Choice(("pandas", "polars", "pyarrow"))
_SHOWN_ROWS = 40


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Lines of CSV. Floats keep every digit, and NaN is an empty cell."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def csv_cells(column: NDArray[Any]) -> list[str]:
    """The cells of a column of numbers or of text."""
    if column.dtype.kind != "f":
        return [spreadsheet_text(text) for text in column.tolist()]
    return ["" if x != x else repr(x).removesuffix(".0") for x in column.tolist()]


class Table(Result):
    """A result with a row for each case."""

    def columns(self) -> dict[str, NDArray[Any]]:
        """Every column as a flat array, by name."""
        raise NotImplementedError

    def to_frame(self, library: str = "pandas") -> Any:
        """The columns as a data frame of "pandas", "polars" or "pyarrow"."""
        import narwhals as nw

        backend = _LIBRARY.check("library", library)
        if importlib.util.find_spec(backend) is None:
            raise MissingExtraError(
                f"to_frame needs {library}, which is not installed. Run: pip install {library}"
            )
        return nw.from_dict(self.columns(), backend=backend).to_native()

    def to_csv(self, path: PathLike) -> None:
        """Write the columns to a CSV file. If that fails, an existing file stays whole."""
        write_whole(path, self._csv())

    def _csv(self) -> bytes:
        columns = self.columns()
        count = len(next(iter(columns.values())))
        content = bytearray(csv_text([columns]).encode())
        for start in range(0, count, 10_000):  # so that few cells are Python objects at a time
            cells = (csv_cells(column[start : start + 10_000]) for column in columns.values())
            content += csv_text(zip(*cells, strict=True)).encode()
        return bytes(content)


def preview(title: str, columns: Mapping[str, NDArray[Any]], notes: Sequence[str] = ()) -> Section:
    """Some columns of any one shape, for the eye. A long table shows its first and last rows."""
    count, half = next(iter(columns.values())).size, _SHOWN_ROWS // 4

    def row(index: int) -> list[str]:
        cells = (column.flat[index] for column in columns.values())
        return [str(c) if isinstance(c, str) else "" if np.isnan(c) else figure(c) for c in cells]

    if count <= _SHOWN_ROWS:
        rows = [row(index) for index in range(count)]
    else:
        rows = [*map(row, range(half)), ["..."] * len(columns), *map(row, range(-half, 0))]
    return Section(title, rows, list(columns), notes)
