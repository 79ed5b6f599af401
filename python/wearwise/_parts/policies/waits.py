"""How long after the trigger fires the action comes."""

from collections.abc import Iterator
from typing import Annotated, Any

from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, part
from wearwise._parts.pieces import Timer, whole_steps
from wearwise._parts.ranges import LOG_ODDS, LONGEST, Context, Range, finer_near
from wearwise._parts.rules import NON_NEGATIVE, OPEN_PROBABILITY, Free
from wearwise._parts.wording import Voice, percent


class Wait(Timer):
    """A delay between the trigger and the action, with no inspections in it."""


@part
class FixedWait(Wait):
    """Act `time` units of time (ω) after the trigger fires."""

    time: Annotated[float | Free, NON_NEGATIVE.or_free()]

    def _words(self, say: Voice) -> str:
        return f"wait {say.time(self.time)}"

    def _suits(self, asset: Asset, policy: Any) -> Iterator[Condition]:
        return whole_steps(asset, "wait.time", self.time)

    def _range(self, name: str, context: Context) -> Range:
        life = context.life
        return Range(
            0.0,
            LONGEST * life.late,
            finer_near(0.0, 0.1 * life.typical),
            usual=(0.0, life.late),
            open=True,
            step=context.asset.downtime_step,
            meanings=("act at once", ""),
            distinct=(True, False),
        )


@part
class ReliabilityWait(Wait):
    """Act after the time that the unit survives with probability `reliability` (α)."""

    reliability: Annotated[float | Free, OPEN_PROBABILITY.or_free()]

    def _words(self, say: Voice) -> str:
        return f"wait as long as the unit survives with probability {percent(self.reliability)}"

    def _range(self, name: str, context: Context) -> Range:
        return Range(1e-12, 1 - 1e-12, LOG_ODDS, usual=(0.1, 0.999), open=True)
