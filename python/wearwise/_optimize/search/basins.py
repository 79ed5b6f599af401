"""Where the other basins of the cost lie, for a schedule whose intervals are whole periods.

Wear that is regular next to the period gives each count of periods before the action a narrow
basin. These line up across the axes, so a search along one axis passes between them.
"""

from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._optimize.space import Space
from wearwise._parts.ranges import Context

_FEWER = np.array([[-4], [-2], [-1]])  # changes of the count
_BASINS_WITHIN = 4  # periods: lives that scatter over more than this many blur the basins into one
_REGULAR = 1.0  # the scatter of lives below which a scan can miss the basin of a single visit
# That visit comes before the earliest failures, by these shares of their lead on the usual ones.
_MARGINS = np.array([[0.0], [0.5], [1.0]])


def next_basins(space: Space, points: Floats) -> Floats:
    """For each problem's point, groups of guesses at other basins. Each group deserves a search.

    The axes are the problem, the group, the guess and the coordinate. A guess is NaN where the wear
    is too irregular to make such a basin.
    """
    schedule: Any = getattr(space.study.policy, "schedule", None)
    path = f"policy.schedule.{getattr(schedule, '_period', None)}"
    none = np.empty((space.count, 0, len(_FEWER), len(space.paths)))
    if path not in space.paths:
        return none
    everyone, longest = np.arange(space.count), 1 + len(schedule._levels)
    context = space.situation(points, everyone)[0]
    life, period = space.wear_life, context.chosen[path]
    regular = (life.late - life.early < _BASINS_WITHIN * longest * period) & (period < life.late)
    by_age = (space.scatter < _REGULAR) & any("trigger" in other for other in space.paths)
    if not (regular | by_age).any():
        return none
    due = _age_at(context.policy.trigger._share(context), space, context)
    count = np.maximum(np.ceil(due / period), 1)

    # The action keeps its usual age. Most of the periods pass in a new unit's long intervals, so
    # the count may also change by whole ones of those.
    changes = np.concatenate([_FEWER * side for n in sorted({1, longest}) for side in (n, -n)])
    others = np.where(regular & (count + changes > 0), period * count / (count + changes), np.nan)
    # A trigger keeps its lead of one period on the failure level.
    ages = np.where(count > 1, due + period - others, period - others / 2)

    # To act at the first inspection is to replace by age.
    once = life.early * (life.early / life.typical) ** _MARGINS / longest
    once = np.where(by_age & (count > longest), once, np.nan)
    others, ages = np.concatenate([others, once]), np.concatenate([ages, once / 2])

    numbers = {path: others} | context.policy.trigger._at_share(
        _share_at(ages, space, context), context
    )
    asset, wear = context.asset, context.asset._wear(context.asset.failure_level)
    for index in range(longest - 1):  # each zone's level keeps its lead of whole periods too
        name = f"policy.schedule.levels.{index}"
        age = _age_at(asset._wear(context.chosen[name]) / wear, space, context)
        age = age + (longest - index) * (period - others)
        age[-len(once) :] = once
        numbers[name] = asset._level(wear * _share_at(age, space, context))
    moved = space.locate(
        {name: values.T.ravel() for name, values in numbers.items()},
        points.repeat(len(others), axis=0),
        everyone.repeat(len(others)),
    )
    return moved.reshape(space.count, -1, *none.shape[2:])


def _age_at(share: Any, space: Space, context: Context) -> Any:
    """The usual age at which a unit has this share of the wear at failure."""
    return space.wear_life.typical * share ** (1 / context.asset.process.power)


def _share_at(age: Any, space: Space, context: Context) -> Any:
    return (np.maximum(age, 0.0) / space.wear_life.typical) ** context.asset.process.power
