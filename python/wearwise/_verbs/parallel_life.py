"""The remaining life of a parallel system."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise._bridge.parallel import core_life
from wearwise._bridge.studies import CoreLife
from wearwise._errors import InputError, shown
from wearwise._parts.parallel import ParallelSystem
from wearwise._parts.rules import COUNT, NON_NEGATIVE, Each
from wearwise._verbs.life import RemainingLife, life_of


@dataclass(frozen=True, repr=False)
class ParallelLife(RemainingLife):
    """The remaining life of `system` at `age` (a time), with `failed` components in each group.

    Its `mean` is the state-driven mean residual life m(t; i) of Ahmadi, Wu and Sobhani (2022).
    """

    system: ParallelSystem
    age: float
    failed: tuple[int, ...]

    def _law(self) -> CoreLife:
        return core_life(self.system, self.age, self.failed)

    def scaled_mean(self) -> float:
        """The mean as a share of a new system's mean life, g(t; i). It has no unit."""
        new = core_life(self.system, 0.0, [0] * len(self.failed)).mean()
        if new == np.inf:
            raise InputError(
                "A new system's mean life is infinite, so nothing can be scaled by it."
            )
        return self.mean() / new

    def to_dict(self) -> dict[str, Any]:
        """The mean, its scaled form, the standard deviation, and the 5, 50 and 95 % quantiles."""
        summary = super().to_dict()
        return (
            summary if summary["mean"] == np.inf else summary | {"scaled_mean": self.scaled_mean()}
        )


@life_of.register
def parallel_life(
    system: ParallelSystem,
    age: float = 0.0,
    failed: Sequence[int] | int | None = None,
    **unknown: object,
) -> ParallelLife:
    """The life of a working system, once its state has been checked."""
    if unknown:
        raise InputError(
            f"remaining_life: a ParallelSystem has no {next(iter(unknown))}. Give age and failed."
        )
    counts = failed_counts(system, failed)
    if sum(counts) >= system._fails_at:
        raise InputError(
            f"failed is {list(counts)}, so the system has already failed and has no life left. "
            f"It works with at most {system._fails_at - 1} failed components."
        )
    life = ParallelLife(system, NON_NEGATIVE.check("age", age), counts)
    life._law()  # which refuses an age that a working component cannot have reached
    return life


def failed_counts(system: ParallelSystem, failed: object, name: str = "failed") -> tuple[int, ...]:
    """The argument called `name`, as a count of failed components for each group."""
    sizes = [group.count for group in system.groups]
    if failed is None:
        return (0,) * len(sizes)
    listed = [failed] if isinstance(failed, int | float | np.number) else failed
    counts: tuple[int, ...] = Each(COUNT, 1_000).check(name, listed)
    if len(counts) != len(sizes) or any(np.greater(counts, sizes)):
        raise InputError(
            f"{name} must hold a count for each group, of at most {sizes}, got {shown(failed)}."
        )
    return counts
