"""What the uncertainty of a fit does to a plan.

A model that the data allow is a row of standard normal numbers, one for each fitted parameter. A
mean over such models is taken at two points on each axis, which is exact for any cubic.
"""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._fitting.confidence import CONFIDENCE
from wearwise._fitting.result import Fit
from wearwise._parts import paths
from wearwise._parts.schedules import HalfLife
from wearwise._parts.study import Study
from wearwise._planning.options import simulated
from wearwise._planning.policies.nearby import best_nearby
from wearwise._planning.policies.pricing import REFUSALS, solved
from wearwise._planning.policies.problem import Problem, allowance, asset_of
from wearwise._planning.policies.search import Tuned, by_simulation, is_slow
from wearwise._planning.policies.starts import carried_over

_DRAWS = 400
_SIMULATED_TRIALS = 5  # for each of a policy's numbers
# A policy that is only scaled to another model's life stays within about 0.3 % of the best, until
# the scatter, the noise, the spread or the power changes by this share.
_LIKE_MODELS = 0.25


@dataclass(frozen=True)
class Uncertainty:
    """The effect of not knowing the model's parameters. Cost rates are money per unit of time.

    The plan stays as it is, a risk-based one's intervals included, while the true model varies.
    A figure is NaN if some of the models that the data allow could not be priced.

    Attributes:
        interval: The 95 % interval of the plan's true cost rate.
        mean: The mean of that cost rate.
        expected_loss: By how much, on average, it exceeds that of the like policy that one would
            choose knowing the true parameters.
    """

    interval: tuple[float, float]
    mean: float
    expected_loss: float


class PlausibleModels:
    """A problem under each of the models that a fit's data allow."""

    def __init__(self, fit: Fit, problem: Problem, conditions: Mapping[str, Any]) -> None:
        self._fit, self.problem, self._conditions = fit, problem, conditions
        self.dimension = len(fit._uncertain)
        upper = math.sqrt(self.dimension) * np.eye(self.dimension)
        self.on_axes = self.at(np.concatenate([upper, -upper]))

    def at(self, normals: Floats) -> list[Problem]:
        """The problem under the model for each row of standard normal numbers."""
        models = self._fit._plausible(normals, allowance(self.problem.asset), self._conditions)
        return [self.problem.under(process, noise) for process, noise in models]


def followed_under(study: Study, truth: Problem) -> Study:
    """`study` where the truth is another model. A risk-based rule keeps its intervals."""
    parts = dict(paths.walk(study.policy, "policy."))
    changes: dict[str, object] = {"asset.process": truth.asset.process}
    if parts.get("policy.gauge") is not None:
        changes["policy.gauge"] = truth.gauge
    if parts.get("policy.schedule.assumed", ...) is None:
        changes["policy.schedule.assumed"] = asset_of(study).process
    return study.updated(changes)


def true_costs(study: Study, truths: list[Problem]) -> Floats:
    """The cost rate of following `study` under each of the `truths`, or NaN if there is none."""
    return np.array([_cost(followed_under(study, truth), truth) for truth in truths])


def axis_costs(best: Tuned, models: PlausibleModels) -> Floats:
    """The cost rate of following a policy under the model at each axis point.

    If that is slow for the sake of a slight noise, it is taken to vary as with exact readings.
    """
    problem = models.problem
    slow = is_slow(best.kind, problem) and not _is_better_simulated(best.study, problem)
    if not (slow and problem.gauge and problem.noise_is_slight):
        return true_costs(best.study, models.on_axes)
    exact = best.study.updated({"policy.gauge": None, "costs": problem.read_exactly().costs})
    fitted, *others = true_costs(exact, [problem, *models.on_axes])
    costs: Floats = np.array(others) * best.cost_rate / fitted
    for index, truth in enumerate(models.on_axes):
        if not math.isclose(truth.noise, problem.noise, rel_tol=_LIKE_MODELS):
            costs[index] = _cost(followed_under(best.study, truth), truth)
    return costs


