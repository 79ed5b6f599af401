"""The policy for a system of redundant components."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np

from wearwise._parts.base import Condition, known, part
from wearwise._parts.parallel.system import ParallelSystem
from wearwise._parts.ranges import (
    Context,
    Range,
    time_range,
)
from wearwise._parts.roles import Equipment, Policy, Slot
from wearwise._parts.rules import COUNT, POSITIVE_OR_INFINITE, Free, Optional
from wearwise._parts.wording import Voice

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

    def _numbers(self, path: str) -> Iterator[Slot]:
        return self._slots(path, "interval", "replace_at", "repair_at")

    def _range(self, name: str, context: Context) -> Range:
        if name == "interval":
            return time_range(context.life, 40, never="never inspect")
        system, repair_at = context.asset, self.repair_at
        repairs = system.repair is not None
        most = np.minimum(system._fails_at, system._size)
        if not repairs and repair_at is not None and not isinstance(repair_at, Free):
            most = np.where(repair_at < most, repair_at, most)
        if name == "replace_at":
            least = 0 if repair_at is None else _bounds(repair_at)[0]
            meanings = ("", "replace on failure only")
            return Range(least, np.maximum(least, most), step=1.0, meanings=meanings)
        never = most if self.replace_at is None else context.chosen["policy.replace_at"]
        return Range(0 if repairs else never, never, step=1.0, meanings=("", "never repair"))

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
