"""From a table's cells to records: a unit, a time, a level and an event each."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats, Mask
from wearwise._data.columns.roles import Columns
from wearwise._data.inspections import Inspections
from wearwise._data.options import Options
from wearwise._data.phrases import option, row_list
from wearwise._data.records.conversion import in_one_time_unit, level_factors
from wearwise._data.sources.cells import distinct
from wearwise._data.values import vocabulary
from wearwise._data.values.events import marks_failure, read_events
from wearwise._data.values.names import combine, in_natural_order, read_units
from wearwise._data.values.numerals import ERROR_VALUES, Numbers
from wearwise._data.values.table import Table
from wearwise._data.values.times import Times, finite_numbers, read_times
from wearwise._data.values.vocabulary import AFTER, BEFORE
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


class Rows(NamedTuple):
    """What a table's rows hold."""

    units: tuple[str, ...]
    records: Records
    times: Times  # what the records' times mean
    level_factors: Floats | None  # what each row's level was multiplied by, if any was converted


def read_rows(table: Table, columns: Columns, options: Options) -> Rows:
    """The units' names, and their records in the table's order."""
    _warn_of_error_values(table, columns)
    names, unit = read_units(table, columns.units)
    event, side, failed = read_events(table, columns.events, columns.states, options)
    cells = [_read_levels(table, column, options) for column in columns.levels]
    levels = np.array([numbers.values for numbers, _ in cells])
    failures = np.array([failed | marked for _, marked in cells])
    after = np.full(len(unit), np.nan)
    if columns.before is not None or columns.after is not None:
        levels[0], after = _read_both_sides(table, columns, options, levels[0], event, side)
    read = ~np.isnan(levels).all(axis=0) | ~np.isnan(after)
    factors = level_factors(table, columns, options, read, [numbers.suffix for numbers, _ in cells])
    levels, after = levels * factors, after * factors[0]

    # A row with nothing to read, such as a footer, need not have a valid time.
    filled = read | (event != 0) | failures.any(axis=0)
    if not filled.all():
        table.note(f"Skipped the blank level in {row_list(table.rows[~filled])}.")
    times = _read_times(table if filled.all() else table.take(filled), columns, options)
    time = np.full(len(unit), np.nan)
    time[filled] = times.values
    for what, lacking in (("time", np.isnan(time)), ("unit", unit < 0)):
        if (lacking := lacking & filled).any():
            table.warn(f"Skipped {row_list(table.rows[lacking])}, with no {what}.")
            filled &= ~lacking

    records = Records(unit, time, levels[0], event, side, table.rows, failures[0])
    if len(levels) > 1:
        if (gaps := (np.isnan(levels) & ~failures).any(axis=0) & filled).any():
            table.note(f"Skipped the blank cells in {row_list(table.rows[gaps])}.")
        if event.any() or failed.any():
            table.note("Each event applies to every unit in its row.")
        records = records.take(np.tile(np.arange(len(unit)), len(levels)))
        place = np.repeat(np.arange(len(levels)), len(unit))
        names, unit = combine(names, records.unit, _series_names(table, columns.levels), place)
        records = records.with_(unit=unit, level=levels.ravel(), failed=failures.ravel())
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
    converted = len(levels) == 1 and (factors != 1).any()
    return Rows(units, records.with_(unit=unit), times, factors[0] if converted else None)


def _warn_of_error_values(table: Table, columns: Columns) -> None:
    """Name the cells in use where a spreadsheet's formula has failed. They count as blanks."""
    roles = [vocabulary.role(heading)[0] for heading in table.headings]
    marks = [i for i, role in enumerate(roles) if role == "event" and not table.sample(i)]
    for column in columns.used() + marks:
        cells = table.columns[column]
        if cells.dtype != object:
            continue
        suspects = np.arange(len(cells))
        if table.is_numeric(column):
            suspects = np.flatnonzero(np.isnan(table.rough_numbers(column)))
        names, codes = (
            table.distinct(column) if len(suspects) == len(cells) else distinct(cells[suspects])
        )
        errors = np.array([name.casefold() in ERROR_VALUES for name in names], dtype=bool)
        if errors.any():
            table.warn(
                f"{table.names([column])} has the error value {shown(names[np.argmax(errors)])} or "
                f"the like in {row_list(table.rows[suspects[errors[codes]]])}, which was taken for "
                "a blank. Mend the formula, if it should give a value."
            )


def _read_times(table: Table, columns: Columns, options: Options) -> Times:
    if columns.elapsed is not None and options.time_unit is None:
        unit = vocabulary.time_unit(table.headings[columns.elapsed])
        options = dataclasses.replace(options, time_unit=unit)
    if columns.time_units is None:
        return read_times(table, columns.time, columns.clock, options)
    times = read_times(
        table, columns.time, columns.clock, dataclasses.replace(options, time_unit=None)
    )
    if times.unit is not None:  # the heading or the cells say otherwise, and are more specific
        return read_times(table, columns.time, columns.clock, options)
    return in_one_time_unit(table, columns.time_units, times, options)


def _read_levels(table: Table, column: int, options: Options) -> tuple[Numbers, Mask]:
    """A column's levels, and the cells that say "failed" in place of one."""
    failed = table.numbers(column).bad
    if failed.any():
        failed = failed & marks_failure(table, column, options)
    numbers = finite_numbers(table, column, excused=failed)
    _warn_of_split_numbers(table, column)
    if numbers.suffix:
        table.note(f"Levels are in {shown(numbers.suffix)}, as their cells say.")
    return numbers, failed


def _warn_of_split_numbers(table: Table, column: int) -> None:
    """Warn if a decimal comma seems to have put a level's last digits among the remarks."""
    beside = column + 1
    if table.delimiter != "," or not any(map(vocabulary.is_remarks, table.headings[beside:][:1])):
        return
    names, codes = table.distinct(beside)
    digits = np.flatnonzero(np.array([name.isdigit() for name in names])[codes])
    if split := [i for i in digits.tolist() if table.text(column, i).lstrip("-").isdigit()]:
        whole, rest = table.text(column, split[0]), table.text(beside, split[0])
        table.warn(
            f"{table.names([beside])} has only digits in {row_list(table.rows[split])}. The level "
            f"was read as {whole}: if it is {whole},{rest}, write it with a point, or in quotes."
        )


def _series_names(table: Table, columns: list[int]) -> list[str]:
    names = [table.name(column) for column in columns]
    if len(set(names)) < len(names):
        twice = max(names, key=names.count)
        raise InputError(f"{table.source} has two columns named {shown(twice)}. Rename one.")
    return names


def _read_both_sides(
    table: Table,
    columns: Columns,
    options: Options,
    level: NDArray[np.float64],
    event: NDArray[np.int8],
    side: NDArray[np.int8],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each row's level before any work, and after it. Updates `event` and `side` to match."""
    before, after = (
        level if column is None else _read_levels(table, column, options)[0].values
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
        say = table.warn if 2 * unmarked.sum() > len(unmarked) > 4 else table.note
        say(
            f"Took {row_list(table.rows[unmarked])} for a repair, since the level differs before "
            f"and after. To mark replacements, add an {option('event_column')}."
        )
        event[unmarked] = Inspections.REPAIR
    marked = event != 0
    side[marked] = BEFORE
    return np.where(np.isnan(before) & ~marked, after, before), np.where(marked, after, np.nan)
