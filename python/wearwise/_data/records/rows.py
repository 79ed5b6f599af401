"""From a table's cells to records: a unit, a time, a level and an event each."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wearwise._data.inspections import Inspections
from wearwise._data.options import Options
from wearwise._data.phrases import option, row_list
from wearwise._data.records.columns import Columns
from wearwise._data.sources.cells import distinct
from wearwise._data.values import vocabulary
from wearwise._data.values.names import combine, in_natural_order, read_units
from wearwise._data.values.numerals import BLANKS
from wearwise._data.values.table import Table
from wearwise._data.values.times import Times, finite_numbers, read_times
from wearwise._data.values.vocabulary import AFTER, BEFORE, Meaning
from wearwise._errors import InputError, shown


@dataclass(frozen=True)
class Records:
    """Parallel arrays. `side` says whether a marked level was read before or after the work."""

    unit: NDArray[np.intp]
    time: NDArray[np.float64]
    level: NDArray[np.float64]
    event: NDArray[np.int8]
    side: NDArray[np.int8]
    row: NDArray[np.intp]
    failed: NDArray[np.bool_]

    def take(self, keep: NDArray[Any]) -> Self:
        """Some of the records, by mask or by index."""
        return type(self)(*(array[keep] for array in vars(self).values()))

    def with_(self, **arrays: NDArray[Any]) -> Self:
        """The records with some arrays replaced."""
        return dataclasses.replace(self, **arrays)

    def __add__(self, other: Self) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*map(np.concatenate, pairs))


def read_records(
    table: Table, columns: Columns, options: Options
) -> tuple[tuple[str, ...], Records, Times]:
    """The units' names, their records in the table's order, and what the times mean."""
    names, unit = read_units(table, columns.units)
    levels = np.array([_read_levels(table, column) for column in columns.levels])
    event, side, failed = _read_events(table, columns.events, options)
    after = np.full(len(unit), np.nan)
    if columns.before is not None or columns.after is not None:
        levels[0], after = _read_both_sides(table, columns, levels[0], event, side)

    # A row with nothing to read, such as a footer, need not have a valid time.
    filled = ~np.isnan(levels).all(axis=0) | (event != 0) | failed
    if not filled.all():
        table.note(f"Skipped the blank level in {row_list(table.rows[~filled])}.")
    times = read_times(
        table if filled.all() else table.take(filled), columns.time, columns.clock, options
    )
    time = np.full(len(unit), np.nan)
    time[filled] = times.values
    for what, lacking in (("time", np.isnan(time)), ("unit", unit < 0)):
        if (lacking := lacking & filled).any():
            table.note(f"Skipped {row_list(table.rows[lacking])}, with no {what}.")
            filled &= ~lacking

    records = Records(unit, time, levels[0], event, side, table.rows, failed)
    if len(levels) > 1:
        if (gaps := np.isnan(levels).any(axis=0) & filled).any():
            table.note(f"Skipped the blank cells in {row_list(table.rows[gaps])}.")
        if event.any() or failed.any():
            table.note("Each event applies to every unit in its row.")
        records = records.take(np.tile(np.arange(len(unit)), len(levels)))
        place = np.repeat(np.arange(len(levels)), len(unit))
        names, unit = combine(names, records.unit, _series_names(table, columns.levels), place)
        records = records.with_(unit=unit, level=levels.ravel())
        records = records.take(np.tile(filled, len(levels)))
        records = records.take(~np.isnan(records.level) | (records.event != 0) | records.failed)
    else:
        second = records.with_(level=after, side=np.full_like(side, AFTER))
        if not filled.all():
            records = records.take(filled)
        if (read_after := filled & ~np.isnan(after)).any():
            records += second.take(read_after)
    if np.isnan(records.level).all():
        raise InputError(
            f"{table.source} has no row with both a time in {table.names([columns.time])} and a "
            f"level in {table.names(columns.levels, 'or')}. Fill them in, or set "
            f"{option('time_column')} and {option('level_column')}."
        )
    units, unit = in_natural_order(table, [name or "1" for name in names], records.unit)
    return units, records.with_(unit=unit), times


def _read_levels(table: Table, column: int) -> NDArray[np.float64]:
    numbers = finite_numbers(table, column)
    if numbers.suffix:
        table.note(f"Levels are in {shown(numbers.suffix)}, as their cells say.")
    return numbers.values


def _series_names(table: Table, columns: list[int]) -> list[str]:
    names = [table.name(column) for column in columns]
    if len(set(names)) < len(names):
        twice = max(names, key=names.count)
        raise InputError(f"{table.source} has two columns named {shown(twice)}. Rename one.")
    return names


def _read_events(
    table: Table, columns: list[int], options: Options
) -> tuple[NDArray[np.int8], NDArray[np.int8], NDArray[np.bool_]]:
    """Each row's work, the side of it on which the level was read, and any failure."""
    event, side = np.zeros((2, len(table.rows)), dtype=np.int8)
    failed = np.zeros(len(table.rows), dtype=bool)
    for column in columns:
        names, codes = distinct(table.columns[column])
        flag = vocabulary.flag_kind(table.headings[column])
        meanings = []
        for code, name in enumerate(names):
            word = name.casefold()
            if word in options.events:
                meanings.append(Meaning.of(options.events[word]))
            elif word in BLANKS or word in vocabulary.NO or word in table.missing:
                meanings.append(Meaning())
            elif flag is not None and word in vocabulary.YES:
                meanings.append(Meaning.of(flag))
            elif meaning := vocabulary.work(name):
                meanings.append(meaning)
            else:
                raise table.fault(
                    column,
                    codes == code,
                    "is not a known event. Say whether it is a repair, a replacement, a failure or "
                    f"just a reading, as in events={{{shown(name)}: 'repair'}} "
                    f"(--event {shown(name + '=repair')}).",
                )
        kinds, sides, failures = np.array(meanings, dtype=np.int8)[codes].T
        side = np.where(kinds > event, sides, side)
        event = np.maximum(event, kinds)
        failed |= failures > 0
    return event, side, failed


def _read_both_sides(
    table: Table,
    columns: Columns,
    level: NDArray[np.float64],
    event: NDArray[np.int8],
    side: NDArray[np.int8],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each row's level before any work, and after it. Updates `event` and `side` to match."""
    before, after = (
        level if column is None else _read_levels(table, column)
        for column in (columns.before, columns.after)
    )
    if columns.before is not None and columns.after is not None:
        both = ~np.isnan(before + after + level)
        if (third := both & (level != before) & (level != after)).any():
            problem = (
                "is neither the row's level before the work nor after it. Correct or clear it."
            )
            raise table.fault(columns.levels[0], third, problem)
        before = np.where(np.isnan(before) & (level != after), level, before)
        after = np.where(np.isnan(after) & (level != before), level, after)
    if (unmarked := (event == 0) & (np.abs(after - before) > 0)).any():
        table.note(
            f"Took {row_list(table.rows[unmarked])} for a repair, since the level differs before "
            f"and after. To mark replacements, add an {option('event_column')}."
        )
        event[unmarked] = Inspections.REPAIR
    marked = event != 0
    side[marked] = BEFORE
    return np.where(np.isnan(before) & ~marked, after, before), np.where(marked, after, np.nan)
