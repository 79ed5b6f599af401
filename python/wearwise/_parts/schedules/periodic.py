"""Inspections at a fixed interval."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, part
from wearwise._parts.pieces import whole_steps
from wearwise._parts.ranges import Context, Range, time_range
from wearwise._parts.rules import POSITIVE_OR_INFINITE, Free
from wearwise._parts.schedules.base import Schedule
from wearwise._parts.wording import Voice


@part
class Periodic(Schedule):
    """Inspect every `interval` units of time (δ or τ in the papers). Infinity means never."""

    interval: Annotated[float | Free, POSITIVE_OR_INFINITE.or_free()]

    _period = "interval"

    def _words(self, say: Voice) -> str:
        return f"inspect every {say.time(self.interval)}"

    @property
    def _never_inspects(self) -> bool:
        return self.interval == math.inf

    def _suits(self, asset: Asset, policy: Any) -> Iterator[Condition]:
        return whole_steps(asset, "schedule.interval", self.interval)

    def _range(self, name: str, context: Context) -> Range:
        return time_range(context.life, 40, context.asset.downtime_step, never="never inspect")
