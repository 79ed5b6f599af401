"""Inspections that keep the risk of a failure between them fixed."""

import math
from typing import Annotated

from wearwise._parts.base import NewIn, part
from wearwise._parts.ranges import LOG_ODDS, Context, Range, time_range
from wearwise._parts.rules import OPEN_PROBABILITY, POSITIVE_OR_INFINITE, Flag, Free
from wearwise._parts.schedules.base import Schedule
from wearwise._parts.wording import Voice, percent


@part
class RiskBased(Schedule):
    """Inspect at the time by which the unit fails with probability `risk` (p).

    If the process has a spread, the risk is that of the whole fleet's mix of paces. With
    `learning`, it is that of the paces which the unit's wear and time since its restart point to.
    No interval is longer than `max_interval` (a time).
    """

    risk: Annotated[float | Free, OPEN_PROBABILITY.or_free()]
    learning: Annotated[bool, Flag(), NewIn(format=2)] = False
    max_interval: Annotated[float | Free, POSITIVE_OR_INFINITE.or_free(), NewIn(format=2)] = (
        math.inf
    )

    def _words(self, say: Voice) -> str:
        words = (
            f"inspect when the risk of failure since the last visit reaches {percent(self.risk)}"
        )
        if self.learning:
            words += ", judged by the unit's own pace so far"
        if self.max_interval != math.inf:
            words += f", and at least every {say.time(self.max_interval)}"
        return words

    def _range(self, name: str, context: Context) -> Range:
        if name == "max_interval":
            return time_range(context.life, 10, never="no limit on the interval")
        return Range(1e-12, 1 - 1e-9, LOG_ODDS, usual=(1e-5, 0.95), open=True)
