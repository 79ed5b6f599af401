"""From any source to a `Table`: the part of reading that knows nothing of inspections."""

import collections
import dataclasses
import os
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from wearwise._data import limits
from wearwise._data.phrases import option, quoted, row_list
from wearwise._data.sources import delimited, files, frames, workbooks
from wearwise._data.sources.cells import Grid, texts
from wearwise._data.sources.decoding import decode
from wearwise._data.values.dates import is_date
from wearwise._data.values.numerals import ERROR_VALUES, is_number
from wearwise._data.values.table import Table
from wearwise._errors import InputError, shown

# How much a row looks like the header that the caller expects: 0 for not at all, 3 for surely.
HeaderScore: TypeAlias = Callable[[Sequence[str]], int]

_HEADER_SEARCH = 100
_SURE_HEADER = 3
_SUMMARIES = frozenset({"total", "totals", "grand total", "subtotal", "sum", "mean", "average"})


def read_table(
    source: object,
    *,
    score: HeaderScore = lambda _: 0,
    sheet: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    missing: Iterable[str] = (),
) -> Table:
    """Read a path, an open file, a data frame or a mapping of columns.

    A file's header is the row with the best `score`, or else its first full row. Blank rows are
    dropped; so are titles, comments, totals and repeats of the header, each with a note.
    """
    notes: list[str] = []
    if isinstance(source, str | os.PathLike) or files.is_open_file(source):
        name, content = files.read_content(source)
        if isinstance(content, str):
            content, encoding = content.encode(errors="replace"), "utf-8"
        if workbooks.is_workbook(content):
            grid = _choose_sheet(workbooks.read_sheets(content, name, sheet), name, score, notes)
        else:
            grid = delimited.split(decode(content, name, encoding, notes), name, delimiter)
        table = _under_header(grid, name, header_row, score, notes)
    else:
        headings, columns = frames.read_columns(source)
        rows = np.arange(1, len(columns[0]) + 1 if columns else 1)
        table = Table(frames.SOURCE, headings, columns, rows)
    table = _data_rows_only(table)
    if not len(table.rows):
        raise InputError(f"{table.source} has no rows of data. Give a header and rows below it.")
    blanks = frozenset(word.strip().casefold() for word in missing)
    return dataclasses.replace(table, decimal=decimal, missing=blanks)


def _choose_sheet(
    grids: dict[str, Grid], source: str, score: HeaderScore, notes: list[str]
) -> Grid:
    if not grids:
        raise InputError(f"{source} is empty. Check the file, and {option('sheet')}.")
    scores = {name: max(map(score, grid.head(_HEADER_SEARCH))) for name, grid in grids.items()}
    likely = [name for name in grids if scores[name] >= min(max(scores.values()), _SURE_HEADER)]
    if len(likely) > 1:
        raise InputError(
            f"{source} has tables on the sheets {quoted(likely)}. "
            f"Choose one, as in {option('sheet', likely[0])}."
        )
    if len(grids) > 1:
        notes.append(
            f"Read the sheet {shown(likely[0])}, and not "
            f"{quoted((name for name in grids if name != likely[0]), 'or')}. "
            f"For another, set {option('sheet')}."
        )
    return grids[likely[0]]


