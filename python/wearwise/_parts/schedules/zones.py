"""Inspections that come sooner in each zone of wear."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np

from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, known, part
from wearwise._parts.pieces import trigger_limit, whole_steps, within
from wearwise._parts.ranges import (
    Context,
    Range,
    finer_near,
    furthest_from_new,
    time_range,
)
from wearwise._parts.roles import Slot
from wearwise._parts.rules import (
    FINITE,
    POSITIVE,
    Each,
    Free,
)
from wearwise._parts.schedules.base import Schedule
from wearwise._parts.wording import Voice


@part
class Zones(Schedule):
    """Inspect after `period` units of time, plus one more for each of `levels` not yet reached.

    The levels (ξ) are readings, in the order in which a wearing unit meets them, and none lies
    beyond the trigger level.
    """

    levels: Annotated[tuple[float | Free, ...] | list[float | Free], Each(FINITE.or_free(), 1000)]
    period: Annotated[float | Free, POSITIVE.or_free()] = 1.0

    _period = "period"

    def _words(self, say: Voice) -> str:
        words = f"inspect after {say.time(self.period)}"
        if not self.levels:
            return words
        levels = ", ".join(map(say.level, self.levels))
        return f"{words}, plus as long again for each of the levels {levels} not yet reached"

    @property
    def _levels(self) -> Sequence[Any]:
        return self.levels

    def _suits(self, asset: Asset, policy: Any) -> Iterator[Condition]:
        limit = trigger_limit(asset, policy)
        for index, level in enumerate(self.levels):
            yield from within(asset, f"schedule.levels[{index}] of Zones", level, limit)
        for before, after in itertools.pairwise(filter(known, self.levels)):
            yield (
                asset._wear(before) <= asset._wear(after),
                lambda: (
                    f"Zones: levels {list(self.levels)} are out of order. "
                    "List them from the new level towards failure."
                ),
            )
        yield from whole_steps(asset, "schedule.period", self.period)

    def _numbers(self, path: str) -> Iterator[Slot]:
        yield Slot(f"{path}.period", self, "period", self.period)
        for index in reversed(range(len(self.levels))):  # each level bounds the one before it
            yield Slot(f"{path}.levels.{index}", self, str(index), self.levels[index])

    def _range(self, name: str, context: Context) -> Range:
        asset = context.asset
        if name == "period":
            return time_range(context.life, 40 + 5 * len(self.levels), asset.downtime_step)
        index = int(name)
        above = context.chosen.get(f"policy.schedule.levels.{index + 1}", context.trigger_level)
        # A level with many others below it belongs near the top of its range.
        width = (above - asset.new_level) * 2 / (index + 0.5) ** 2
        return Range(
            furthest_from_new(asset, self.levels[:index]),
            above,
            finer_near(above, np.where(width == 0, 1.0, width)),
            meanings=("the zone before it is empty", "the zone after it is empty"),
        )
