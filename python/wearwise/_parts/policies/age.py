"""Replacement by age alone."""

import math
from collections.abc import Iterator
from typing import Annotated

from wearwise._parts.amounts import PoissonDurations
from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, part
from wearwise._parts.pieces import whole_steps
from wearwise._parts.ranges import Context, Range, time_range
from wearwise._parts.roles import Equipment, Policy
from wearwise._parts.rules import POSITIVE_OR_INFINITE, Free
from wearwise._parts.wording import Voice


@part
class AgeReplacement(Policy):
    """Never inspect: replace at `age` (a time), or at an announced failure.

    An infinite age means replace on failure only.
    """

    age: Annotated[float | Free, POSITIVE_OR_INFINITE.or_free()]

    def _suits(self, asset: Equipment) -> Iterator[Condition]:
        if isinstance(asset, Asset):
            yield from whole_steps(asset, "age", self.age)
            yield (
                not isinstance(asset.durations, PoissonDurations),
                lambda: (
                    "PoissonDurations needs a trigger level, and AgeReplacement has none. "
                    "Give the asset Durations instead."
                ),
            )

    def _words(self, say: Voice) -> str:
        if self.age == math.inf:
            return "replace on failure only"
        return f"do not inspect; replace at age {say.time(self.age)}"

    def _range(self, name: str, context: Context) -> Range:
        step = getattr(context.asset, "downtime_step", None)
        return time_range(context.life, 10, step, never="replace on failure only")
