"""A column of times: numbers, dates or durations."""

import dataclasses
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearwise._data.inspections import SECONDS
from wearwise._data.limits import MAGNITUDE
from wearwise._data.options import Options
from wearwise._data.phrases import listed, option
from wearwise._data.values import vocabulary
from wearwise._data.values.dates import duration, is_date, read_dates, time_of_day
from wearwise._data.values.numerals import BLANKS, Numbers, is_number, sample
from wearwise._data.values.table import Table
from wearwise._errors import InputError, shown

# What numbers under a heading such as "date" may be: their range, their value in 1970, their
# step in seconds, and their name.
_SERIAL_DATES = (
    (1900, 2200, 1970, SECONDS["years"], "calendar years"),
    (20_000, 80_000, 25_569, SECONDS["days"], "spreadsheet dates (days since 1900)"),
    (3e8, 5e9, 0, 1.0, "Unix times in seconds"),
    (3e11, 5e12, 0, 1e-3, "Unix times in milliseconds"),
    (3e14, 5e15, 0, 1e-6, "Unix times in microseconds"),
    (3e17, 5e18, 0, 1e-9, "Unix times in nanoseconds"),
    (2_430_000, 2_490_000, 2_440_587.5, SECONDS["days"], "Julian days"),
)
_YEAR_AND_MONTH = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])")
_CALENDAR_WORDS = vocabulary.DATE_WORDS - {"timestamp", "data"}  # those may head elapsed times
_LEAST_DATE_CODE = 10_000  # a smaller number under "date" is taken for a count of days


@dataclass(frozen=True)
class Times:
    """Times in `unit`, with NaN for a blank; or, if `dated`, seconds since 1970."""

    values: NDArray[np.float64]
    unit: str | None
    dated: bool = False


def finite_numbers(table: Table, column: int, excused: NDArray[np.bool_] | None = None) -> Numbers:
    """A column's numbers, with NaN for a blank. Any other cell is an error, unless `excused`."""
    numbers = table.numbers(column)
    if (bad := numbers.bad if excused is None else numbers.bad & ~excused).any():
        raise table.fault(
            column,
            bad,
            "is not a number, or is not written like the others. Correct it, or have it skipped "
            f"with {option('missing')}, or set {option('decimal')}.",
        )
    if (huge := np.abs(numbers.values) > MAGNITUDE).any():
        raise table.fault(column, huge, f"is beyond the limit of {MAGNITUDE:g}. Correct it.")
    return numbers


def read_times(
    table: Table, column: int, clock: int | None, options: Options, like: Times | None = None
) -> Times:
    """The times in a column, in the unit of any that they are `like`.

    `clock` is a column of times of day that go with its dates.
    """
    if like is not None:
        options = dataclasses.replace(options, time_unit=like.unit)
    cells = [cell for cell in sample(table.columns[column], 20) if len(cell) < 8 or cell.strip("0")]
    heading = table.headings[column]
    headed_as_dates = vocabulary.DATE_WORDS.intersection(vocabulary.words(heading)) and not any(
        is_number(cell) or duration(cell) >= 0 for cell in cells
    )
    if options.date_format or headed_as_dates or 2 * sum(map(is_date, cells)) > len(cells):
        seconds = read_dates(table, column, options.day_first, options.date_format)
        if clock is not None:
            seconds += np.nan_to_num(_read_durations(table, clock, time_of_day))
        return Times(seconds, _calendar_unit(options, "days"), dated=True)
    if 2 * sum(duration(cell) >= 0 for cell in cells) > len(cells):
        unit = _calendar_unit(options, "hours")
        table.note(f"Read {shown(heading)} as hours:minutes:seconds. Time is in {unit}.")
        return Times(_read_durations(table, column, duration) / SECONDS[unit], unit)
    if len(cells) > 1 and not vocabulary.time_unit(heading) and all(map(_is_compact_date, cells)):
        table.note(f"Read the numbers in {shown(heading)} as dates: year, month and day.")
        seconds = read_dates(table, column, None, "%Y%m%d" + "%H%M%S" * (len(cells[0]) > 8))
        return Times(seconds, _calendar_unit(options, "days"), dated=True)
    if len(cells) > 1 and _are_months(heading, cells):
        table.note(f"Read the numbers in {shown(heading)} as dates: year and month.")
        seconds = read_dates(table, column, None, "%Y%m")
        return Times(seconds, _calendar_unit(options, "days"), dated=True)
    numbers = finite_numbers(table, column)
    if (negative := numbers.values < 0).any():
        raise table.fault(column, negative, "is below 0. Count time from when the unit was new.")
    return _serial_dates(table, heading, numbers.values, options) or _in_unit(
        table, numbers.values, vocabulary.time_unit(numbers.suffix or heading), options.time_unit
    )


