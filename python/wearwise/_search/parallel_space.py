"""The ranges of the free numbers in a policy for a parallel system, in the system's own scales.

The system and the policy may hold arrays in place of numbers.
"""

from typing import Any

import numpy as np

from wearwise._parts.hazard_table import DEGREE
from wearwise._parts.lifetimes import ScipyLifetime, Weibull, scipy_family
from wearwise._parts.rules import Free
from wearwise._search.ranges import Chooser, Floats, Life, Range, life_at, time_range


def _failed(lifetime: Any, time: Floats) -> Any:
    """The probability that a component has failed by `time`."""
    if isinstance(lifetime, Weibull):
        return -np.expm1(-((time / lifetime.scale) ** lifetime.shape))
    if isinstance(lifetime, ScipyLifetime):
        family = scipy_family(lifetime.name)
        return family.cdf(time, *lifetime.shapes, loc=lifetime.loc, scale=lifetime.scale)
    # A table: the hazard at its knots is close enough.
    span = np.where(np.isinf(lifetime.end), 1.0, np.maximum(lifetime.end - time, 0.0))
    place = np.log(np.maximum(time - lifetime.start, 0.0) / span)
    at_knots = lifetime.log_hazards[::DEGREE]
    return -np.expm1(-np.exp(np.interp(place, lifetime.knots, at_knots, -np.inf, np.inf)))


def life(system: Any, count: int) -> Life:
    """The life of each of `count` systems, judged by the mean number of failed components."""
    fails_at = np.broadcast_to(system._fails_at, count)
    nearly_all = system._size - 0.01 * np.broadcast_to(system.needed, count)
    return life_at(
        lambda time: sum(group.count * _failed(group.lifetime, time) for group in system.groups),
        np.array([0.05 * fails_at, fails_at - 0.5, nearly_all]),
    )


def place(system: Any, policy: Any, life: Life, choose: Chooser) -> None:
    """Choose each number of a CountPolicy, after those that its range depends on."""
    choose("policy.interval", policy.interval, lambda: time_range(life, 40, never="never inspect"))
    repair_at, repairs = policy.repair_at, system.repair is not None
    least = repair_at.min if isinstance(repair_at, Free) else repair_at
    least = 0 if least is None else least
    most = np.minimum(system._fails_at, system._size)
    if not repairs and repair_at is not None and not isinstance(repair_at, Free):
        most = np.where(repair_at < most, repair_at, most)
    replace_at = choose(
        "policy.replace_at",
        policy.replace_at,
        lambda: Range(
            least,
            np.maximum(least, most),
            step=1.0,
            meanings=("", "replace on failure only"),
        ),
    )
    never = most if replace_at is None else replace_at
    choose(
        "policy.repair_at",
        repair_at,
        lambda: Range(0 if repairs else never, never, step=1.0, meanings=("", "never repair")),
    )
