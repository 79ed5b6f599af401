"""Systems of redundant components."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from wearwise._parts.amounts import Costs, Linear
from wearwise._parts.asset import FAILURES
from wearwise._parts.base import Condition, Part, part
from wearwise._parts.lifetimes.laws import AnyLifetime, Lifetime
from wearwise._parts.roles import Equipment
from wearwise._parts.rules import (
    POSITIVE,
    POSITIVE_COUNT,
    Choice,
    Each,
    Optional,
    Role,
)


@part
class ComponentGroup(Part):
    """`count` identical components that fail independently.

    `lifetime` is a `Weibull` or any continuous SciPy distribution, in your unit of time.
    """

    count: Annotated[int, POSITIVE_COUNT]
    lifetime: Annotated[Any, AnyLifetime(Lifetime)]


@part
class VirtualAgeRepair(Part):
    """A repair that takes a system back to the fraction B ~ Beta(`a`, `b`) of the last interval.

    After an interval that began at virtual age t, the age becomes v = t + B·interval, and each
    component that failed after v works again. Neither `a` nor `b` has a unit.
    """

    a: Annotated[float, POSITIVE]
    b: Annotated[float, POSITIVE]


@part
class ParallelSystem(Equipment):
    """`groups` of components, which work as a system while `needed` of them do.

    The system's `failures` are "hidden" until the next visit, or "announced" and replaced at
    once. A component's failure is always hidden. `repair` says what a partial repair does.

    With "physical" `ageing`, components age across inspections. With "reset", every interval
    starts at age 0, as the equations of Ahmadi, Wu and Sobhani (2022) assume.
    """

    groups: Annotated[tuple[ComponentGroup, ...], Each(Role(ComponentGroup), 1_000)]
    needed: Annotated[int, POSITIVE_COUNT] = 1
    failures: Annotated[Literal["hidden", "announced"], FAILURES] = "hidden"
    repair: Annotated[VirtualAgeRepair | None, Optional(Role(VirtualAgeRepair))] = None
    ageing: Annotated[Literal["physical", "reset"], Choice(("physical", "reset"))] = "physical"

    @property
    def _size(self) -> int:
        """The number of components."""
        return sum(group.count for group in self.groups)

    @property
    def _fails_at(self) -> int:
        """The number of failed components at which the system fails."""
        return self._size - self.needed + 1

    def _conditions(self) -> Iterator[Condition]:
        yield (
            len(self.groups) > 0,
            lambda: "ParallelSystem: groups is empty. Give at least one ComponentGroup.",
        )
        yield (
            self.needed <= self._size,
            lambda: (
                f"ParallelSystem: needed is {self.needed}, but there are only {self._size} "
                f"components. Choose from 1 to {self._size}."
            ),
        )

    def _accepts(self, costs: Costs) -> Iterator[Condition]:
        for name, amount in vars(costs).items():
            if isinstance(amount, Linear):
                message = (
                    f"costs.{name} is {amount}, but a ParallelSystem has no wear for it to depend "
                    "on. Give a number."
                )
                yield (amount.level + amount.recovery + amount.restart) == 0, message.__str__
