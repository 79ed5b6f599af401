"""How long equipment lasts, roughly, which sets the scale of the times that a search tries.

The equipment may hold arrays in place of numbers.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._parts.asset import Asset
from wearwise._parts.ranges import Life


def rough_life(equipment: Any, count: int) -> Life:
    """The life of each of `count` assets or parallel systems."""
    if isinstance(equipment, Asset):
        process, wear = equipment.process, abs(equipment.failure_level - equipment.new_level)
        return _life_at(
            lambda time: process._rough_failure_probability(wear, time**process.power),
            np.repeat([[0.05], [0.5], [0.99]], count, axis=1),
        )

    def mean_failed(time: Floats) -> Any:
        return sum(g.count * g.lifetime._rough_failure_probability(time) for g in equipment.groups)

    fails_at = np.broadcast_to(equipment._fails_at, count)
    nearly_all = equipment._size - 0.01 * np.broadcast_to(equipment.needed, count)
    return _life_at(mean_failed, np.array([0.05 * fails_at, fails_at - 0.5, nearly_all]))


def _life_at(rising: Callable[[Floats], Any], targets: Floats) -> Life:
    """The times at which a rising function of time meets each of the three rows of `targets`."""
    log_time = np.zeros_like(targets)
    for step in 350.0 * 0.5 ** np.arange(44):
        log_time += np.where(rising(np.exp(log_time)) < targets, step, -step)
    return Life(*np.exp(log_time))
