"""Tables with several columns of times: one for each unit, or one for each visit."""

import dataclasses
import re

import numpy as np

from wearwise._data.columns.finder import STEADY, Finder
from wearwise._data.columns.hints import GENERIC_LEVEL_WORDS, hints_at
from wearwise._data.columns.time import is_remainder_or_limit
from wearwise._data.layouts.stacking import Long, rearranged, stacked
from wearwise._data.options import Options
from wearwise._data.phrases import option
from wearwise._data.sources.cells import Cells, objects
from wearwise._data.values import measures
from wearwise._data.values.table import Table
from wearwise._data.values.vocabulary import role, stem, time_unit, words
from wearwise._errors import InputError


def from_time_columns(table: Table, options: Options) -> Long | None:
    """The table with a row for each reading, or None if it is of no such layout."""
    forced = options.layout == "time_per_unit"
    if not forced and options.layout != "auto":
        return None
    finder = Finder(table, options)
    names = finder.stated("unit_column", options.unit_column)
    levels = finder.stated("level_column", options.level_column)
    filled = [i for i in finder.free if table.is_numeric(i) or finder.dated([i])]
    if len(filled) + len(levels) > 2 and finder.numbers_the_rows(filled[0] if filled else 0):
        filled = filled[1:]
    times = _headed_as_times(finder, filled, forced)
    if times is None:
        times = _moving_with_the_level(finder, filled, levels, forced)
    rest = finder.numeric([i for i in filled if i not in times])
    if len(times) > 1:
        levels = levels or [i for i in rest if finder.role(i) == "level"] or rest
    offsets = {level - time for level, time in zip(levels, times, strict=False)}
    paired = len(levels) == len(times) and len(offsets) == 1
    if len(times) < 2 or not (paired or len(levels) == 1):
        if forced:
            raise InputError(
                f"With {option('layout', 'time_per_unit')}, {table.source} needs two or more "
                f"columns of times, and one of levels. Name that with {option('level_column')}."
            )
        return None
    if forced:
        return _a_unit_each(table, options, times, levels)
    names += [i for i in finder.having("unit") if i not in times and finder.variety(i) > 1]
    if [i for i in names if not finder.numbers_the_rows(i)]:
        return _a_visit_each(table, options, times, levels) if paired else None
    if not (_are_labelled(finder, times) and all(_is_steady(finder, i) for i in times)):
        return None
    if options.time_column:
        table.warn(
            f"Read one column of times, but {table.names(times)} may be a unit each. To read them "
            f"all, leave out {option('time_column')}."
        )
        return None
    return _a_unit_each(table, options, times, levels)


def _labels(table: Table, columns: list[int]) -> tuple[set[str], list[list[str]]]:
    """The words that all these headings share, and each one's others."""
    found = [words(table.headings[i]) for i in columns]
    shared = set.intersection(*map(set, found))
    return shared, [[word for word in each if word not in shared] for each in found]


def _headed_as_times(finder: Finder, filled: list[int], forced: bool) -> list[int] | None:
    """The columns whose headings share a word for time; None if no heading has such a word."""
    table = finder.table
    timed = [i for i in filled if finder.role(i) == "time" or finder.hints("time", i)]
    timed = [i for i in timed if finder.dated([i]) or not is_remainder_or_limit(finder, i)]
    if not timed:
        return [i for i in filled if re.fullmatch(r"t_?\d+", table.headings[i])] or None
    shared, labels = _labels(table, timed)
    one_kind = any(role(word)[0] == "time" or hints_at("time", word) for word in shared)
    in_other_units = any(len(word) > 1 and time_unit(word) for label in labels for word in label)
    return timed if forced or (one_kind and not in_other_units) else []


def _moving_with_the_level(
    finder: Finder, filled: list[int], levels: list[int], forced: bool
) -> list[int]:
    """With no word for time: the columns after one of levels, if their headings are alike."""
    if forced:
        taken = (levels or [i for i in filled if finder.role(i) == "level"] or filled)[:1]
        return [i for i in filled if i not in taken]
    if not filled:
        return []
    level, *rest = levels[:1] + filled
    headings = finder.table.headings
    measured = finder.role(level) == "level" and set(words(headings[level])) - GENERIC_LEVEL_WORDS
    alike = len({stem(headings[i]) for i in rest}) == 1
    if not (measured and alike) or any(finder.role(i) == "level" for i in rest):
        return []
    return rest if abs(finder.trend(level)) > STEADY else []


