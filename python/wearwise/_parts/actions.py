"""Whether the action is a repair or a preventive replacement."""

from typing import Annotated

from wearwise._parts.base import Part, part
from wearwise._parts.rules import FINITE, NON_NEGATIVE, PROBABILITY, Free
from wearwise._parts.wording import Voice, percent


class Action(Part):
    """A rule that chooses between repair and replacement."""

    def _words(self, say: Voice) -> str:
        raise NotImplementedError


@part
class Replace(Action):
    """Always replace."""

    def _words(self, say: Voice) -> str:
        return "replace"


@part
class Repair(Action):
    """Always repair."""

    def _words(self, say: Voice) -> str:
        return "repair"


@part
class RepairBelow(Action):
    """Repair if the reading has not reached `level` (ω), and otherwise replace."""

    level: Annotated[float | Free, FINITE.or_free()]

    def _words(self, say: Voice) -> str:
        if self.level == say.failure_level:
            return "repair"
        return f"repair if {say.short_of} {say.level(self.level)}, else replace"


@part
class RepairIfLikely(Action):
    """Repair if the probability that it leaves the unit at the trigger is below `risk` (s)."""

    risk: Annotated[float | Free, PROBABILITY.or_free()]

    def _words(self, say: Voice) -> str:
        return f"repair if its risk of failing is below {percent(self.risk)}, else replace"


@part
class RepairIfQuick(Action):
    """Repair if it is expected to take less than `duration` (τ, a time), and otherwise replace."""

    duration: Annotated[float | Free, NON_NEGATIVE.or_free()]

    def _words(self, say: Voice) -> str:
        return f"repair if it takes less than {say.time(self.duration)}, else replace"


@part
class RepairIfFresh(Action):
    """Repair if the unit last restarted short of the reading `level` (η), else replace."""

    level: Annotated[float | Free, FINITE.or_free()]

    def _words(self, say: Voice) -> str:
        return f"repair if it last restarted {say.short_of} {say.level(self.level)}, else replace"
