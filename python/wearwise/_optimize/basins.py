"""Where the other basins of the cost lie, for a policy that inspects at a fixed interval.

The asset and the policy may hold arrays in place of numbers.
"""

from typing import Any

import numpy as np

from wearwise._parts.policies import AtLevel
from wearwise._parts.ranges import Life
from wearwise._parts.schedules import Periodic


def next_basins(asset: Any, policy: Any, life: Life) -> list[dict[str, Any]]:
    """Numbers that keep the usual age at the action, but change the count of inspections to it.

    Wear that is regular next to the interval gives each count a narrow basin, and these line up
    across the axes. The first half have fewer inspections, and the second half more. The interval
    is NaN where there are no such basins.
    """
    if not isinstance(getattr(policy, "schedule", None), Periodic):
        return []
    interval, power = policy.schedule.interval, asset.process.power
    wear = asset._wear(asset.failure_level)
    due = life.typical - interval  # the age at which the trigger is usually reached
    if isinstance(policy.trigger, AtLevel):
        due = life.typical * (asset._wear(policy.trigger.level) / wear) ** (1 / power)
    count = np.maximum(np.ceil(due / interval), 1)
    regular = (life.late - life.early < 4 * interval) & (interval < life.late)
    basins = []
    for change in (-4, -2, -1, 1, 2, 4):
        other = np.where(
            regular & (count + change > 0), interval * count / (count + change), np.nan
        )
        # The trigger keeps its lead of one interval on the failure level.
        age = np.where(count > 1, due + interval - other, interval - other / 2)
        level = asset._level(wear * (np.maximum(age, 0.0) / life.typical) ** power)
        basins.append({"policy.schedule.interval": other, "policy.trigger.level": level})
    return basins
