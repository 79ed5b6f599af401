"""Dates as people write them, turned into seconds since 1970."""

import datetime
import math
import re
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wearwise._data.phrases import option
from wearwise._data.sources.cells import distinct
from wearwise._data.values.numerals import BLANKS
from wearwise._data.values.table import Table

_Dates: TypeAlias = list[datetime.datetime | None]

_EPOCH = datetime.datetime(1970, 1, 1)
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, 9)
}
_CLOCK = re.compile(
    r"(?:^|[ ,t]+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?"
    r"(z|utc|gmt|[-+]\d\d:?\d\d)?$"
)
_WEEKDAY_OR_ORDINAL = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b")
_DURATION = re.compile(r"(\d{1,15}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def is_date(cell: str) -> bool:
    """Whether trimmed text is a date, with either the day or the month first."""
    return any(_parse(cell, order) for order in ("dmy", "mdy"))


def duration(cell: str) -> float:
    """The seconds in hours:minutes or hours:minutes:seconds, or NaN for any other text."""
    match = _DURATION.fullmatch(cell)
    return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3] or 0) if match else math.nan


def read_dates(
    table: Table, column: int, day_first: bool | None, date_format: str | None
) -> NDArray[np.float64]:
    """A column of dates as seconds since 1970, with NaN for a blank."""
    names, codes = distinct(table.columns[column])
    blanks = BLANKS | table.missing
    filled = np.array([name.casefold() not in blanks for name in names], dtype=bool)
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
    return _seconds(table, column, dates, codes)


def _readings(names: list[str], day_first: bool | None) -> dict[str, _Dates]:
    """The dates under each order of day, month and year that the writer may have meant."""
    if all(_is_iso(name) for name in names if name):
        return {"ymd": [_parse(name, "ymd") for name in names]}
    orders = ["dmy", "mdy"] if day_first is None else ["dmy" if day_first else "mdy"]
    if day_first is None and any(re.match(r"\d\d-\d\d-\d\d\b", name) for name in names):
        orders.append("ymd")
    return {order: [_parse(name, order) for name in names] for order in orders}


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
        epoch = _EPOCH.replace(tzinfo=min(filter(None, dates)).tzinfo)
    return np.array([(date - epoch).total_seconds() if date else np.nan for date in dates])[codes]


def _is_iso(cell: str) -> bool:
    return cell[4:5] == "-" == cell[7:8]


def _parse_as(cell: str, date_format: str) -> datetime.datetime | None:
    try:
        return datetime.datetime.strptime(cell, date_format)
    except (ValueError, re.error):
        return None


def _parse(cell: str, order: str) -> datetime.datetime | None:
    if _is_iso(cell):
        try:
            return datetime.datetime.fromisoformat(cell)
        except ValueError:
            pass
    if not 0 < len(cell) < 60:
        return None
    cell = " ".join(cell.lower().split())
    clock = _CLOCK.search(cell)
    try:
        day = _day(cell[: clock.start()] if clock else cell, order)
        return datetime.datetime.combine(day, _time_of_day(clock))
    except (ValueError, OverflowError):
        return None


def _day(text: str, order: str) -> datetime.date:
    parts = re.findall(r"[^-/., 年月日]+", _WEEKDAY_OR_ORDINAL.sub("", text))
    long = [len(part) == 4 and part.isdigit() for part in parts]
    named = [part in _MONTHS for part in parts]
    if len(parts) == 2 and any(long) and (any(named) or not re.search("[.,]", text)):
        parts, order = [*parts, "1"], "ymd" if long[0] else "myd"  # the month's first day
    elif len(parts) != 3:
        raise ValueError(text)
    elif long[0]:
        order = "ymd"
    elif any(named):
        order = "mdy" if named[0] else "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4):
        raise ValueError(text)
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # as strptime does
    return datetime.date(century + int(year), _MONTHS.get(month) or int(month), int(day))


def _time_of_day(clock: re.Match[str] | None) -> datetime.time:
    if clock is None:
        return datetime.time()
    hour, minute, second, fraction, half, zone = clock.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    offset = "Z" if zone and zone.isalpha() else zone or ""
    return datetime.time.fromisoformat(
        f"{hours:02}:{minute}:{second or '00'}.{fraction or 0}{offset}"
    )
