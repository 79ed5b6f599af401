"""What the uncertainty of a fit does to a plan."""

import math
from dataclasses import dataclass

import numpy as np

from wearwise._batches import evaluate_many
from wearwise._fitting.confidence import CONFIDENCE
from wearwise._fitting.families import Floats
from wearwise._fitting.likelihood import NOISE, POWER
from wearwise._fitting.result import Fit
from wearwise._parts.asset import Asset
from wearwise._parts.study import Study
from wearwise._planning.nearby import best_nearby
from wearwise._planning.options import nominal_life
from wearwise._search import Optimum
from wearwise._verbs import evaluate

_DRAWS = 400
_RTOL = 1e-4


@dataclass(frozen=True)
class Uncertainty:
    """The effect of not knowing the model's parameters. Cost rates are money per unit of time.

    A figure is NaN if some of the models that the data allow could not be priced.

    Attributes:
        interval: The 95 % interval of the plan's true cost rate.
        expected_loss: By how much, on average, the plan's cost rate exceeds that of the like
            policy that one would choose knowing the true parameters.
    """

    interval: tuple[float, float]
    expected_loss: float


def assess(fit: Fit, best: Optimum) -> Uncertainty:
    """Price the policy of `best`, and better it, on the models that the data allow."""
    study, free = best.study, fit._estimates[0].free
    # Two points on each axis. A mean over them is exact for a cubic, and the loss is nearly a
    # quadratic.
    axes = math.sqrt(len(free)) * np.eye(4)[free]
    columns = _columns(fit, study, np.concatenate([axes, -axes]))
    costs = evaluate_many(study, columns, 1, rtol=_RTOL).cost_rate
    least = [
        _least_cost(best, study.updated({path: c[row] for path, c in columns.items()}))
        for row in range(len(costs))
    ]
    loss = float(np.maximum(costs - least, 0).mean())

    from scipy.special import ndtri

    random = np.random.default_rng(0)
    strata = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    sample = np.column_stack([random.permutation(strata) for _ in range(4)])
    # Only the tails matter, so price just the draws that a parabola on each axis puts near them.
    up, down = np.nan_to_num(
        np.log(np.maximum(costs, 1e-300) / max(best.cost_rate, 1e-300))
    ).reshape(2, -1)
    scores = sample[:, free] / math.sqrt(len(free))
    order = np.argsort(scores @ (up - down) + scores**2 @ (up + down))
    tail = round(_DRAWS * (1 - CONFIDENCE) / 2)
    ends = sample[np.concatenate([order[: 2 * tail], order[-3 * tail :]])]
    priced = np.sort(evaluate_many(study, _columns(fit, study, ends), 1, rtol=10 * _RTOL).cost_rate)
    if np.isnan(priced).any():
        return Uncertainty((math.nan, math.nan), loss)
    low, high = priced[tail - 1 : tail + 1].mean(), priced[-tail - 1 : 1 - tail].mean()
    return Uncertainty((float(low), float(high)), loss)


def _least_cost(best: Optimum, other: Study) -> float:
    """The cost rate of the best policy like that of `best`, for the asset of `other`."""
    stretch = _life(other) / _life(best.study)
    times = {p: v * stretch for p, v in best.values.items() if p.endswith(("interval", "age"))}
    return best_nearby(other.updated(times), best.values, lambda s: evaluate(s, _RTOL).cost_rate)[1]


def _life(study: Study) -> float:
    assert isinstance(study.asset, Asset)
    return nominal_life(study.asset)


def _columns(fit: Fit, study: Study, normals: Floats) -> dict[str, Floats]:
    """The study's fitted numbers, by path, at a point for each row of standard normals."""
    estimate = fit._estimates[0]
    points = fit._region.points(normals)
    processes = [estimate.process(point) for point in points]
    names = [*estimate.family.exponents, *(["power"] if POWER in estimate.free else [])]
    columns = {f"asset.process.{n}": np.array([getattr(p, n) for p in processes]) for n in names}
    if NOISE in estimate.free and getattr(study.policy, "gauge", None) is not None:
        columns["policy.gauge.sd"] = np.exp(points[:, NOISE]) * abs(estimate.runs.level_scale)
    return columns
