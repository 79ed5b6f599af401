"""When an inspection calls for an action, and how much later the action comes."""

from typing import Annotated

from wearwise._parts.base import Part, part
from wearwise._parts.rules import (
    COUNT,
    FINITE,
    NON_NEGATIVE,
    OPEN_PROBABILITY,
    POSITIVE,
    Free,
    Optional,
)
from wearwise._parts.wording import Voice, percent


class Trigger(Part):
    """A rule that decides, from the level seen, whether to act."""

    def _words(self, say: Voice) -> str:
        raise NotImplementedError


@part
class AtLevel(Trigger):
    """Act once the reading reaches `level` (M). At the failure level: replace on failure only."""

    level: Annotated[float | Free, FINITE.or_free()]

    def _words(self, say: Voice) -> str:
        return f"at {say.level(self.level)} or {say.beyond}"


@part
class RulPrecision(Trigger):
    """Act once the standard deviation of the remaining life is below `std` (σ, a time)."""

    std: Annotated[float | Free, POSITIVE.or_free()]

    def _words(self, say: Voice) -> str:
        return f"once the remaining life's standard deviation is below {say.time(self.std)}"


class Wait(Part):
    """A delay between the trigger and the action, with no inspections in it."""

    def _words(self, say: Voice) -> str:
        raise NotImplementedError


@part
class FixedWait(Wait):
    """Act `time` units of time (ω) after the trigger fires."""

    time: Annotated[float | Free, NON_NEGATIVE.or_free()]

    def _words(self, say: Voice) -> str:
        return f"wait {say.time(self.time)}"


@part
class ReliabilityWait(Wait):
    """Act after the time that the unit survives with probability `reliability` (α)."""

    reliability: Annotated[float | Free, OPEN_PROBABILITY.or_free()]

    def _words(self, say: Voice) -> str:
        return f"wait as long as the unit survives with probability {percent(self.reliability)}"


@part
class NoisyGauge(Part):
    """Readings with normal errors of standard deviation `sd`, in units of level.

    Only the `first` inspections after each replacement are noisy; all are, if it is None.
    """

    sd: Annotated[float | Free, NON_NEGATIVE.or_free()]
    first: Annotated[int | Free | None, Optional(COUNT.or_free())] = None
