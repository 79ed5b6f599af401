"""Live a plan as its user would: ask `advise`, do what it says, and count the real cost.

The units are simulated here, apart from the product's simulator. Each is followed from new to its
replacement, so the cost rate is the ratio of total cost to total time. Failures are hidden.
"""

from typing import NamedTuple

import numpy as np

import wearwise as ww
from wearwise._bridge.fitting import next_steps
from wearwise._planning.example import random_paces, random_steps

PIECES = 16  # of each interval, to place the moment of a failure


class Lived(NamedTuple):
    cost_rate: float
    standard_error: float


def ask_advise(study, units, times, readings):
    """Each unit's action and the time until it, from all its records, a column for each visit."""
    count, visits = times.shape
    records = ww.Inspections(
        units=tuple(map(str, units)),
        unit=np.repeat(np.arange(count), visits),
        time=times.ravel(),
        level=readings.ravel(),
        event=np.zeros(times.size, dtype=np.int8),
        row=np.arange(times.size) + 2,
    )
    advice = {row.unit: (row.action, row.due_in) for row in ww.advise(study, records)}
    return [advice[name] for name in records.units]


def ask_policy(study, _, times, readings):
    """The same from the policy alone, which is quicker where many plans are to be lived."""
    if isinstance(study.policy, ww.AgeReplacement):
        return [("replace", study.policy.age)] * len(times)
    new, last = study.asset.new_level, zip(readings[:, -1], times[:, -1], strict=True)
    return next_steps(study, [(reading, new, age, False, 0.0) for reading, age in last])


def live(study, truth, count, *, noise=0.0, paces=None, new_level=None, seed=0, ask=ask_advise):
    """The cost of following `study` on `count` units that wear by the process `truth`.

    `paces(count, random)` draws their paces, which are otherwise lognormal.
    """
    random, asset, costs = np.random.RandomState(seed), study.asset, study.costs
    new_level = asset.new_level if new_level is None else new_level
    sign = np.sign(asset.failure_level - new_level)
    limit = abs(asset.failure_level - new_level)
    pace = paces(count, random) if paces else random_paces(truth.spread, count, random)
    wear, age, spent = np.zeros((3, count))
    units = np.arange(count)
    times, readings = np.zeros((count, 1)), np.full((count, 1), asset.new_level)
    while units.size:
        actions, waits = map(np.array, zip(*ask(study, units, times, readings), strict=True))
        moving, inspects = waits > 0, actions == "inspect"
        assert np.isfinite(waits).all()
        assert moving[inspects].all()
        on, wait = units[moving], waits[moving]
        clock = (age[on, None] + wait[:, None] * np.linspace(0, 1, PIECES + 1)) ** truth.power
        path = wear[on, None] + random_steps(truth, np.diff(clock), pace[on, None], random).cumsum(
            1
        )
        down = (path >= limit).sum(axis=1)
        spent[on] += costs.downtime * wait * np.maximum(down - 0.5, 0) / PIECES
        wear[on], age[on] = path[:, -1], age[on] + wait

        failed = wear[units] >= limit
        spent[units] += inspects * max(costs.inspection, costs.noisy_inspection)
        spent[units] += np.where(failed, costs.corrective, ~inspects * costs.preventive)
        stays = inspects & ~failed
        units = units[stays]
        seen = new_level + sign * wear[units] + noise * random.standard_normal(units.size)
        times = np.column_stack([times[stays], age[units]])
        readings = np.column_stack([readings[stays], seen])
    rate = spent.sum() / age.sum()
    return Lived(rate, np.std(spent - rate * age) / np.sqrt(count) / age.mean())
