"""Dates as people write them, turned into seconds since 1970."""

import datetime
import itertools
import math
import re
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats, Indices
from wearwise._data.phrases import option
from wearwise._data.values.date_text import is_iso, parse
from wearwise._data.values.table import Table

_Dates: TypeAlias = list[datetime.datetime | None]

_EPOCH = datetime.datetime(1970, 1, 1)
_DAY_SECONDS = 86_400
_MONTHS = 12
_SHORT_DATE = re.compile(r"\d\d([/.])\d\d?\1\d\d?")
_NO_DATE = re.compile(r"[0./: -]{8,}")  # as MySQL and SAP write it
_DURATION = re.compile(r"(\d{1,15}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def is_date(cell: str) -> bool:
    """Whether trimmed text is a date, with either the day or the month first."""
    return any(parse(cell, order) for order in ("dmy", "mdy"))


def duration(cell: str) -> float:
    """The seconds in hours:minutes or hours:minutes:seconds, or NaN for any other text."""
    match = _DURATION.fullmatch(cell)
    return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3] or 0) if match else math.nan


def time_of_day(cell: str) -> float:
    """The seconds since midnight in a time such as 14:15 or 2:15 PM, or NaN for any other text."""
    if cell.lower().endswith(("m", "m.")) and (moment := parse(f"1970-01-01 {cell}", "ymd")):
        return (moment - _EPOCH).total_seconds()
    return duration(cell)


def read_dates(
    table: Table, column: int, day_first: bool | None, date_format: str | None
) -> NDArray[np.float64]:
    """A column of dates as seconds since 1970, with NaN for a blank."""
    names, codes = table.distinct(column)
    clocks = np.zeros(len(codes))
    if date_format is None:
        names, days, seconds = _without_clocks(names)
        clocks, codes = seconds[codes], days[codes]
    filled = np.array([not (table.is_blank(n) or _NO_DATE.fullmatch(n)) for n in names], dtype=bool)
    names = [name if keep else "" for name, keep in zip(names, filled, strict=True)]
    if date_format is not None:
        readings = {"stated": [_parse_as(name, date_format) for name in names]}
    else:
        readings = _readings(names, day_first)
    failures = {
        order: np.array([date is None for date in dates], dtype=bool) & filled
        for order, dates in readings.items()
    }
    order = min(failures, key=lambda order: failures[order].sum())
    if failures[order].any():
        raise table.fault(
            column,
            failures[order][codes],
            "is not a date like the others, or not in the stated form. Correct it, or check "
            f"{option('day_first')} and {option('date_format')}, which takes a form such as "
            "'%d.%m.%Y'.",
        )
    dates = readings[order]
    for other_order, others in readings.items():
        if not failures[other_order].any() and others != dates:
            index = next(i for i, date in enumerate(dates) if date != others[i])
            remedy = (
                f"State the form, as in {option('date_format', '%y-%m-%d')}."
                if other_order == "ymd"
                else "Say whether the day or the month comes first: day_first=True (--day-first) "
                "or day_first=False (--month-first)."
            )
            raise table.fault(
                column,
                np.arange(len(codes)) == np.argmax(codes == index),
                f"may be {dates[index]:%d %B %Y} or {others[index]:%d %B %Y}. {remedy}",
            )
    if len(readings) > 1 and any(failed.any() for failed in failures.values()):
        first = {"dmy": "day", "mdy": "month", "ymd": "year"}[order]
        table.note(f"Read dates with the {first} first, the only order that fits them all.")
    if date_format is None and order != "ymd":
        _doubt_converted_dates(table, column, names, dates)
        if day_first is None:
            _doubt_the_year_last(table, column, names, dates)
    return _seconds(table, column, dates, codes) + clocks


