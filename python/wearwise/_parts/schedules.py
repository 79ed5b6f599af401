"""When the next inspection comes, given the last level seen."""

from typing import Annotated

from wearwise._parts.base import Part, part
from wearwise._parts.rules import (
    FINITE,
    OPEN_PROBABILITY,
    POSITIVE,
    POSITIVE_OR_INFINITE,
    Each,
    Free,
)
from wearwise._parts.wording import Voice, percent


class Schedule(Part):
    """A rule for the time to the next inspection."""

    def _words(self, say: Voice) -> str:
        raise NotImplementedError


@part
class Periodic(Schedule):
    """Inspect every `interval` units of time (δ or τ in the papers). Infinity means never."""

    interval: Annotated[float | Free, POSITIVE_OR_INFINITE.or_free()]

    def _words(self, say: Voice) -> str:
        return f"inspect every {say.time(self.interval)}"


@part
class RiskBased(Schedule):
    """Inspect at the time by which the unit fails with probability `risk` (p)."""

    risk: Annotated[float | Free, OPEN_PROBABILITY.or_free()]

    def _words(self, say: Voice) -> str:
        return f"inspect when the risk of failure since the last visit reaches {percent(self.risk)}"


@part
class Zones(Schedule):
    """Inspect after `period` units of time, plus one more for each of `levels` not yet reached.

    The levels (ξ) are readings, in the order in which a wearing unit meets them, and none lies
    beyond the trigger level.
    """

    levels: Annotated[tuple[float | Free, ...] | list[float | Free], Each(FINITE.or_free(), 1000)]
    period: Annotated[float | Free, POSITIVE.or_free()] = 1.0

    def _words(self, say: Voice) -> str:
        words = f"inspect after {say.time(self.period)}"
        if not self.levels:
            return words
        levels = ", ".join(map(say.level, self.levels))
        return f"{words}, plus as long again for each of the levels {levels} not yet reached"
