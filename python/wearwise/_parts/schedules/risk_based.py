"""Inspections that keep the risk of a failure between them fixed."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, NewIn, part
from wearwise._parts.processes import Process
from wearwise._parts.ranges import LOG_ODDS, Context, Range, time_range
from wearwise._parts.rules import OPEN_PROBABILITY, POSITIVE_OR_INFINITE, Flag, Free, Optional, Role
from wearwise._parts.schedules.base import Schedule
from wearwise._parts.wording import Voice, percent


@part
class RiskBased(Schedule):
    """Inspect at the time by which the unit fails with probability `risk` (p).

    If the process has a spread, the risk is that of the whole fleet's mix of paces. With
    `learning`, the unit's own pace is inferred from its wear and time since its last restart.
    No interval is longer than `max_interval` (a time).

    The risk is judged by the asset's own process, or by `assumed`, a process of the same kind.
    That prices a rule that was worked out for one model, when the truth is another.
    """

    risk: Annotated[float | Free, OPEN_PROBABILITY.or_free()]
    learning: Annotated[bool, Flag(), NewIn(format=2)] = False
    max_interval: Annotated[float | Free, POSITIVE_OR_INFINITE.or_free(), NewIn(format=2)] = (
        math.inf
    )
    assumed: Annotated[Process | None, Optional(Role(Process)), NewIn(format=2)] = None

    def _suits(self, asset: Asset, policy: Any) -> Iterator[Condition]:
        yield from super()._suits(asset, policy)
        kind = type(asset.process)
        yield (
            self.assumed is None or type(self.assumed) is kind,
            lambda: (
                f"policy.schedule.assumed is {self.assumed}, but the asset has a {kind.__name__}. "
                f"Give one of that kind, such as {kind.__name__}.from_moments(...)."
            ),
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
