"""Classical age replacement, whose cost has one basin and so needs no global search.

A k-out-of-n system of like components with a rising hazard has a rising hazard h itself. With
announced failures, its cost rate C then falls with the replacement age T to one minimum, and rises
from there (Barlow and Proschan, Mathematical Theory of Reliability, 1965). The minimum is where

    (corrective − preventive)·h(T) = C(T) + discount_rate·preventive.

C is flat there, so solving for T with C held, again and again, converges as Newton's method does.
The slope of C is known too: it is the mismatch in that condition, times the discounted chance of
reaching T, over the discounted length of a cycle. To allow for the fall of C over a step makes the
convergence cubic, so that the second evaluation is usually the last.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.rows import RowSolver
from wearwise._bridge.studies import RARE_FOR_COST, Rows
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
_AGE_RTOL = 2e-7  # an age that needs less of a step than this is the answer
_NEAR = 0.3  # the mismatch in the condition, in logarithms, within which C is nearly a parabola
_RTOL = 1e-6  # at which the core's errors are far below that in practice
_FIRST_EVALUATION: dict[str, Any] = {"rtol": 1e-3, "rare": RARE_FOR_COST, "figure_count": 1}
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
    solver, best, best_age = RowSolver(study), Rows.blank(count), np.full(count, np.nan)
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
        steps, sure = 0, np.zeros(count, dtype=bool)
        while going.any() and steps < _MOST_STEPS:
            ages = life.scale * np.exp(log_hazard / life.shape)
            going &= (ages > 0) & (ages < np.inf)
            # Every evaluation but the first may prove to be the answer, and so has all the figures.
            options = {"rtol": min(rtol, _RTOL)} if steps else _FIRST_EVALUATION
            rows = solver({**columns, AGE: ages}, going, **options)
            cost = rows.figures[0] + interest
            survival, log_rate, slope = _system_hazard(size, system.needed, log_hazard)
            gap = np.log(cost * ages / (extra * life.shape)) - log_rate
            slope = slope - 1 / life.shape
            kept = survival * np.exp(-costs.discount_rate * ages)
            cycle = (costs.corrective - extra * kept) / (cost + costs.discount_rate * extra)
            fall = kept * ages / cycle * np.expm1(-gap) * gap / slope / life.shape / 2
            step = np.where(abs(gap) < _NEAR, gap + fall, gap) / slope
            if steps:
                settled = going & (sure | (abs(step) < _AGE_RTOL * life.shape))
                places = np.flatnonzero(settled & (survival > _LEAST_SURVIVAL))
                best.fill(places, rows.picked(places))
                best_age[places] = ages[places]
                going, sure = going & ~settled, abs(step) < _LAST_STEP * life.shape
            going &= np.isfinite(step)
            log_hazard, steps = log_hazard + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP), steps + 1
    return best_age, best, steps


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
