"""Classical age replacement, whose cost has one basin and so needs no global search.

A k-out-of-n system of like components with a rising hazard has a rising hazard h itself. With
announced failures, its cost rate C then falls with the replacement age T to one minimum, and rises
from there (Barlow and Proschan, Mathematical Theory of Reliability, 1965). The minimum is where

    (corrective − preventive)·h(T) = C(T) + discount_rate·preventive.

C is flat there, so solving for T with C held, again and again, converges as Newton's method does.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.rows import RowSolver
from wearwise._bridge.studies import Rows
from wearwise._parts import paths
from wearwise._parts.lifetimes.laws import Weibull
from wearwise._parts.parallel import ParallelSystem
from wearwise._parts.policies import AgeReplacement
from wearwise._parts.rules import Free
from wearwise._parts.study import Study

AGE = "policy.age"

_UNBOUNDED = AgeReplacement(Free())
_MOST_STEPS = 12
_LONGEST_STEP = 2.0  # in the logarithm of a component's cumulative hazard
_LAST_STEP = 3e-4  # relative to the age, whose error is then about the square of that
_FIRST_RTOL, _RTOL = 1e-3, 1e-7
# If fewer systems than this reach the best age, never replacing may cost the same. The global
# search knows how to decide that, and how to report it.
_LEAST_SURVIVAL = 1e-4


def has_one_basin(study: Study) -> bool:
    """Whether `best_ages` can take the study."""
    system, costs = study.asset, study.costs
    return (
        isinstance(system, ParallelSystem)
        and study.policy == _UNBOUNDED
        and len(system.groups) == 1
        and system.failures == "announced"
        and isinstance(system.groups[0].lifetime, Weibull)
        and type(costs.preventive) is type(costs.corrective) is float
    )


def best_ages(
    study: Study, columns: Mapping[str, Floats], count: int, rtol: float
) -> tuple[Floats, Rows, int]:
    """The cheapest age of each valid row, its results, and the most evaluations that any took.

    A row whose status is not 0 needs the global search.
    """
    everyone: Any = paths.replaced(study, columns, checked=False) if columns else study
    system, costs = everyone.asset, everyone.costs
    size, life = system.groups[0].count, system.groups[0].lifetime
    solver, found = RowSolver(study), np.zeros(count, dtype=bool)
    with np.errstate(all="ignore"):
        extra = np.full(count, costs.corrective - costs.preventive)
        interest = costs.discount_rate * costs.preventive
        going = (extra > 0) & (costs.preventive > 0) & (life.shape > 1)
        ratio = costs.preventive / extra / (life.shape - 1)
        # For one component, the series of the condition in its cumulative hazard H begins so.
        age = life.scale * ratio ** (1 / life.shape)
        growth = (ratio + costs.discount_rate * age * life.shape) / (2 + 2 * life.shape)
        guess = ratio * (1 + np.minimum(growth, 1.0))
        log_hazard = np.log(np.where(size == 1, guess, np.minimum(guess, 1.0)))
        steps = 0
        while going.any() and steps < _MOST_STEPS:
            ages, steps = life.scale * np.exp(log_hazard / life.shape), steps + 1
            going &= (ages > 0) & (ages < np.inf)
            own_rtol = _RTOL if steps > 1 else _FIRST_RTOL
            cost = solver({**columns, AGE: ages}, going, rtol=own_rtol, rare=1e-2, figure_count=1)
            survival, log_rate, slope = _system_hazard(size, system.needed, log_hazard)
            gap = np.log((cost.figures[0] + interest) * ages / (extra * life.shape)) - log_rate
            step = np.clip(gap / (slope - 1 / life.shape), -_LONGEST_STEP, _LONGEST_STEP)
            log_hazard = np.where(going, log_hazard + step, log_hazard)
            settled = going & (abs(step) < _LAST_STEP * life.shape) & (steps > 1)
            found |= settled & (survival > _LEAST_SURVIVAL)
            going &= ~settled & np.isfinite(step)
        ages = np.where(found, life.scale * np.exp(log_hazard / life.shape), np.nan)
    rows = solver({**columns, AGE: ages}, found, rtol=rtol)
    return ages, rows._replace(messages={}), steps + 1


def _system_hazard(size: Any, needed: Any, log_hazard: Floats) -> tuple[Any, Any, Any]:
    """Where each component's cumulative hazard is H: the system's survival, the logarithm of its
    rate of failure per unit of log H, and the slope of that logarithm against log H.
    """
    hazard = np.exp(log_hazard)
    if np.all(size == 1):
        return np.exp(-hazard), log_hazard, 1.0
    from scipy import special

    spare, failed = size - needed, -np.expm1(-hazard)
    survival = special.betainc(needed, spare + 1, np.exp(-hazard))
    density = spare * np.log(failed) - needed * hazard - special.betaln(needed, spare + 1)
    log_rate = log_hazard + density - np.log(survival)
    return survival, log_rate, 1 + hazard * (spare / np.expm1(hazard) - needed) + np.exp(log_rate)
