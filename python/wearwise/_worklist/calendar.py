"""The days on which work can be done."""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Mask
from wearwise._data.phrases import quoted
from wearwise._dates import as_date, as_span, later
from wearwise._errors import InputError, LimitError, shown

Days = NDArray[np.datetime64]

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MOST_DAYS = 3_660


def window(start: object, until: object) -> tuple[datetime.date, datetime.date]:
    """The first and the last day. By default they are today and the end of three months."""
    first = datetime.date.today() if start is None else as_date("start", start)
    if span := as_span("3 months" if until is None else until):
        midnight = datetime.datetime.combine(first, datetime.time())
        last = (later("until", midnight, *span) - datetime.timedelta(seconds=1)).date()
    else:
        last = as_date("until", until)
    if last < first:
        raise InputError(f"until ({last}) lies before start ({first}). Give a later date.")
    if (last - first).days >= _MOST_DAYS:
        raise LimitError(
            f"From start ({first}) to until ({last}) is more than the limit of {_MOST_DAYS:,} "
            "days. A worklist holds only each unit's next job: use forecast to see further."
        )
    return first, last


def open_days(first: datetime.date, last: datetime.date, working_days: Any, holidays: Any) -> Days:
    """The working days from `first` to `last` that are no holidays."""
    days = np.arange(np.datetime64(first), np.datetime64(last) + 1)
    works = np.is_busday(days, weekmask=_week(working_days))
    return days[works & ~_within("holidays", holidays, days)]


def shut_down(shutdowns: Any, sites: Sequence[str | None], days: Days) -> Mask:
    """For each site and day, whether it lies in a shutdown.

    `shutdowns` are stretches of days for all sites, or a mapping from sites to theirs. A site that
    the mapping leaves out needs no shutdown.
    """
    if not isinstance(shutdowns, Mapping):
        return np.tile(_within("shutdowns", shutdowns, days), (len(sites), 1))
    own = {str(site): stretches for site, stretches in shutdowns.items()}
    if unknown := [site for site in own if site not in sites]:
        known = f"The sites are {quoted(sites)}." if any(sites) else "Give site too."
        raise InputError(f"shutdowns names {quoted(unknown)}, where there is no unit. {known}")
    always = np.ones(len(days), dtype=bool)
    return np.array([_within("shutdowns", own[s], days) if s in own else always for s in sites])


def _week(working_days: Any) -> list[bool]:
    """Flags from Monday on, for a text such as "Mon-Fri", day names, or numbers from 0 to 6."""
    items = working_days
    if isinstance(items, str):
        items = re.split(r"[\s,]+", re.sub(r"\s*(-|–|\bto\b)\s*", "-", items.strip()))
    week = [False] * 7
    for item in items if isinstance(items, Iterable) else [None]:
        ends = [_weekday(end) for end in (item.split("-", 1) if isinstance(item, str) else [item])]
        if -1 in ends:
            week = []
            break
        for step in range((ends[-1] - ends[0]) % 7 + 1):
            week[(ends[0] + step) % 7] = True
    if not any(week):
        raise InputError(
            'working_days must name days of the week, as "Mon-Fri" or "Mon Wed Sat" do, or number '
            f"them from 0 for Monday, got {shown(working_days)}."
        )
    return week


def _weekday(day: object) -> int:
    if isinstance(day, str) and len(day) >= 2:
        return next((i for i, name in enumerate(_WEEK) if name.startswith(day.lower())), -1)
    whole = isinstance(day, int | np.integer) and not isinstance(day, bool)
    return int(day) if whole and day in range(7) else -1  # type: ignore[call-overload]


def _within(name: str, stretches: Any, days: Days) -> Mask:
    """Whether each day is among `stretches`: dates, pairs of them, or text such as "A..B"."""
    if stretches is None:
        stretches = ()
    elif isinstance(stretches, str) or not isinstance(stretches, Iterable):
        stretches = [stretches]
    inside = np.zeros(len(days), dtype=bool)
    for stretch in stretches:
        ends = stretch.split("..") if isinstance(stretch, str) else stretch
        ends = list(ends) if isinstance(ends, list | tuple) else [ends]
        dates = [np.datetime64(as_date(f"Each of {name}", end)) for end in ends]
        if len(dates) not in (1, 2) or dates[0] > dates[-1]:
            raise InputError(
                f"Each of {name} must be a date, or a first and a last day in that order, got "
                f"{shown(stretch)}."
            )
        inside |= (days >= dates[0]) & (days <= dates[-1])
    return inside
