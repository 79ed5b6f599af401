"""A unit that wears until it fails."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from wearwise._parts.amounts import Durations, Outages, PoissonDurations
from wearwise._parts.base import Condition, NewIn, part
from wearwise._parts.lifetimes.laws import Weibull
from wearwise._parts.processes import Process
from wearwise._parts.repairs import RepairModel
from wearwise._parts.roles import Equipment
from wearwise._parts.rules import FINITE, POSITIVE, Choice, Optional, Role

FAILURES = Choice(("hidden", "announced"))
_NO_OUTAGES = Durations()


@part
class Asset(Equipment):
    """A unit whose level moves from `new_level` by `process`, and fails at `failure_level` (L).

    Levels are in your own readings. Wear is the distance from `new_level`, so a `failure_level`
    below it means a falling signal, such as wall thickness.

    `failures` are "hidden" until the next visit, or "announced" and replaced at once. `repair`
    says what a repair leaves, and `durations` how long visits take. With `downtime_step` (a time),
    time spent failed is rounded up to whole steps, and intervals must be multiples of it.

    `sudden` is a second way to fail, whatever the wear: the law of the age at which it strikes.
    """

    process: Annotated[Process, Role(Process)]
    failure_level: Annotated[float, FINITE]
    new_level: Annotated[float, FINITE] = 0.0
    failures: Annotated[Literal["hidden", "announced"], FAILURES] = "hidden"
    repair: Annotated[RepairModel | None, Optional(Role(RepairModel))] = None
    durations: Annotated[Outages, Role(Outages)] = _NO_OUTAGES
    downtime_step: Annotated[float | None, Optional(POSITIVE)] = None
    sudden: Annotated[Weibull | None, Optional(Role(Weibull)), NewIn(format=2)] = None

    def _conditions(self) -> Iterator[Condition]:
        yield (
            POSITIVE.holds(abs(self.failure_level - self.new_level)),
            lambda: (
                f"Asset: failure_level ({self.failure_level:g}) must differ from new_level "
                f"({self.new_level:g}) by a finite amount. Give the reading at which a unit fails."
            ),
        )
        yield (
            not (self.process._can_fall and isinstance(self.durations, PoissonDurations)),
            lambda: (
                f"Asset: durations is {self.durations}, whose mean grows with the wear, but the "
                f"wear of a {type(self.process).__name__} can be negative. Use Durations instead."
            ),
        )

    @property
    def _direction(self) -> Any:
        """1 if the reading rises with wear, and −1 if it falls."""
        return 2 * (self.failure_level > self.new_level) - 1

    def _wear(self, level: Any) -> Any:
        """The wear at a reading, or at each of an array of them."""
        return (level - self.new_level) * self._direction

    def _level(self, wear: Any) -> Any:
        """The reading at a wear, or at each of an array of them."""
        return self.new_level + wear * self._direction
