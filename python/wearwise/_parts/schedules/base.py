"""What every schedule offers."""

from collections.abc import Sequence
from typing import Any, ClassVar

from wearwise._parts.pieces import Timer


class Schedule(Timer):
    """A rule for the time to the next inspection."""

    _period: ClassVar[str | None] = None  # the number of which every interval is a multiple

    @property
    def _never_inspects(self) -> bool:
        """Whether the first inspection never comes."""
        return False

    @property
    def _levels(self) -> Sequence[Any]:
        """The schedule's own levels, which the trigger level must not fall short of."""
        return ()
