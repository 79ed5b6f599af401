"""The report's budget: its periods, its table and its chart."""

import math
from typing import Any

import numpy as np

from wearwise._data.inspections import SECONDS
from wearwise._display import Section, amount
from wearwise._forecast import Forecast, forecast
from wearwise._forecast.verb import WITH_UNCERTAINTY, WITHOUT_UNCERTAINTY
from wearwise._report import charts
from wearwise._report.subject import Subject
from wearwise._report.words import number

_RTOL = 0.01  # the page gives three digits of sums whose bands are tens of per cent wide
# For lives of up to so many years: the horizon in years, and the periods.
_HORIZONS = ((1, 1, "months"), (5, 2, "quarters"), (15, 5, "years"), (math.inf, 10, "years"))
_COLUMNS = ("cost", "cost_05", "cost_95", "inspections", "replacements", "corrective", "spares")
_LIVES, _PERIODS = 2, 10  # where time does not go by the calendar


def _forecast(subject: Subject, horizon: float | str, periods: int | str = 1) -> Forecast:
    start = None if subject.plan.data.origin is None else subject.date
    return forecast(subject.plan, None, horizon, periods, start=start, rtol=_RTOL)


def coming(subject: Subject) -> Forecast:
    """The next year, or whatever other time costs are stated for."""
    words = subject.words
    return _forecast(subject, "1 year" if words.by_year else words.basis)


def by_period(subject: Subject) -> dict[str, Any]:
    """The budget's chart and table."""
    words = subject.words
    if words.by_year:
        years = words.life * SECONDS[words.time_unit] / SECONDS["years"]
        _, horizon, periods = next(row for row in _HORIZONS if years <= row[0])
        budget = _forecast(subject, f"{horizon} years", periods)
        heading = "period"
    else:
        length = float(f"{_LIVES * words.life / _PERIODS:.1g}")
        budget = _forecast(subject, _PERIODS * length, _PERIODS)
        heading = f"{words.time_unit or 'time'} from now"

    label = f"cost ({words.currency})" if words.currency else "cost"
    columns = [np.append(getattr(budget, key), getattr(budget.total, key)) for key in _COLUMNS]
    rows = [
        [name, number(cost), f"{number(low)} to {number(high)}", *map(_count, counts)]
        for name, cost, low, high, *counts in zip((*budget.periods, "total"), *columns, strict=True)
    ]
    header = (heading, label, "likely range", "inspections", "replacements", "failures", "spares")
    notes = [
        "The cost falls in its likely range nine times in ten, and the spares suffice 19 times in "
        "20. Other figures are averages. The first period includes all work that is due now or "
        "overdue.",
        WITHOUT_UNCERTAINTY if WITHOUT_UNCERTAINTY in budget.warnings else WITH_UNCERTAINTY,
    ]
    if budget.start is None:
        notes.append("The records have no dates, so time runs from each unit's last reading.")
    if subject.study.costs.discount_rate:
        notes.append(f"The total has a present value of {words.money(budget.total.present_value)}.")
    long_run = len(subject.advice) * subject.plan.cost_rate * np.diff(budget.edges)
    pictures = {n: charts.budget_chart(budget, long_run, label, s) for n, s in charts.SIZES.items()}
    return {"table": Section("Budget by period", rows, header, notes), **pictures}


def _count(mean: float) -> str:
    return amount(mean, 2) if mean >= 0.005 else "0"
