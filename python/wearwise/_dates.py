"""Dates and spans of time as users give them."""

import datetime
import math
import re

import numpy as np

from wearwise._data.inspections import SECONDS
from wearwise._data.values.vocabulary import usual_time_unit
from wearwise._errors import InputError, shown

MONTHS = {"months": 1, "quarters": 3, "years": 12}
"""The calendar's units, in months."""

_SPAN = re.compile(r"\s*(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+)\s*([^\W\d]+)\s*", re.IGNORECASE)


def parsed_moment(value: object) -> datetime.datetime | None:
    """A date, a datetime, ISO 8601 text or "today", with no time zone. None for anything else."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[s]").item()
    if isinstance(value, str):
        text = value.strip()
        try:
            today = text.lower() == "today"
            value = datetime.date.today() if today else datetime.datetime.fromisoformat(text)
        except ValueError:
            return None
    if not isinstance(value, datetime.date) or value != value:  # pandas's NaT differs from itself
        return None
    return datetime.datetime(*value.timetuple()[:6])


def as_moment(name: str, value: object) -> datetime.datetime:
    """The argument `name`, which must be a date in one of those forms."""
    if (moment := parsed_moment(value)) is None:
        raise InputError(f"{name} must be a date, such as 2027-01-31, got {shown(value)}.")
    return moment


def as_date(name: str, value: object) -> datetime.date:
    """The same as a date."""
    return as_moment(name, value).date()


def calendar_unit(word: str) -> str | None:
    """The key of MONTHS or SECONDS that a word such as "Month" or "quarterly" stands for."""
    stem = word.strip().lower().removesuffix("ly").removesuffix("s")
    unit = "quarters" if stem == "quarter" else "days" if stem == "dai" else usual_time_unit(stem)
    unit = unit if unit in MONTHS or unit in SECONDS else usual_time_unit(word.strip())
    return unit if unit in MONTHS or unit in SECONDS else None


def as_span(value: object) -> tuple[float, str] | None:
    """The count and the unit of a text such as "5 years", or None for anything else."""
    found = _SPAN.fullmatch(value) if isinstance(value, str) else None
    unit = found and calendar_unit(found[2])
    return (float(found[1]), unit) if found and unit else None


def seconds_in(unit: str) -> float:
    """The mean length of a unit of MONTHS or SECONDS."""
    return MONTHS[unit] * SECONDS["months"] if unit in MONTHS else SECONDS[unit]


def later(name: str, moment: datetime.datetime, count: float, unit: str) -> datetime.datetime:
    """The moment `count` units later. Whole months go by the calendar."""
    try:
        months = count * MONTHS.get(unit, math.nan)
        if not float(months).is_integer():
            return moment + datetime.timedelta(seconds=round(count * seconds_in(unit)))
        month = np.datetime64(moment, "M") + int(months)
        first = datetime.datetime.combine(month.astype("datetime64[D]").item(), moment.time())
        length = int(((month + 1).astype("datetime64[D]") - month).astype(int))
        return first.replace(day=min(moment.day, length))
    except (OverflowError, TypeError, ValueError):
        raise InputError(
            f"{name} reaches past the year 9999: {count:g} {unit} from {moment.date()}. Shorten it."
        ) from None


def calendar_seconds(time_unit: str | None, purpose: str) -> float:
    """The length of a study's unit of time, which `purpose` needs to know."""
    if time_unit not in SECONDS:
        known = f"is {time_unit}" if time_unit else "is not stated"
        raise InputError(
            f"{purpose} needs a unit of time such as hours or years, and the study's {known}. "
            "Give the study or the records such a time_unit, or do without dates."
        )
    return SECONDS[time_unit]
