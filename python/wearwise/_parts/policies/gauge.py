"""Inspections that read the level with an error."""

from collections.abc import Iterator
from typing import Annotated

from wearwise._parts.base import part
from wearwise._parts.pieces import Piece
from wearwise._parts.ranges import Context, Range, finer_near
from wearwise._parts.roles import Slot
from wearwise._parts.rules import COUNT, NON_NEGATIVE, Free, Optional


@part
class NoisyGauge(Piece):
    """Readings with normal errors of standard deviation `sd`, in units of level.

    Only the `first` inspections after each replacement are noisy; all are, if it is None.
    """

    sd: Annotated[float | Free, NON_NEGATIVE.or_free()]
    first: Annotated[int | Free | None, Optional(COUNT.or_free())] = None

    def _numbers(self, path: str) -> Iterator[Slot]:
        return self._slots(path, "first", "sd")

    def _range(self, name: str, context: Context) -> Range:
        if name == "first":
            return Range(
                0.0,
                1e6,
                finer_near(0.0, 2.0),
                usual=(0.0, 50.0),
                open=True,
                step=1.0,
                meanings=("never use the noisy gauge", "always use the noisy gauge"),
            )
        wear = abs(context.asset.failure_level - context.asset.new_level)
        return Range(0.0, 1e3 * wear, finer_near(0.0, 0.1 * wear), usual=(0.0, wear), open=True)
