"""Tables of other shapes, rearranged to have a row for each reading."""

import dataclasses
import re

import numpy as np

from wearwise._data.columns.filters import selected_rows
from wearwise._data.columns.finder import Finder
from wearwise._data.columns.hints import GENERIC_LEVEL_WORDS, hints_at
from wearwise._data.options import Options
from wearwise._data.phrases import option
from wearwise._data.sources.cells import Cells, objects
from wearwise._data.values.dates import is_date
from wearwise._data.values.numerals import is_number
from wearwise._data.values.table import Table
from wearwise._data.values.vocabulary import role, time_unit, words
from wearwise._errors import InputError


@dataclasses.dataclass(frozen=True)
class Long:
    """A table with a row for each reading.

    Attributes:
        table: The table. Its rows keep the numbers that they have in the source.
        options: The options that apply to it.
        roles: Which of the source's columns were used as what, if it was rearranged.
    """

    table: Table
    options: Options
    roles: str = ""


def as_long(table: Table, options: Options) -> Long:
    """The rows that `where` selects, in the long layout unless each unit has a column of levels."""
    if long := _from_transposed(table, options):
        return long
    table = _with_whole_dates(selected_rows(_with_unit_row(table), options), options)
    return _from_time_columns(table, options) or Long(table, options)


def _with_unit_row(table: Table) -> Table:
    """The table with a second header row, such as "h, mm", moved into the headings."""
    first = [cells[0] for cells in table.columns]
    if len(table.rows) < 2 or not all(isinstance(cell, str) for cell in first):
        return table
    units = [cell.strip(" ()[]") for cell in first]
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


def _stacked(table: Table, columns: list[int]) -> Cells:
    """The cells of some columns, row by row."""
    cells = np.column_stack([table.columns[i].astype(object) for i in columns]).ravel()
    cells[cells != cells] = ""
    return cells


def _rearranged(table: Table, kept: dict[int, str], new: dict[str, Cells]) -> Table:
    """A table of the `kept` columns under the given headings, and of new ones with more rows."""
    count = len(next(iter(new.values()))) // len(table.rows)
    return dataclasses.replace(
        table,
        headings=[*kept.values(), *new],
        columns=[*(np.repeat(table.columns[i], count) for i in kept), *new.values()],
        rows=np.repeat(table.rows, count),
    )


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
    headings = np.tile(objects([table.headings[i] for i in times]), len(table.rows))
    time = "date" if is_date(table.headings[times[0]]) else "time"
    long = _rearranged(table, others, {time: headings, "level": _stacked(table, times)})
    if {time, "level"}.isdisjoint(others.values()):
        options = dataclasses.replace(options, time_column=time, level_column=("level",))
    return Long(
        long, options, f"each row as a unit, the headings {table.names(times)} as the times"
    )


def _from_time_columns(table: Table, options: Options) -> Long | None:
    """From a column of times for each unit: at levels that all share, or each beside its own."""
    forced = options.layout == "time_per_unit"
    if not forced and (options.layout != "auto" or options.unit_column):
        return None
    finder = Finder(table, options)
    levels = finder.stated("level_column", options.level_column)
    filled = [i for i in finder.free if table.is_numeric(i) or finder.dated([i])]
    if len(filled) > 2 - len(levels):
        filled = [i for i in filled if i != filled[0] or not finder.numbers_the_rows(i)]
    times = _time_columns(finder, filled, levels, forced)
    rest = finder.numeric([i for i in filled if i not in times])
    levels = levels or [i for i in rest if finder.role(i) == "level"] or rest
    shared = len(levels) == 1
    paired = (
        len(levels) == len(times) and len({a - b for a, b in zip(levels, times, strict=False)}) == 1
    )
    names = [
        i
        for i in finder.having("unit")
        if i not in times and 1 < finder.variety(i) < len(table.rows)
    ]
    if len(times) < 2 or not (shared or paired) or (names and not forced):
        if forced:
            raise InputError(
                f"With {option('layout', 'time_per_unit')}, {table.source} needs two or more "
                f"columns of times, and one of levels. Name that with {option('level_column')}."
            )
        return None
    if options.time_column and not forced:
        table.warn(
            f"Read one column of times, but {table.names(times)} may be a unit each. To read them "
            f"all, leave out {option('time_column')}."
        )
        return None
    return _stack_time_columns(table, options, times, levels)


