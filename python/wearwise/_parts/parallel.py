"""Systems of redundant components, and their policy."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np

from wearwise._parts.amounts import Costs, Linear
from wearwise._parts.asset import FAILURES
from wearwise._parts.base import Condition, Part, known, part
from wearwise._parts.lifetimes import AnyLifetime, Lifetime
from wearwise._parts.roles import Equipment, Policy
from wearwise._parts.rules import (
    COUNT,
    POSITIVE,
    POSITIVE_COUNT,
    POSITIVE_OR_INFINITE,
    Choice,
    Each,
    Free,
    Optional,
    Role,
)
from wearwise._parts.wording import Voice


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

    A "hidden" failure of the system waits for the next visit; an "announced" one is replaced at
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


_THRESHOLD = Optional(COUNT.or_free())


@part
class CountPolicy(Policy):
    """Count a parallel system's failed components every `interval` (τ, a time), and act on it.

    A failed system is replaced correctively. Otherwise it is replaced from `replace_at` (ℓ) failed
    components, and partly repaired from `repair_at` (κ). None means never, as does a `repair_at`
    equal to `replace_at`. An infinite interval means never inspect.
    """

    interval: Annotated[float | Free, POSITIVE_OR_INFINITE.or_free()]
    repair_at: Annotated[int | Free | None, _THRESHOLD] = None
    replace_at: Annotated[int | Free | None, _THRESHOLD] = None

    def _suits(self, asset: Equipment) -> Iterator[Condition]:
        if not isinstance(asset, ParallelSystem):
            yield False, lambda: "CountPolicy is for a ParallelSystem. Use InspectionPolicy."
            return
        for name in ("repair_at", "replace_at"):
            yield _at_most_size(name, getattr(self, name), asset._size)
        if known(self.repair_at) and asset.repair is None:
            replaces_from = np.minimum(_bounds(self.replace_at)[0], asset._fails_at)
            yield (
                (self.repair_at >= replaces_from) | isinstance(self.replace_at, Free),
                lambda: (
                    f"policy.repair_at is {self.repair_at}, but the system has no repair. Give it "
                    "repair=VirtualAgeRepair(a, b), or leave repair_at out."
                ),
            )

    def _conditions(self) -> Iterator[Condition]:
        if self.repair_at is not None:
            yield (
                _bounds(self.repair_at)[0] <= _bounds(self.replace_at)[1],
                lambda: (
                    f"CountPolicy: repair_at ({self.repair_at}) is above replace_at "
                    f"({self.replace_at}). Swap them, or leave repair_at out to never repair."
                ),
            )

    def _words(self, say: Voice) -> str:
        if self.interval == math.inf:
            return "never inspect"
        clauses = [f"inspect every {say.time(self.interval)}"]
        if isinstance(self.repair_at, Free) or self.repair_at not in (None, self.replace_at):
            clauses.append(f"repair {_from_count(self.repair_at)}")
        clauses.append(f"replace {_from_count(self.replace_at)}")
        return "; ".join(clauses)


def _bounds(threshold: Any) -> tuple[Any, Any]:
    """The least and the greatest value that a threshold can take."""
    if isinstance(threshold, Free):
        return threshold.min or 0, math.inf if threshold.max is None else threshold.max
    return (math.inf, math.inf) if threshold is None else (threshold, threshold)


def _at_most_size(name: str, threshold: Any, size: int) -> Condition:
    return (
        threshold is None or _bounds(threshold)[0] <= size,
        lambda: (
            f"policy.{name} is {threshold}, but the system has only {size} components. "
            f"Choose from 0 to {size}, or None for never."
        ),
    )


def _from_count(threshold: int | Free | None) -> str:
    if threshold is None:
        return "on failure only"
    if threshold == 0:
        return "whatever the count"
    count = "(free)" if isinstance(threshold, Free) else threshold
    return f"from {count} failed component{'' if count == 1 else 's'}"