def _is_compact_date(cell: str) -> bool:
    return (
        len(cell) in (8, 14)
        and cell.isdigit()
        and cell.startswith(("19", "20"))
        and is_date(f"{cell[:4]}-{cell[4:6]}-{cell[6:8]}")
    )


def _are_months(heading: str, cells: list[str]) -> bool:
    """Whether numbers such as 202412 stand under a heading that suits a calendar month."""
    headed = _CALENDAR_WORDS.union({"month", "period"}).intersection(vocabulary.words(heading))
    return bool(headed) and all(map(_YEAR_AND_MONTH.fullmatch, cells))


def _calendar_unit(options: Options, default: str) -> str:
    unit = options.time_unit or default
    if unit not in SECONDS:
        raise InputError(
            f"Dates and durations cannot be counted in {shown(unit)}. Set {option('time_unit')} to "
            f"{listed(list(SECONDS)[1:], 'or')}, or choose another {option('time_column')}."
        )
    return unit


def _read_durations(table: Table, column: int, read: Callable[[str], float]) -> NDArray[np.float64]:
    names, codes = table.distinct(column)
    seconds = np.array([read(name) for name in names])
    blanks = BLANKS | table.missing
    bad = np.isnan(seconds) & [name.casefold() not in blanks for name in names]
    if bad.any():
        raise table.fault(column, bad[codes], "is not hours:minutes like the others. Correct it.")
    return seconds[codes]


def _serial_dates(
    table: Table, heading: str, values: NDArray[np.float64], options: Options
) -> Times | None:
    found = set(vocabulary.words(heading))
    known = values[~np.isnan(values)]
    dated = bool(found & vocabulary.DATE_WORDS) and not vocabulary.time_unit(heading)
    for low, high, zero, step, name in _SERIAL_DATES:
        years = step == SECONDS["years"]
        possible = dated or (years and vocabulary.time_unit(heading) == "years")
        if possible and len(known) and low <= known.min() and known.max() <= high:
            table.note(f"Read the numbers in {shown(heading)} as {name}.")
            unit = _calendar_unit(options, "years" if years else "days")
            return Times((values - zero) * step, unit, dated=True)
    if dated and found & _CALENDAR_WORDS and len(known) and known.max() >= _LEAST_DATE_CODE:
        table.warn(
            f"The numbers in {shown(heading)}, from {known.min():.15g} to {known.max():.15g}, are "
            "not all dates of one known kind, so they were read as plain times. If they are dates, "
            f"correct any stray one, or state their form, as in {option('date_format', '%y%m%d')}."
        )
    return None


def _in_unit(
    table: Table, values: NDArray[np.float64], stated: str | None, wanted: str | None
) -> Times:
    if stated is None or wanted in (None, stated):
        return Times(values, wanted or stated)
    if stated not in SECONDS or wanted not in SECONDS:
        table.warn(f"The table gives its times in {stated}. They are called {wanted}, unconverted.")
        return Times(values, wanted)
    table.note(f"Converted the times from {stated} to {wanted}.")
    return Times(values * SECONDS[stated] / SECONDS[wanted], wanted)
