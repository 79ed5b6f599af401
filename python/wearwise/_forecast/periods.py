"""The periods into which a forecast is divided."""

import datetime
import itertools
import math
from dataclasses import dataclass

import numpy as np

from wearwise._arrays import Floats
from wearwise._data.inspections import SECONDS
from wearwise._dates import (
    MONTHS,
    as_span,
    calendar_seconds,
    calendar_unit,
    later,
    parsed_moment,
    seconds_in,
)
from wearwise._display import figure
from wearwise._errors import InputError, LimitError, shown
from wearwise._parts.rules import POSITIVE, Number

_MOST = 1_200  # a century of months
_COUNT = Number(
    f'a whole number from 1 to {_MOST:,}, "months", "quarters" or "years"', 1, _MOST, integer=True
)
_MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_LAST_SECOND = datetime.timedelta(seconds=1)


@dataclass(frozen=True, eq=False)
class Periods:
    """Periods from time 0 to the horizon. There is one more edge than there are names."""

    edges: Floats
    names: tuple[str, ...]
    moments: tuple[datetime.datetime, ...] | None  # the edges as dates
    by_calendar: bool = False

    def counting_edges(self) -> list[float]:
        """The edges for a count that includes each period's end.

        Work at midnight on the first of a month belongs to that month, so the calendar's inner
        edges are moved back by half a second.
        """
        edges = self.edges.copy()
        if self.by_calendar and self.moments is not None:
            edges[1:-1] -= 0.5 * edges[-1] / (self.moments[-1] - self.moments[0]).total_seconds()
        return edges.tolist()  # type: ignore[no-any-return]

    def first_and_last_days(self) -> tuple[list[str], list[str]]:
        """The days that each period covers, in ISO 8601."""
        assert self.moments is not None
        firsts = [moment.date().isoformat() for moment in self.moments[:-1]]
        return firsts, [(moment - _LAST_SECOND).date().isoformat() for moment in self.moments[1:]]


def make_periods(
    horizon: object, periods: object, start: datetime.datetime | None, time_unit: str | None
) -> Periods:
    """The periods that the arguments of `forecast` ask for. `start` is None without dates."""
    length = _length(horizon, start, time_unit)
    unit = calendar_unit(periods) if isinstance(periods, str) else None
    if unit is None:
        edges = np.linspace(0, length, _COUNT.check("periods", periods) + 1)
    else:
        each = seconds_in(unit) / calendar_seconds(time_unit, f"periods={shown(periods)}")
        if length / each > _MOST * 1.001:
            raise LimitError(
                f"The horizon holds {length / each:,.0f} {unit}, and the limit is {_MOST:,} "
                "periods. Choose longer periods, or a shorter horizon."
            )
        if start is not None and unit in MONTHS:
            assert time_unit is not None
            return _calendar_periods(start, length, time_unit, MONTHS[unit])
        edges = np.append(each * np.arange(math.ceil(length / each * (1 - 1e-9))), length)

    if start is not None:
        assert time_unit is not None
        scale = SECONDS[time_unit]
        moments = tuple(later("horizon", start, edge * scale, "seconds") for edge in edges)
        names = [f"from {moment.date()}" for moment in moments[:-1]]
        if len(set(names)) < len(names):
            names = [f"from {moment:%Y-%m-%d %H:%M}" for moment in moments[:-1]]
        return Periods(edges, tuple(names), moments)
    if unit is None:
        names = [f"{figure(a, 4)} to {figure(b, 4)}" for a, b in itertools.pairwise(edges)]
    else:
        names = [f"{unit[:-1]} {number}" for number in range(1, len(edges))]
        names[-1] += " (part)" if edges[-1] - edges[-2] < each * (1 - 1e-9) else ""
    return Periods(edges, tuple(names), None)


def _length(horizon: object, start: datetime.datetime | None, time_unit: str | None) -> float:
    """The horizon as a time from the start."""
    if horizon is None:
        raise InputError(
            "forecast needs a horizon: a time in the study's unit, a text such as '5 years', or a "
            "date."
        )
    if not isinstance(horizon, str | datetime.date | np.datetime64):
        return float(POSITIVE.check("horizon", horizon))
    if span := as_span(horizon):
        scale = calendar_seconds(time_unit, f"horizon={shown(horizon)}")
        if start is None:
            return float(POSITIVE.check("horizon", span[0])) * seconds_in(span[1]) / scale
        end = later("horizon", start, *span)
    else:
        if (given := parsed_moment(horizon)) is None:
            raise InputError(
                "horizon must be a time in the study's unit, a text such as '5 years', or a date "
                f"such as 2030-12-31, got {shown(horizon)}."
            )
        end = given
        if start is None:
            raise InputError(f"horizon is the date {end.date()}, so give start as a date too.")
        if end.time() == datetime.time():  # a day is included whole
            end = later("horizon", end, 1, "days")
    if end <= start:
        raise InputError(f"horizon must lie after the start, {start.date()}, got {shown(horizon)}.")
    return (end - start).total_seconds() / calendar_seconds(time_unit, "A date")


def _calendar_periods(
    start: datetime.datetime, length: float, time_unit: str, months: int
) -> Periods:
    """Periods of this many months, from January on. The first and the last may be parts."""
    end = later("horizon", start, length * SECONDS[time_unit], "seconds")
    firsts = [datetime.datetime(start.year, (start.month - 1) // months * months + 1, 1)]
    while firsts[-1] < end or len(firsts) == 1:
        firsts.append(later("horizon", firsts[-1], months, "months"))
    moments = (start, *firsts[1:-1], end)
    names = []
    for first, following in itertools.pairwise(firsts):
        within = {1: f"{_MONTH_NAMES[first.month - 1]} ", 3: f"Q{first.month // 3 + 1} ", 12: ""}
        part = first.date() < start.date() or following.date() > end.date()
        names.append(f"{within[months]}{first.year}{' (part)' * part}")
    edges = [(moment - start).total_seconds() / SECONDS[time_unit] for moment in moments[:-1]]
    return Periods(np.array([*edges, length]), tuple(names), moments, by_calendar=True)
