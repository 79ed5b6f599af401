"""What every schedule offers."""

from collections.abc import Sequence
from typing import Any

from wearwise._parts.pieces import Timer


class Schedule(Timer):
    """A rule for the time to the next inspection."""

    @property
    def _never_inspects(self) -> bool:
        """Whether the first inspection never comes."""
        return False

    @property
    def _levels(self) -> Sequence[Any]:
        """The schedule's own levels, which the trigger level must not fall short of."""
        return ()