def least_costs(best: Tuned, models: PlausibleModels, stand_in: Tuned | None) -> Floats:
    """The cost rate of the best policy of the kind of `best`, for the model at each axis point.

    Where that kind is slow to price, its least cost is taken to vary as that of `stand_in` does.
    """
    problem = models.problem
    slow = is_slow(best.kind, problem) and not _is_better_simulated(best.study, problem)
    if slow and stand_in is not None:
        return least_costs(stand_in, models, None) * best.cost_rate / stand_in.cost_rate
    costs = []
    for truth in models.on_axes:
        study = carried_over(best.study, truth)
        try:
            if _is_like(truth, problem) and not problem.is_simple:
                costs.append(_cost(study, truth))
            elif _is_better_simulated(study, truth) or (
                is_slow(best.kind, truth) and _simulates_quickly(study)
            ):
                found = best_nearby(
                    study, best.limits, price=by_simulation, trials_per_number=_SIMULATED_TRIALS
                )
                costs.append(_cost(found.study, truth))
            elif is_slow(best.kind, truth):
                costs.append(_cost(study, truth))
            else:
                costs.append(best_nearby(study, best.limits).figures.cost_rate)
        except REFUSALS:
            costs.append(_cost(study, truth))
    return np.array(costs)


def assess(best: Tuned, models: PlausibleModels, costs: Floats, least: Floats) -> Uncertainty:
    """The uncertainty of a policy, from its `costs` and the `least` ones at the axis points."""
    loss = max(float(np.mean(costs - least)), 0.0)
    return Uncertainty(_interval(best, models, costs), float(costs.mean()), loss)


def _interval(best: Tuned, models: PlausibleModels, costs: Floats) -> tuple[float, float]:
    """A parabola on each axis ranks many draws, and those near the two limits are then priced."""
    from scipy.special import ndtri

    if np.isnan(costs).any() or not costs.min() > 0:
        return math.nan, math.nan
    random = np.random.default_rng(0)
    strata = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    sample = np.column_stack([random.permutation(strata) for _ in range(models.dimension)])
    up, down = np.log(costs / best.cost_rate).reshape(2, -1)
    places = sample / math.sqrt(models.dimension)
    guesses = best.cost_rate * np.exp((places @ (up - down) + places**2 @ (up + down)) / 2)
    share = (1 - CONFIDENCE) / 2
    low, high = np.quantile(guesses, [share, 1 - share]).tolist()
    if not is_slow(best.kind, models.problem):
        tail, stride = share * _DRAWS, 1 if models.problem.is_simple else 4
        ranks = np.arange(stride // 2, round((3 if stride == 1 else 2) * tail), stride)
        order = np.argsort(guesses)
        lows, highs = (
            true_costs(best.study, models.at(sample[o[ranks]])) for o in (order, order[::-1])
        )
        # Where one of those models cannot be priced, the parabola's limit stands.
        if not np.isnan(lows).any():
            low = float(np.interp(tail - 0.5, ranks, np.sort(lows)))
        if not np.isnan(highs).any():
            high = float(np.interp(tail - 0.5, ranks, np.sort(highs)[::-1]))
    return min(low, best.cost_rate), max(high, best.cost_rate)


def _is_better_simulated(study: Study, truth: Problem) -> bool:
    """Whether the equations would take about a second, and a simulation a tenth of that."""
    schedule = getattr(study.policy, "schedule", None)
    blurred = not truth.noise_is_slight and (
        truth.asset.process.spread > 0 or isinstance(schedule, HalfLife)
    )
    return _simulates_quickly(study) and (blurred or truth.has_wide_lives)


def _simulates_quickly(study: Study) -> bool:
    """Whether a policy inspects, and each of its intervals takes little work."""
    schedule = getattr(study.policy, "schedule", None)
    return schedule is not None and not getattr(schedule, "learning", False)


def _cost(study: Study, truth: Problem) -> float:
    """A cost rate, or NaN."""
    if _is_better_simulated(study, truth):
        with contextlib.suppress(*REFUSALS):
            return simulated(study).cost_rate
    try:
        return solved(study).cost_rate
    except REFUSALS:
        return math.nan


def _is_like(one: Problem, other: Problem) -> bool:
    """Whether two models differ in little but the length of a life."""

    def shape(problem: Problem) -> Floats:
        process = problem.asset.process
        scatter = math.sqrt(process.variance / process.mean)
        return np.array([scatter, problem.noise, process.spread, process.power])

    return bool(np.allclose(shape(one), shape(other), rtol=_LIKE_MODELS, atol=0))
