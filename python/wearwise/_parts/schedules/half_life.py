"""The half-life rule of the inspection codes for pressure equipment."""

from typing import Annotated

from wearwise._parts.base import part
from wearwise._parts.ranges import LOG, Context, Range, time_range
from wearwise._parts.rules import POSITIVE, Free
from wearwise._parts.schedules.base import Schedule
from wearwise._parts.wording import Voice, percent


@part
class HalfLife(Schedule):
    """Inspect after `share` of the life that is left at the unit's rate of wear so far.

    The rate is the wear since the last restart, over the time since then. No interval is longer
    than `max_interval` (a time), which also holds for a unit that shows no wear yet.
    """

    _format = 2

    max_interval: Annotated[float | Free, POSITIVE.or_free()]
    share: Annotated[float | Free, POSITIVE.or_free()] = 0.5

    def _words(self, say: Voice) -> str:
        share = "half" if self.share == 0.5 else percent(self.share)
        return (
            f"inspect after {share} of the life left at the unit's rate of wear so far, "
            f"and at least every {say.time(self.max_interval)}"
        )

    def _range(self, name: str, context: Context) -> Range:
        if name == "max_interval":
            return time_range(context.life, 10)
        return Range(0.02, 2, LOG, usual=(0.15, 1), open=True)
