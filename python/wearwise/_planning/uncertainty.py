"""What the uncertainty of a fit does to a plan."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.fitting import next_steps
from wearwise._errors import AccuracyError, LimitError
from wearwise._fitting.confidence import CONFIDENCE
from wearwise._fitting.result import Fit
from wearwise._optimize import Optimum
from wearwise._parts import paths
from wearwise._parts.asset import Asset
from wearwise._parts.policies.tabulated import TabulatedPolicy
from wearwise._parts.study import Study
from wearwise._planning.nearby import best_nearby
from wearwise._planning.options import nominal_life, simulate_visits
from wearwise._verbs import evaluate, remaining_life

_DRAWS = 400
_RTOL = 1e-4
_ROWS = 60
_MOST_STEPS = 600
_VISITS = 500_000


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


def assess(fit: Fit, best: Optimum) -> Uncertainty:
    """Price the policy of `best`, and better it, on the models that the data allow."""
    from scipy.special import ndtri

    study, axes = best.study, _axes(fit)
    costs = true_costs(fit, study, axes)
    least = [_least_cost(best, other) for other in _variants(fit, study, axes)]
    mean, loss = float(costs.mean()), float(np.maximum(costs - least, 0).mean())

    random = np.random.default_rng(0)
    strata = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    sample = np.column_stack([random.permutation(strata) for _ in fit._uncertain])
    # Only the tails matter, so price just the draws that a parabola on each axis puts near them.
    up, down = np.nan_to_num(
        np.log(np.maximum(costs, 1e-300) / max(best.cost_rate, 1e-300))
    ).reshape(2, -1)
    scores = sample @ np.linalg.pinv(axes[: len(up)])
    order = np.argsort(scores @ (up - down) + scores**2 @ (up + down))
    tail = round(_DRAWS * (1 - CONFIDENCE) / 2)
    ends = sample[np.concatenate([order[: 3 * tail], order[-3 * tail :]])]
    priced = np.sort(true_costs(fit, study, ends))
    if np.isnan(priced).any():
        return Uncertainty((math.nan, math.nan), mean, loss)
    low, high = priced[tail - 1 : tail + 1].mean(), priced[-tail - 1 : 1 - tail].mean()
    return Uncertainty((min(float(low), best.cost_rate), float(high)), mean, loss)


def most_cautious(fit: Fit, optima: Iterable[Optimum]) -> tuple[Study, float] | None:
    """The policy near one of `optima` with the least mean cost over the models that the data allow.

    With it comes that mean.
    """
    axes = _axes(fit)
    processes = [process for process, _ in fit._plausible(axes)]
    found = []
    for best in optima:
        fastest = min((best.study.updated({"asset.process": p}) for p in processes), key=_life)
        start = best.study.updated(_stretched_times(best, fastest))
        found.append(best_nearby(start, best.values, lambda s: true_costs(fit, s, axes).mean()))
    return min(
        (one for one in found if math.isfinite(one[1])), key=lambda one: one[1], default=None
    )


def true_costs(fit: Fit, study: Study, normals: Floats) -> Floats:
    """The cost rates of following `study` if the truth is the model at each row of `normals`."""
    followed = _as_followed(study)
    costs = np.array([_cost(variant) for variant in _variants(fit, followed, normals)])
    # The ratio takes out what a table's rounding costs.
    return costs if followed is study else costs * (_cost(study) / _cost(followed))


def _cost(study: Study) -> float:
    """A cost rate, or NaN. It is simulated where a long life would make the solver slow."""
    assert isinstance(study.asset, Asset)
    ages = study.asset.process.power != 1
    interval = getattr(getattr(study.policy, "schedule", None), "interval", math.inf)
    try:
        if ages and remaining_life(study.asset).isf(1e-6) > _MOST_STEPS * interval:
            return simulate_visits(study, _VISITS, seed=0).cost_rate
        return evaluate(study, _RTOL).cost_rate
    except (AccuracyError, LimitError):
        return math.nan


def _axes(fit: Fit) -> Floats:
    """Standard normals, two on each axis. A mean over them is exact for any cubic."""
    count = len(fit._uncertain)
    axes = math.sqrt(count) * np.eye(count)
    return np.concatenate([axes, -axes])


def _as_followed(study: Study) -> Study:
    """`study`, with a risk-based schedule fixed as a table, which cannot adapt to the truth."""
    numbers = dict(paths.walk(study))
    if "policy.schedule.risk" not in numbers:
        return study
    asset, trigger = study.asset, numbers["policy.trigger.level"]
    assert isinstance(asset, Asset)
    limit = asset._wear(asset.failure_level)
    # The rows narrow towards failure, so that each interval is a like share of the one before.
    nearest = max(limit - asset._wear(trigger), 1e-3 * limit)
    wear = np.append(0, limit - np.geomspace((1 - 1e-6) * limit, nearest, _ROWS)[:-1])
    wear = np.unique(wear[wear < asset._wear(trigger)])
    edges = np.append(wear, asset._wear(trigger))
    middles = np.append(0, (edges[1:-1] + edges[2:]) / 2)  # the first row is for new units alone
    units = [(asset._level(w), asset.new_level, 0.0, False, 0.0) for w in middles]
    intervals = [delay for _, delay in next_steps(study, units)]

    rows = {asset._level(w): ("nothing", t) for w, t in zip(wear, intervals, strict=False)}
    repair_below = numbers.get("policy.action.level", trigger)
    rows[trigger] = ("replace", intervals[-1])
    if asset._wear(repair_below) > asset._wear(trigger):
        rows |= {trigger: ("repair", intervals[-1]), repair_below: ("replace", intervals[-1])}
    rows.pop(asset.failure_level, None)
    actions, times = zip(*rows.values(), strict=True)
    return replace(study, policy=TabulatedPolicy(list(rows), actions, times))


def _least_cost(best: Optimum, other: Study) -> float:
    """The cost rate of the best policy like that of `best`, for the asset of `other`."""
    start = other.updated(_stretched_times(best, other))
    return best_nearby(start, best.values, _cost)[1]


def _stretched_times(best: Optimum, other: Study) -> dict[str, float]:
    """The times in the policy of `best`, in proportion to the life of the asset of `other`."""
    stretch = _life(other) / _life(best.study)
    return {p: v * stretch for p, v in best.values.items() if p.endswith(("interval", "age"))}


def _life(study: Study) -> float:
    assert isinstance(study.asset, Asset)
    return nominal_life(study.asset)


def _variants(fit: Fit, study: Study, normals: Floats) -> Iterator[Study]:
    assert isinstance(study.asset, Asset)
    has_gauge = getattr(study.policy, "gauge", None) is not None
    for process, noise in fit._plausible(normals, study.asset._wear(study.asset.failure_level)):
        gauge = {"policy.gauge.sd": noise} if has_gauge and "noise" in fit._uncertain else {}
        yield study.updated({"asset.process": process} | gauge)
