"""Inspections that keep the risk of a failure between them fixed."""

from typing import Annotated

from wearwise._parts.base import part
from wearwise._parts.ranges import LOG_ODDS, Context, Range
from wearwise._parts.rules import OPEN_PROBABILITY, Free
from wearwise._parts.schedules.base import Schedule
from wearwise._parts.wording import Voice, percent


@part
class RiskBased(Schedule):
    """Inspect at the time by which the unit fails with probability `risk` (p)."""

    risk: Annotated[float | Free, OPEN_PROBABILITY.or_free()]

    def _words(self, say: Voice) -> str:
        return f"inspect when the risk of failure since the last visit reaches {percent(self.risk)}"

    def _range(self, name: str, context: Context) -> Range:
        return Range(1e-12, 1 - 1e-9, LOG_ODDS, usual=(1e-5, 0.95), open=True)
