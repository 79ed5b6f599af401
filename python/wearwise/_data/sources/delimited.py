"""From the text of a CSV or TSV file to its cells."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

import numpy as np

from wearwise._data.limits import check_size
from wearwise._data.phrases import option
from wearwise._data.sources.cells import Grid, objects
from wearwise._errors import InputError

_BLOCK = 2**16
_DELIMITERS = "\t;|,"
_NUMERIC = re.compile(r"[-+]?\.?\d[\d.,:/ TZeE+-]*")
_WHOLE_CELL = re.compile(r"[^\t;|,]+|[^\t;|,]*\d,\d[^\t;|,]*|[-+]?[\d.,]+")


def split(text: str, source: str, delimiter: str | None) -> Grid:
    """The cells of delimited text. Without a `delimiter`, it is found from the first rows."""
    if hint := re.match(r'"?sep=([^\n"])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = delimiter or hint[1], text[hint.end() :]
    lines = text.count("\n") + (not text.endswith("\n"))
    check_size(source, rows=lines - 1)
    delimiter = delimiter or _find_delimiter(text[:50_000])
    if delimiter == " ":
        text = re.sub(r"(?<! ) +$", "", text, flags=re.MULTILINE)
    check_size(source, cells=text.count(delimiter) + lines)
    if '"' in text or delimiter == " ":
        cells, widths = _split_quoted(text, source, delimiter)
        return Grid(objects(cells), np.array(widths, dtype=np.intp), delimiter)
    return _split_plain(text.removesuffix("\n"), delimiter)


def _split_plain(text: str, delimiter: str) -> Grid:
    """Text with no quotes, a block at a time.

    Equal cells of a block share one object, which keeps the later passes in the cache.
    """
    cells, widths, start = [], [], 0
    while start <= len(text):
        end = text.find("\n", start + _BLOCK) % (len(text) + 1)
        block, start = text[start:end] + "\n", end + 1
        codes = np.frombuffer(block.encode("utf-32-le", "replace"), np.uint32)
        breaks = codes[(codes == ord("\n")) | (codes == ord(delimiter))]
        widths.append(np.diff(np.flatnonzero(breaks == ord("\n")), prepend=-1))
        pieces = block.replace("\n", delimiter).split(delimiter)
        shared: dict[str, str] = {}
        cells.append(np.fromiter(map(shared.setdefault, pieces, pieces), object, len(breaks)))
    return Grid(np.concatenate(cells), np.concatenate(widths), delimiter)


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _find_delimiter(sample: str) -> str:
    """The delimiter that leaves the most cells free of the others, decimal commas apart."""

    def whole_cells(delimiter: str) -> int:
        rows = itertools.islice(_rows(sample, delimiter, strict=False), 100)
        cells = (cell for row in rows if len(row) > 1 for cell in row)
        return sum(len(cell) < 200 and bool(_WHOLE_CELL.fullmatch(cell)) for cell in cells)

    scores = {mark: whole_cells(mark) for mark in _DELIMITERS if mark in sample}
    if not any(scores.values()) and whole_cells(" "):
        return " "
    return max(scores, key=scores.__getitem__, default=",")


def _split_quoted(text: str, source: str, delimiter: str) -> tuple[list[str], list[int]]:
    if delimiter != " " and '" ' in text:
        # Spaces after a closing quote are dropped. Whole cells are matched, to spare those within.
        quoted_cell = rf'(?<![^{re.escape(delimiter)}\n])( *"[^"]*+(?:""[^"]*+)*+") *'
        text = re.sub(quoted_cell, r"\1", text)
    cells: list[str] = []
    widths: list[int] = []
    try:
        for row in _rows(text, delimiter, strict=True):
            cells += row
            widths.append(len(row))
    except csv.Error as error:
        raise _stray_quote(source, len(widths) + 1, str(error)) from error
    if len(widths) < text.count("\n") + (not text.endswith("\n")):
        _refuse_swallowed_rows(cells, widths, source, delimiter)
    return cells, widths


def _refuse_swallowed_rows(
    cells: list[str], widths: list[int], source: str, delimiter: str
) -> None:
    """Two stray quotes, such as ditto marks, make one valid cell of all the rows between them."""
    ends = np.cumsum(widths)
    usual = max(int(np.median(widths)), 2)
    numbers = re.compile(rf"{re.escape(delimiter)}[-+]?\d")
    kinds: list[bool] = []
    for index, cell in enumerate(cells):
        if "\n" in cell and cell.count(delimiter) >= usual - 1 and numbers.search(cell):
            row = int(np.searchsorted(ends, index, side="right"))
            kinds = kinds or _usual_kinds(cells, widths, usual)
            if _holds_a_row(cell, index - int(ends[row]) + widths[row], kinds, delimiter):
                raise _stray_quote(source, row + 1, "a quoted cell takes in the rows below it")


def _is_numeric(cell: str) -> bool:
    """Whether a cell is written as a number or a date is."""
    return _NUMERIC.fullmatch(cell.strip()) is not None


def _usual_kinds(cells: list[str], widths: list[int], width: int) -> list[bool]:
    """Whether each column mostly holds numbers or dates, judging by the rows below the first."""
    ends = list(itertools.accumulate(widths[:200]))
    rows = [cells[start:end] for start, end in itertools.pairwise(ends)]
    filled = [[row[i] for row in rows if i < len(row) and row[i].strip()] for i in range(width)]
    return [2 * sum(map(_is_numeric, column)) > len(column) for column in filled]


def _holds_a_row(cell: str, place: int, kinds: list[bool], delimiter: str) -> bool:
    """Whether a line of a cell in column `place` is laid out as the table's own rows are.

    A comment of several lines may hold numbers too, but not under the same columns.
    """
    numeric = [column for column, kind in enumerate(kinds) if kind]
    lines = cell.split("\n")
    for number, line in enumerate(lines):
        first = place if number == 0 else 0
        fields = dict(enumerate(line.split(delimiter), first))
        # The stray quotes cut the first line and the last short.
        last = place if number == len(lines) - 1 else len(kinds)
        needed = [column for column in numeric if first < column + (number > 0) and column < last]
        known = {i: field for i, field in fields.items() if field.strip() and i < len(kinds)}
        if (
            needed
            and needed[-1] <= max(fields) < len(kinds)
            and any(column in known for column in needed)
            and all(_is_numeric(field) == kinds[i] for i, field in known.items())
        ):
            return True
    return len(numeric) == 0


def _stray_quote(source: str, row: int, cause: str) -> InputError:
    return InputError(
        f"{source}, row {row}, cannot be split into cells: {cause}. Look there for a stray "
        f'quotation mark ("), or set {option("delimiter")}.'
    )