def _time_columns(finder: Finder, filled: list[int], levels: list[int], forced: bool) -> list[int]:
    """The columns whose headings differ only in a label, as "cycles 1" and "cycles 2" do."""
    table = finder.table
    timed = [i for i in filled if finder.role(i) == "time" or finder.hints("time", i)]
    if (
        not timed
        and len(lettered := [i for i in filled if re.fullmatch(r"t_?\d+", table.headings[i])]) > 1
    ):
        return lettered if all(finder.trend(i) > 0.8 for i in lettered) else []
    if timed:
        found = [words(table.headings[i]) for i in timed]
        shared = set.intersection(*map(set, found))
        labels = [" ".join(word for word in each if word not in shared) for each in found]
        one_kind = any(role(word)[0] == "time" or hints_at("time", word) for word in shared)
        # "Start date" and "end date" are one unit's, so a label in words needs a third like it.
        short = all(len(w) == 1 or w.isdigit() for label in labels for w in label.split())
        labelled = not any(map(time_unit, (label for label in labels if len(label) > 1)))
        plainly_times = short or (len(timed) > 2 and not finder.dated(timed))
        return timed if forced or (one_kind and labelled and plainly_times) else []
    # With no word for time, the levels come first, and every other column moves with them.
    level, *rest = levels + filled if levels or filled else [0]
    if forced:
        level = (
            next((i for i in filled if finder.role(i) == "level"), level) if not levels else level
        )
        return [i for i in filled if i != level]
    measured = finder.role(level) == "level" and not GENERIC_LEVEL_WORDS.issuperset(
        words(table.headings[level])
    )
    stems = {
        tuple(w for w in words(table.headings[i]) if len(w) > 1 and not w.isdigit()) for i in rest
    }
    if not measured or len(stems) != 1 or any(finder.role(i) == "level" for i in rest):
        return []
    return rest if all(abs(finder.trend(i)) > 0.8 for i in (level, *rest)) else []


def _stack_time_columns(
    table: Table, options: Options, times: list[int], levels: list[int]
) -> Long:
    names = [table.name(i) for i in times]
    if len(set(names)) < len(names):  # pairs of columns that are all headed alike
        names = [str(number) for number in range(1, len(times) + 1)]
    first = table.headings[times[0]]
    units = {
        time_unit(" ".join(w for w in words(table.headings[i]) if len(w) > 1 and not w.isdigit()))
        or time_unit(" ".join(re.findall(r"[(\[].*", table.headings[i])))
        for i in times
    }
    if len(units) > 1:
        raise InputError(
            f"{table.source}: the columns {table.names(times)} state different units of time. "
            "Convert them to one."
        )
    unit = units.pop()
    time = f"time ({unit})" if unit else "date" if "date" in words(first) else "time"
    level = table.name(levels[0]) if len(levels) == 1 else "level"
    new = {
        "unit": np.tile(objects(names), len(table.rows)),
        time: _stacked(table, times),
        level if level not in ("unit", time) else "level": _stacked(
            table, levels * (len(times) // len(levels))
        ),
    }
    long = _rearranged(table, {}, new)
    # A unit that broke early has no times at the later levels.
    long = long.take(np.array([not table.is_blank(cell) for cell in long.texts(1)]))
    table.note(f"Read each of the columns {table.names(times)} as the times of one unit.")
    roles = f"{table.names(times)} as a unit's times each; {table.names(levels)} as the level"
    options = dataclasses.replace(
        options,
        layout="long",
        unit_column=("unit",),
        time_column=time,
        level_column=(long.headings[2],),
    )
    return Long(long, options, roles)