def _find_header(head: list[list[str]], score: HeaderScore) -> int:
    """The header's row number."""
    filled = [sum(map(bool, row)) for row in head]
    counts = sorted(filter(None, filled)) or [0]
    usual = counts[len(counts) // 2]
    scores = [
        score(row) if 2 * count >= usual else 0 for row, count in zip(head, filled, strict=True)
    ]
    if best := max(scores, default=0):
        # A line of a title block, such as "Date, 5 March", is narrower or has more digits.
        def width_and_words(index: int) -> tuple[int, int]:
            return filled[index], -sum(cell[:1].isdigit() for cell in head[index])

        return max((i for i, value in enumerate(scores) if value == best), key=width_and_words) + 1
    full = (
        index + 1
        for index, row in enumerate(head)
        if filled[index] >= usual or (len(row) >= usual and 1 < filled[index] == usual - 1)
    )
    return next(full, 1)


def _under_header(
    grid: Grid, source: str, header_row: int | None, score: HeaderScore, notes: list[str]
) -> Table:
    limits.check_size(source, columns=int(grid.widths.max(initial=0)))
    if header_row is None:
        header_row = _find_header(grid.head(_HEADER_SEARCH), score)
    elif header_row > len(grid.widths):
        raise InputError(
            f"{source} has only {len(grid.widths):,} rows, so it cannot have "
            f"{option('header_row', header_row)}. Count the rows from 1."
        )
    *titles, headings = grid.head(header_row) or [[""] * int(grid.widths.max(initial=0))]
    if above := [number for number, row in enumerate(titles, 1) if any(row)]:
        notes.append(f"Skipped {row_list(above)}, above the header in row {header_row}.")

    starts = (np.cumsum(grid.widths) - grid.widths)[header_row:]
    widths = grid.widths[header_row:]
    rows = np.flatnonzero(widths) + header_row + 1
    starts, widths = starts[widths > 0], widths[widths > 0]
    limits.check_size(source, cells=len(widths) * len(headings))
    for index in np.flatnonzero(widths > len(headings)).tolist():
        row = texts(grid.cells[starts[index] : starts[index] + widths[index]])
        if any(row[len(headings) :]) and not _is_comment(row):
            raise InputError(
                f"{source}, row {rows[index]}, has {len(row)} cells, but the header in "
                f"row {header_row} has {len(headings)}. Put quotes around any value that holds "
                f"{grid.delimiter!r}, such as a number with a decimal comma, or set "
                f"{option('delimiter')} or {option('header_row')}."
            )
    columns = [grid.cells.take(starts + place, mode="clip") for place in range(len(headings))]
    for place, cells in enumerate(columns):
        cells[widths <= place] = ""
    return Table(source, headings, columns, rows, grid.delimiter, notes=notes)


def _is_comment(row: Sequence[str]) -> bool:
    """A row such as "#4, 250, 0.3" is data about a unit named #4. Three backticks fence a paste."""
    marked = row[0].startswith(("#", "```")) and row[0].casefold() not in ERROR_VALUES
    named = marked and row[0][1:2].isalnum() and any(map(is_date, row[1:]))
    return marked and not named and not any(map(is_number, row[1:]))


def _is_summary(cell: str) -> bool:
    return cell.strip(" :").casefold() in _SUMMARIES


def _data_rows_only(table: Table) -> Table:
    if not table.columns:
        return table
    # Only rows whose first cell is suspect are looked at one by one.
    first = table.columns[0]
    if first.dtype == object:
        cells = first.tolist()
        odd = {
            cell
            for cell in set(cells)
            if isinstance(cell, str)
            and (
                cell.strip() in ("", table.headings[0])
                or "#" in cell
                or "```" in cell
                or _is_summary(cell)
            )
        }
        suspects = np.flatnonzero(list(map(odd.__contains__, cells)) if odd else [])
    else:
        suspects = np.flatnonzero(np.isnan(first))
    skipped: dict[str, list[int]] = collections.defaultdict(list)
    rows = zip(*(texts(column[suspects]) for column in table.columns), strict=True)
    for index, row in zip(suspects.tolist(), rows, strict=True):
        if not any(row):
            skipped["blank"].append(index)
        elif list(row) == table.headings:
            skipped["the header again"].append(index)
        elif _is_comment(row):
            skipped["a comment"].append(index)
        elif _is_summary(next(filter(None, row))):
            skipped["a total or a mean"].append(index)
    for reason, indices in skipped.items():
        if reason != "blank":
            table.note(f"Skipped {row_list(table.rows[indices])}: {reason}.")
    if not skipped:
        return table
    return table.take(np.delete(np.arange(len(first)), np.concatenate(list(skipped.values()))))
