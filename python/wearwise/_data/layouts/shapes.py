"""Recognising a table's shape: a row of units, dates in parts, or a row for each unit."""

import dataclasses
import re

import numpy as np

from wearwise._data.layouts.filters import selected_rows
from wearwise._data.layouts.stacking import Long, rearranged, stacked
from wearwise._data.layouts.time_columns import from_time_columns
from wearwise._data.options import Options
from wearwise._data.phrases import option, quoted, row_list
from wearwise._data.sources.cells import objects
from wearwise._data.values.dates import is_date
from wearwise._data.values.numerals import is_number
from wearwise._data.values.table import Table
from wearwise._data.values.vocabulary import is_statistic, role
from wearwise._errors import InputError


def as_long(table: Table, options: Options) -> Long:
    """The rows that `where` selects, in the long layout unless each unit has a column of levels."""
    if long := _from_transposed(table, options):
        return long
    table = _with_whole_dates(selected_rows(_with_unit_row(table), options), options)
    return from_time_columns(table, options) or Long(table, options)


def _with_unit_row(table: Table) -> Table:
    """The table with a second header row, such as "h, mm", moved into the headings."""
    first = [cells[0] for cells in table.columns]
    if len(table.rows) < 2 or not all(isinstance(cell, str) for cell in first):
        return table
    units = [cell.strip(" ()[]-") for cell in first]
    if any(map(str.isdigit, "".join(units))) or not any(
        role(heading)[0] in ("time", "level") and any(map(str.isalpha, unit))
        for heading, unit in zip(table.headings, units, strict=True)
    ):
        return table
    table.note(f"Read row {table.rows[0]} as the units of the columns.")
    headings = [f"{h} ({u})" if u else h for h, u in zip(table.headings, units, strict=True)]
    return dataclasses.replace(table.take(slice(1, None)), headings=headings)


def _with_whole_dates(table: Table, options: Options) -> Table:
    """The table with its columns of the year, the month and the day joined, in the year's place."""
    headings = [heading.casefold() for heading in table.headings]
    timed = {h: i for i, h in enumerate(headings) if h == "day" or role(h)[0] == "time"}
    if options.time_column or set(timed) - {"day"} != {"year", "month"}:
        return table
    parts = [timed[name] for name in ("year", "month", "day") if name in timed]
    if not all(re.fullmatch(r"\d{4}", cell) for cell in table.sample(parts[0])):
        return table
    cells = zip(*map(table.texts, parts), strict=True)
    columns, headings = list(table.columns), list(table.headings)
    for column in parts:
        columns[column], headings[column] = np.full(len(table.rows), np.nan), ""
    columns[parts[0]] = objects(["/".join(date) if all(date) else "" for date in cells])
    headings[parts[0]] = "date"
    table.note(f"Joined {table.names(parts)} into one column, 'date'.")
    return dataclasses.replace(table, headings=headings, columns=columns)


def _from_transposed(table: Table, options: Options) -> Long | None:
    """From a row for each unit and a column for each time."""
    if options.layout not in ("auto", "transposed"):
        return None
    times = [i for i, name in enumerate(table.headings) if is_number(name) or is_date(name)]
    others = {i: name for i, name in enumerate(table.headings) if i not in times}
    roles = [role(heading)[0] for heading in others.values()]
    if options.layout == "auto":
        stated = options.time_column or options.level_column
        named = options.unit_column or "unit" in roles
        if stated or len(times) < 2 or "time" in roles or not named:
            return None
    elif len(times) < 2 or not others:
        raise InputError(
            f"With {option('layout', 'transposed')}, {table.source} needs a column of names, and "
            "times or dates as the other headings."
        )
    table = selected_rows(table, options)
    table.note("Read each row as a unit, with the headings as its times.")
    if "unit" not in roles and not options.unit_column:
        others[min(others)] = "unit"
    table = _without_statistics(table, min(others))
    headings = np.tile(objects([table.headings[i] for i in times]), len(table.rows))
    time = "date" if is_date(table.headings[times[0]]) else "time"
    long = rearranged(table, others, {time: headings, "level": stacked(table, times)})
    if {time, "level"}.isdisjoint(others.values()):
        options = dataclasses.replace(options, time_column=time, level_column=("level",))
    return Long(
        long, options, f"each row as a unit, the headings {table.names(times)} as the times"
    )


def _without_statistics(table: Table, names: int) -> Table:
    """The table without the rows, such as "max" and "limit", that follow those of the units."""
    cells, end = table.texts(names), len(table.rows)
    while end > 1 and is_statistic(cells[end - 1]):
        end -= 1
    if end < len(cells):
        table.note(f"Skipped {row_list(table.rows[end:])}, of no one unit: {quoted(cells[end:])}.")
    return table.take(slice(end))
