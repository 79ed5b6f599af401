"""What the uncertainty of a fit does to a plan."""

import math
from dataclasses import dataclass

import numpy as np

from wearwise._batches import evaluate_many, optimize_many
from wearwise._fitting.confidence import CONFIDENCE
from wearwise._fitting.families import Floats
from wearwise._fitting.likelihood import NOISE, POWER
from wearwise._fitting.result import Fit
from wearwise._parts.study import Study

_DRAWS = 400
_RTOL = 1e-4


@dataclass(frozen=True)
class Uncertainty:
    """The effect of not knowing the model's parameters. Cost rates are money per unit of time.

    A figure is NaN if too many of the models that the data allow could not be priced.

    Attributes:
        interval: The 95 % interval of the plan's true cost rate.
        expected_loss: By how much, on average, the plan's cost rate exceeds that of the policy of
            its kind that one would choose knowing the true parameters.
    """

    interval: tuple[float, float]
    expected_loss: float


def assess(fit: Fit, chosen: Study, open_study: Study) -> Uncertainty:
    """Price `chosen`, and optimise `open_study`, on the models that the data allow."""
    from scipy.special import ndtri

    random = np.random.default_rng(0)
    strata = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    sample = np.column_stack([random.permutation(strata) for _ in range(4)])
    costs = evaluate_many(chosen, _columns(fit, chosen, sample), 1, rtol=_RTOL).cost_rate
    interval = (math.nan, math.nan)
    if np.isnan(costs).mean() <= 0.02:
        low, high = np.nanquantile(costs, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
        interval = (float(low), float(high))

    # A search is dear, so the loss is averaged over two points on each axis. That rule is exact
    # for a cubic, and the loss is close to a quadratic.
    axes = np.eye(4)[fit._estimates[0].free]
    columns = _columns(fit, chosen, math.sqrt(len(axes)) * np.concatenate([axes, -axes]))
    followed = evaluate_many(chosen, columns, 1, rtol=_RTOL / 10).cost_rate
    best = optimize_many(open_study, columns, 1, effort=0.25, rtol=_RTOL / 10).cost_rate
    return Uncertainty(interval, float(np.maximum(followed - best, 0).mean()))


def _columns(fit: Fit, study: Study, normals: Floats) -> dict[str, Floats]:
    """The study's fitted numbers, by path, at the points that rows of standard normals stand for."""
    estimate = fit._estimates[0]
    points = fit._region.points(normals)
    processes = [estimate.process(point) for point in points]
    names = [*estimate.family.exponents, *(["power"] if POWER in estimate.free else [])]
    columns = {f"asset.process.{n}": np.array([getattr(p, n) for p in processes]) for n in names}
    if NOISE in estimate.free and getattr(study.policy, "gauge", None) is not None:
        columns["policy.gauge.sd"] = np.exp(points[:, NOISE]) * abs(estimate.runs.level_scale)
    return columns
