"""Records as a plain table, with a row for each, that reads back with no option."""

import numpy as np

from wearwise._batches.table import csv_cells, csv_text
from wearwise._data.inspections import SECONDS, Inspections
from wearwise._data.values.numerals import is_number
from wearwise._files import spreadsheet_text

_WORK = {Inspections.REPAIR: "repair", Inspections.REPLACEMENT: "replacement"}


def tidy_columns(data: Inspections) -> dict[str, list[str]]:
    """The text of each column: unit, time, level, event, any date, and the source's others."""
    columns = {
        "unit": np.array(data.units, dtype=object)[data.unit].tolist(),
        f"time ({data.time_unit})" if data.time_unit else "time": csv_cells(data.time),
        "level": csv_cells(data.level),
        "event": _events(data),
    }
    if data.origin is not None and data.time_unit in SECONDS:
        seconds = np.round(data.time * SECONDS[data.time_unit], 3)
        dates = data.origin[data.unit] + (seconds * 1e6).astype("timedelta64[us]")
        columns["date"] = np.datetime_as_string(dates, "auto").tolist()
    for heading, cells in {} if data._others is None else data._others.beside(data):
        while heading.casefold() in (*map(str.casefold, columns), "time", "date"):
            heading = f"source {heading}"
        columns[heading] = cells
    return columns


def tidy_csv(data: Inspections) -> str:
    """The table as CSV, in which no text can be taken for a formula."""

    def safe(cells: list[str]) -> list[str]:
        spelt = {cell: spreadsheet_text(cell) for cell in set(cells)}
        changed = {k: v for k, v in spelt.items() if k != v and not is_number(k)}
        return [changed.get(cell, cell) for cell in cells] if changed else cells

    columns = tidy_columns(data)
    return csv_text([safe(list(columns)), *zip(*map(safe, columns.values()), strict=True)])


def _events(data: Inspections) -> list[str]:
    """Each record's event in words, with the side of any work on which its level was read."""
    words = [""] * len(data)
    for record in np.flatnonzero(np.isin(data.event, list(_WORK))).tolist():
        work, read = _WORK[data.event[record]], np.isfinite(data.level[record])
        words[record] = f"after {work}" if read else work
        before = record - 1
        if record and (data.unit[before], data.time[before]) == (
            data.unit[record],
            data.time[record],
        ):
            words[before] = f"before {work}"
    for record in data.failures.record.tolist():
        words[record] = f"failed, {words[record]}".removesuffix(", ")
    return words
