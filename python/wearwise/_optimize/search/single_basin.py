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
_SETTLED = 3e-7  # relative to the age
_RTOL = 1e-8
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

    The age is NaN where the global search is needed.
    """
    everyone: Any = paths.replaced(study, columns, checked=False) if columns else study
    system, costs = everyone.asset, everyone.costs
    size, life = system.groups[0].count, system.groups[0].lifetime
    solver, rows, best = RowSolver(study), Rows.blank(count), np.full(count, np.nan)
    with np.errstate(all="ignore"):
        extra = np.full(count, costs.corrective - costs.preventive)
        interest = costs.discount_rate * costs.preventive
        going = (extra > 0) & (costs.preventive > 0) & (life.shape > 1)
        ratio = costs.preventive / extra / (life.shape - 1)
        # For one component, the series of the condition in its cumulative hazard H begins so.
        guess = np.minimum(ratio * (1 + ratio / (2 + 2 * life.shape)), 1.0 + ratio)
        log_hazard = np.log(np.where(size == 1, guess, np.minimum(guess, 1.0)))
        for steps in range(1, _MOST_STEPS + 1):  # noqa: B007
            ages = life.scale * np.exp(log_hazard / life.shape)
            going &= (ages > 0) & (ages < np.inf)
            tried = solver({**columns, AGE: ages}, going, rtol=min(rtol, _RTOL))
            survival, log_rate, slope = _system_hazard(size, system.needed, log_hazard)
            gap = np.log((tried.figures[0] + interest) * ages / (extra * life.shape)) - log_rate
            step = np.clip(gap / (slope - 1 / life.shape), -_LONGEST_STEP, _LONGEST_STEP)
            settled = going & (abs(step) < _SETTLED * life.shape)
            found = settled & (survival > _LEAST_SURVIVAL)
            best[found], rows.status[found] = ages[found], 0
            rows.figures[:, found], rows.error[found] = tried.figures[:, found], tried.error[found]
            going &= ~settled & np.isfinite(step)
            if not going.any():
                break
            log_hazard = log_hazard + step
    return best, rows, steps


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