def _are_labelled(finder: Finder, times: list[int]) -> bool:
    """Whether the headings differ by a number or a letter, or else there are three or more.

    A "start date" and an "end date" are those of one unit.
    """
    labels = _labels(finder.table, times)[1]
    short = all(len(word) == 1 or word.isdigit() for label in labels for word in label)
    return short or (len(times) > 2 and not finder.dated(times))


def _is_steady(finder: Finder, column: int) -> bool:
    times = finder.numbers(column) if finder.table.is_numeric(column) else finder.times(column)
    return times is None or not len(finder.steps(times)) or abs(finder.trend(times)) > STEADY


def _a_unit_each(table: Table, options: Options, times: list[int], levels: list[int]) -> Long:
    """From a column of times for each unit: at levels that all share, or each beside its own."""
    names = [table.name(i) for i in times]
    if len(set(names)) < len(names):  # pairs of columns that are all headed alike
        names = [str(number) for number in range(1, len(times) + 1)]
    units = {"unit": np.tile(objects(names), len(table.rows))}
    long = _stack(table, {}, units, times, levels)
    table.note(f"Read each of the columns {table.names(times)} as the times of one unit.")
    _, time, level = long.headings
    options = dataclasses.replace(
        options, layout="long", unit_column=("unit",), time_column=time, level_column=(level,)
    )
    roles = f"{table.names(times)} as a unit's times each; {table.names(levels)} as the level"
    return Long(long, options, roles)


def _a_visit_each(
    table: Table, options: Options, times: list[int], levels: list[int]
) -> Long | None:
    """From a row for each unit, with a time and a level for each of its visits."""
    one_quantity = any(role(word)[0] == "level" for word in _labels(table, levels)[0])
    if options.time_column or options.level_column or not one_quantity:
        return None
    others = {i: name for i, name in enumerate(table.headings) if i not in times + levels}
    _refuse_tables_side_by_side(table, [i for i in others if role(others[i])[0] == "unit"], times)
    long = _stack(table, others, {}, times, levels)
    table.note(f"Read each of the columns {table.names(times)} as the time of one visit.")
    *_, time, level = (str(long.label(i)) for i in range(len(long.headings)))
    options = dataclasses.replace(options, layout="long", time_column=time, level_column=(level,))
    roles = f"each row as a unit; {table.names(times)} as its times; "
    roles += f"{table.names(levels)} as its levels"
    return Long(long, options, roles)


def _refuse_tables_side_by_side(table: Table, names: list[int], times: list[int]) -> None:
    """Refuse a table in which each column of times has a column of names of its own."""
    first = [i for i in names if stem(table.headings[i]) == stem(table.headings[names[0]])]
    if len(first) == len(times) and table.texts(first[0]) != table.texts(first[1]):
        raise InputError(
            f"{table.source} has {len(times)} tables side by side, each with a column such as "
            f"{table.names(first[:1])}. Put them one below another, under one header."
        )


def _stack(
    table: Table, kept: dict[int, str], new: dict[str, Cells], times: list[int], levels: list[int]
) -> Table:
    """The `kept` and the `new` columns, then one of all the times and one of all the levels."""
    headings = [table.headings[i] for i in times]
    # A letter outside brackets, as in "time D", is a label and not a unit.
    units = {
        time_unit(" ".join(stem(heading))) or time_unit("".join(re.findall(r"[(\[].*", heading)))
        for heading in headings
    }
    if len(units) > 1:
        raise InputError(
            f"{table.source}: the columns {table.names(times)} state different units of time. "
            "Convert them to one."
        )
    if not measures.agree(measures.in_heading(table.headings[i]) for i in levels):
        raise InputError(
            f"{table.source}: the columns {table.names(levels)} state different units of measure. "
            "Convert them to one."
        )
    unit = units.pop()
    time = f"time ({unit})" if unit else "date" if "date" in words(headings[0]) else "time"
    level = table.name(levels[0])
    if len(levels) > 1 or level in (*new, time):
        level = "level"
    cells = {
        time: stacked(table, times),
        level: stacked(table, levels * (len(times) // len(levels))),
    }
    long = rearranged(table, kept, new | cells)
    # A unit that broke early has no times at the later levels.
    timed = np.array([not table.is_blank(cell) for cell in long.texts(len(long.headings) - 2)])
    return long.take(timed if len(levels) == 1 else timed | (cells[level] != ""))
