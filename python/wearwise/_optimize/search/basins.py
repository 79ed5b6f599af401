"""Where the other basins of the cost lie, for a schedule whose intervals are whole periods.

Wear that is regular next to the period gives each count of periods before the action a narrow
basin. These line up across the axes, so a search along one axis passes between them.
"""

import numpy as np

from wearwise._arrays import Floats
from wearwise._optimize.space import Space

_CHANGES = np.array([[-4], [-2], [-1], [1], [2], [4]])  # of the count


def next_basins(space: Space, points: Floats) -> Floats:
    """For each problem's point, points with the same usual age at the action, but another count.

    The first half have fewer periods, and the second half more. They are NaN where the wear is too
    irregular to make such basins.
    """
    name = getattr(getattr(space.study.policy, "schedule", None), "_period", None)
    if (path := f"policy.schedule.{name}") not in space.paths:
        return np.empty((space.count, 0, len(space.paths)))
    context, ranges = space.situation(points, np.arange(space.count))
    life, period, power = space.wear_life, context.chosen[path], context.asset.process.power
    trigger = context.policy.trigger
    due = life.typical * trigger._share(context) ** (1 / power)  # when the trigger is reached
    count = np.maximum(np.ceil(due / period), 1)
    regular = (life.late - life.early < 4 * period) & (period < life.late)
    other = np.where(regular & (count + _CHANGES > 0), period * count / (count + _CHANGES), np.nan)
    # The trigger keeps its lead of one period on the failure level.
    age = np.where(count > 1, due + period - other, period - other / 2)
    numbers = trigger._at_share((np.maximum(age, 0.0) / life.typical) ** power, context)
    moved = np.repeat(points[:, None], len(_CHANGES), axis=1)
    for key, values in (numbers | {path: other}).items():
        if key in ranges:
            moved[..., space.paths.index(key)] = ranges[key].coordinate(values).T
    return np.clip(moved, space.lower[:, None], space.upper[:, None])
