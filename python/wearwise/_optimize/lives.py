"""How long equipment lasts, roughly, which sets the scale of the times that a search tries.

The equipment may hold arrays in place of numbers.
"""

import contextlib
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.degrading import core_life
from wearwise._errors import WearwiseError
from wearwise._parts import paths
from wearwise._parts.asset import Asset
from wearwise._parts.processes.base import log_pace_variance
from wearwise._parts.ranges import Life
from wearwise._parts.study import Study

_FAILED = np.array([0.05, 0.5, 0.99])  # the shares of units that a Life speaks of
_NORMAL_SCORES = np.array([-1.645, 0.0, 2.326])  # of those shares
_LOG_REACH = 700.0  # the logarithm of about the largest float
_BISECTIONS = 26  # which leave a bracket of 2e-5 of the time


def rough_life(equipment: Any, count: int) -> Life:
    """The life of each of `count` assets or parallel systems, but for sudden failures."""
    if isinstance(equipment, Asset):
        process, wear = equipment.process, abs(equipment.failure_level - equipment.new_level)
        times = process._rough_life(wear, np.repeat(_FAILED[:, None], count, axis=1))
        life = Life(*np.clip(times, math.exp(-_LOG_REACH), math.exp(_LOG_REACH)))
        if not np.any(process.spread):
            return life
        # In logarithms, the pace adds a normal scatter to that of the life at the pace 1.
        variance = log_pace_variance(process.spread)
        median = life.typical * np.exp(variance / 2 / process.power)
        own = np.log(np.array(life) / life.typical)
        by_pace = _NORMAL_SCORES[:, None] * np.sqrt(variance) / process.power
        return Life(*(median * np.exp(np.sign(_NORMAL_SCORES)[:, None] * np.hypot(own, by_pace))))

    def mean_failed(time: Floats) -> Any:
        return sum(g.count * g.lifetime._rough_failure_probability(time) for g in equipment.groups)

    fails_at = np.broadcast_to(equipment._fails_at, count)
    nearly_all = equipment._size - 0.01 * np.broadcast_to(equipment.needed, count)
    return _life_at(mean_failed, np.array([0.05 * fails_at, fails_at - 0.5, nearly_all]))


def with_sudden_failures(equipment: Any, life: Life) -> Life:
    """The life, cut short where sudden failures come first."""
    if (sudden := getattr(equipment, "sudden", None)) is None:
        return life
    _, typical, late = sudden.scale * (-np.log1p(-_FAILED[:, None])) ** (1 / sudden.shape)
    # No inspection foresees such a failure, so the earliest ones call for no shorter intervals.
    typical = np.minimum(life.typical, typical)
    return Life(np.minimum(life.early, typical), typical, np.minimum(life.late, late))


def _life_at(rising: Callable[[Floats], Any], targets: Floats) -> Life:
    """The times at which a rising function of time meets each of the three rows of `targets`.

    It bisects over every float, and then interpolates, so that a change of units changes nothing.
    """
    log_time = np.zeros_like(targets)
    for step in _LOG_REACH / 2 * 0.5 ** np.arange(_BISECTIONS):
        log_time += np.where(rising(np.exp(log_time)) < targets, step, -step)
    below, above = rising(np.exp(log_time + np.array([-step, step])[:, None, None]))
    share = np.clip(np.nan_to_num((targets - below) / (above - below), nan=0.5), 0.0, 1.0)
    return Life(*np.exp(log_time + step * (2 * share - 1)))


def life_std(study: Study, columns: Mapping[str, Floats], life: Life) -> Floats:
    """The standard deviation of the life of each problem's new unit."""
    stds = (life.late - life.early) / 4  # of a normal life, which serves if the core refuses
    known: dict[object, float] = {}
    for row in range(len(stds)):
        numbers = {p: float(c[row]) for p, c in columns.items() if p.startswith("asset.")}
        asset: Any = paths.replaced(study, numbers, checked=False).asset
        asset = Asset(asset.process, asset.failure_level, asset.new_level)  # its wear alone
        with contextlib.suppress(WearwiseError):
            if asset not in known:
                new = asset.new_level
                known[asset] = core_life(asset, new, 0.0, new, 0.0).standard_deviation()
            stds[row] = known[asset]
    return stds
