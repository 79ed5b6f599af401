"""Limits that a policy must keep, whatever it costs."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.studies import RATE_NAMES
from wearwise._parts.rules import POSITIVE, Number

MIN_AVAILABILITY, MAX_FAILURE_RATE = "min_availability", "max_failure_rate"

Limits: TypeAlias = Mapping[str, Floats]
"""By name, the value of each limit for each problem."""

_FIRST_RATE = 2  # among the figures, after the cost rate and the availability
_CORRECTIVE, _DOWNTIME, _PLANNED_OUTAGE, _CORRECTIVE_OUTAGE = (
    _FIRST_RATE + RATE_NAMES.index(name)
    for name in ("corrective", "downtime", "planned_outage", "corrective_outage")
)
FIGURES_NEEDED = _FIRST_RATE + len(RATE_NAMES)


def outage(figures: Floats) -> Any:
    """The share of time out of service. Unlike 1 − availability, it keeps its digits when small."""
    total = figures[_DOWNTIME] + figures[_PLANNED_OUTAGE] + figures[_CORRECTIVE_OUTAGE]
    return np.maximum(total, 0.0)


def failure_rate(figures: Floats) -> Any:
    """Failures per unit of time, for the purpose of a limit.

    A unit that is left failed cannot fail again, so never inspecting would meet any limit. To rule
    that out, time spent failed counts only up to half of all time.
    """
    not_failed = 1 - figures[_DOWNTIME]
    rate = np.maximum(figures[_CORRECTIVE], 0.0) / np.clip(2 * not_failed, 1e-6, 1.0)
    return np.where(not_failed < 1e-6, 1e300, rate)  # below that share, the ratio has no digits


class Limit(NamedTuple):
    """A kind of limit: the figure in `measure` must stay at or below a ceiling."""

    rule: Number
    measure: Callable[[Floats], Any]
    convert: Callable[[Any], Any]  # from the user's value to the ceiling, and back
    rounding: float  # an excess that is only the rounding of that conversion
    digits: int  # with which a message gives a value
    nearest: str  # the word for the nearest value that a policy attains
    remedy: str


LIMITS = {
    MIN_AVAILABILITY: Limit(
        Number("a share of time from 0 to 1, such as 0.99", 0.0, 1.0),
        outage,
        lambda share: 1 - share,
        1e-15,
        12,
        "highest",
        "Ask for less",
    ),
    MAX_FAILURE_RATE: Limit(
        POSITIVE, failure_rate, lambda rate: rate, 0.0, 6, "lowest", "Allow more failures"
    ),
}


def checked_limits(**given: object) -> dict[str, Floats]:
    """The limits of one problem, from the arguments that are not None."""
    return {
        name: np.array([LIMITS[name].rule.check(name, value)])
        for name, value in given.items()
        if value is not None
    }


def ceilings(limits: Limits, rtol: float) -> dict[str, Floats]:
    """The ceilings that a search keeps, with a margin so that no error of `rtol` passes a limit."""
    return {name: LIMITS[name].convert(value) * (1 - 2 * rtol) for name, value in limits.items()}
