"""A short local search around a policy, for where a global one is too dear or cannot be made."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from wearwise._arrays import Floats
from wearwise._errors import WearwiseError
from wearwise._parts import paths
from wearwise._parts.asset import Asset
from wearwise._parts.study import Study

_TRIALS_PER_NUMBER = 12
_REFUSED = 1e3  # above the logarithm of any cost


def _nudged(asset: Asset, path: str, value: float, step: float) -> float:
    """A policy's number after a step, where a step of 1 changes the cost by a few per cent."""
    if path.endswith("level"):
        low, high = sorted((asset.new_level, asset.failure_level))
        return min(max(value - 0.04 * step * (asset.failure_level - asset.new_level), low), high)
    if path.endswith("risk"):
        return 1 / (1 + (1 / value - 1) * math.exp(step))
    return value * math.exp(-0.15 * step)


def best_nearby(
    study: Study, numbers: Iterable[str], price: Callable[[Study], float]
) -> tuple[Study, float]:
    """The cheapest study found by varying the `numbers` at those paths, and its `price`."""
    from scipy.optimize import minimize

    asset = study.asset
    assert isinstance(asset, Asset)
    values = {path: paths.lookup(study, path) for path in numbers}

    def moved(steps: Floats) -> Study:
        pairs = zip(values.items(), steps.tolist(), strict=True)
        return study.updated({path: _nudged(asset, path, v, step) for (path, v), step in pairs})

    def loss(steps: Floats) -> float:
        try:
            cost = price(moved(steps))
        except WearwiseError:
            cost = math.nan
        return math.log(max(cost, 1e-300)) if math.isfinite(cost) else _REFUSED

    size = len(values)
    search = minimize(
        loss,
        np.zeros(size),
        method="COBYQA",
        bounds=[(-10, 10)] * size,
        options={"maxfev": _TRIALS_PER_NUMBER * size, "final_tr_radius": 0.03},
    )
    return (moved(search.x), math.exp(search.fun)) if search.fun < _REFUSED else (study, math.nan)
