"""Whether the action is a repair or a preventive replacement."""

from typing import Annotated

from wearwise._parts.base import Part, part
from wearwise._parts.rules import FINITE, NON_NEGATIVE, PROBABILITY, Free
from wearwise._parts.wording import percent, said


class Action(Part):
    """A rule that chooses between repair and replacement."""

    def _words(self, time_unit: str, short_of: str) -> str:
        raise NotImplementedError


@part
class Replace(Action):
    """Always replace."""

    def _words(self, time_unit: str, short_of: str) -> str:
        return "replace"


@part
class Repair(Action):
    """Always repair."""

    def _words(self, time_unit: str, short_of: str) -> str:
        return "repair"


@part
class RepairBelow(Action):
    """Repair if the reading has not reached `level` (ω), and otherwise replace."""

    level: Annotated[float | Free, FINITE.or_free()]

    def _words(self, time_unit: str, short_of: str) -> str:
        return f"repair if {short_of} {said(self.level)}, else replace"


@part
class RepairIfLikely(Action):
    """Repair if the probability that it leaves the unit at the trigger is below `risk` (s)."""

    risk: Annotated[float | Free, PROBABILITY.or_free()]

    def _words(self, time_unit: str, short_of: str) -> str:
        return f"repair if its risk of failing is below {percent(self.risk)}, else replace"


@part
class RepairIfQuick(Action):
    """Repair if it is expected to take less than `duration` (τ, a time), and otherwise replace."""

    duration: Annotated[float | Free, NON_NEGATIVE.or_free()]

    def _words(self, time_unit: str, short_of: str) -> str:
        return f"repair if it takes less than {said(self.duration, time_unit)}, else replace"


@part
class RepairIfFresh(Action):
    """Repair if the unit last restarted short of the reading `level` (η), else replace."""

    level: Annotated[float | Free, FINITE.or_free()]

    def _words(self, time_unit: str, short_of: str) -> str:
        return f"repair if it last restarted {short_of} {said(self.level)}, else replace"