def _doubt_converted_dates(table: Table, column: int, names: list[str], dates: _Dates) -> None:
    """Warn of the trace that a spreadsheet leaves when it expects the other order of day and month.

    It makes a date of whatever could be one, with the two swapped, and leaves the rest as text.
    """
    days = [(is_iso(name), date) for name, date in zip(names, dates, strict=True) if date]
    swappable = [date for converted, date in days if converted and date.day != date.month]
    mixed = not all(converted for converted, _ in days)
    if mixed and swappable and all(converted == (date.day <= _MONTHS) for converted, date in days):
        table.warn(
            f"{table.names([column])} has true dates wherever the day is 12 or less, and text "
            "elsewhere. A spreadsheet leaves that when it takes days for months, so "
            f"{swappable[0]:%d %B %Y} and the like may have the two swapped. Check them against "
            "the original records."
        )


def _doubt_the_year_last(table: Table, column: int, names: list[str], dates: _Dates) -> None:
    """Warn if dates such as 24/01/15 are in much better order with the year first."""
    written = [name for name in names if name]
    if not all(_SHORT_DATE.fullmatch(name) for name in written):
        return
    others = [parse(name, "ymd") for name in written]
    disorder = _out_of_order(dates)
    if all(others) and disorder > 1 and disorder > 2 * _out_of_order(others):
        mark = written[0][2]
        table.warn(
            f"The dates in {table.names([column])} were read with the year last, but are in better "
            "order with the year first. If that is meant, set "
            f"{option('date_format', mark.join(('%y', '%m', '%d')))}."
        )


def _out_of_order(dates: _Dates) -> int:
    """How many steps from one date to the next go against the commoner direction."""
    rises = [first < second for first, second in itertools.pairwise(filter(None, dates))]
    return min(rises.count(True), rises.count(False))


def _without_clocks(names: list[str]) -> tuple[list[str], Indices, Floats]:
    """The different days among some dates, with each date's day and its seconds since midnight.

    Few days have many times, so this spares parsing each. A date that does not end in a plain time
    of day stands whole, as a day of its own.
    """
    days: dict[str, int] = {}
    clocks: dict[str, float] = {}
    codes, seconds = [], []
    for name in names:
        day, _, clock = name.rpartition(" ")
        if clock not in clocks:
            clocks[clock] = duration(clock) if len(clock) <= len("23:59:59") else math.nan
        plain = clocks[clock] < _DAY_SECONDS and len(day) >= len("1/1/24") and ":" not in day
        codes.append(days.setdefault(day if plain else name, len(days)))
        seconds.append(clocks[clock] if plain else 0.0)
    return list(days), np.array(codes, dtype=np.intp), np.array(seconds)


def _readings(names: list[str], day_first: bool | None) -> dict[str, _Dates]:
    """The dates under each order of day, month and year that the writer may have meant."""
    if all(is_iso(name) for name in names if name):
        return {"ymd": [parse(name, "ymd") for name in names]}
    orders = ["dmy", "mdy"] if day_first is None else ["dmy" if day_first else "mdy"]
    if day_first is None and any(re.match(r"\d\d-\d\d-\d\d\b", name) for name in names):
        orders.append("ymd")
    dates = [[parse(name, order) for order in orders] for name in names]
    return {order: [each[place] for each in dates] for place, order in enumerate(orders)}


def _seconds(
    table: Table, column: int, dates: _Dates, codes: NDArray[np.intp]
) -> NDArray[np.float64]:
    zoned = np.array([date is not None and date.tzinfo is not None for date in dates], dtype=bool)
    epoch = _EPOCH
    if zoned.any():
        naive = np.array([date is not None for date in dates]) & ~zoned
        if naive.any():
            problem = "has no time zone, but other dates have one. Give all of them one, or none."
            raise table.fault(column, naive[codes], problem)
        # The earliest date's own offset keeps the calendar days that the user knows.
        offset = min(filter(None, dates)).utcoffset() or datetime.timedelta()
        epoch = _EPOCH.replace(tzinfo=datetime.timezone(offset))
    return np.array([(date - epoch).total_seconds() if date else np.nan for date in dates])[codes]


def _parse_as(cell: str, date_format: str) -> datetime.datetime | None:
    try:
        return datetime.datetime.strptime(cell, date_format)
    except (ValueError, re.error):
        return None
