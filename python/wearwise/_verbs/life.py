"""The remaining life of equipment, as a distribution."""

import functools
from typing import Any

from numpy.typing import ArrayLike

from wearwise._bridge.studies import CoreLife
from wearwise._display import Result, Section, figure
from wearwise._errors import InputError, shown
from wearwise._verbs.options import elementwise


class RemainingLife(Result):
    """The law of the time until failure, with SciPy's method names. Arguments may be arrays."""

    def _law(self) -> CoreLife:
        """The core's law, which each kind of equipment supplies."""
        raise NotImplementedError

    def cdf(self, t: ArrayLike) -> Any:
        """The probability of failing within the time `t`."""
        return elementwise(lambda times: self._law().chances(times)[0], "t", t)

    def sf(self, t: ArrayLike) -> Any:
        """The probability of surviving the time `t`."""
        return elementwise(lambda times: self._law().chances(times)[1], "t", t)

    def pdf(self, t: ArrayLike) -> Any:
        """The density at the time `t`, per unit of time."""
        return elementwise(self._law().density, "t", t)

    def ppf(self, q: ArrayLike) -> Any:
        """The time within which failure has probability `q`."""
        return elementwise(lambda p: self._law().quantile(p, 1 - p), "q", q, probability=True)

    def isf(self, q: ArrayLike) -> Any:
        """The time that is survived with probability `q`."""
        return elementwise(lambda p: self._law().quantile(1 - p, p), "q", q, probability=True)

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """The two times with probability `confidence` between them, and equal tails outside."""
        tail = elementwise(lambda p: (1 - p) / 2, "confidence", confidence, probability=True)
        return self.ppf(tail), self.isf(tail)

    def median(self) -> float:
        """The median, a time."""
        return float(self.ppf(0.5))

    def mean(self) -> float:
        """The mean remaining life, a time. Heavy-tailed lifetimes can make it infinite."""
        return self._law().mean()

    def std(self) -> float:
        """The standard deviation, a time."""
        return self._law().standard_deviation()

    def var(self) -> float:
        """The variance, a time squared."""
        return self.std() ** 2

    def to_dict(self) -> dict[str, Any]:
        """The mean, the standard deviation, and the 5, 50 and 95 % quantiles."""
        quantiles = {f"{q:g}": float(self.ppf(q)) for q in (0.05, 0.5, 0.95)}
        return {"mean": self.mean(), "std": self.std(), "ppf": quantiles}

    def _sections(self) -> list[Section]:
        rows = [("mean", figure(self.mean())), ("standard deviation", figure(self.std()))]
        rows += [(f"{q} % fail within", figure(self.ppf(q / 100))) for q in (5, 50, 95)]
        return [Section("Remaining life", rows)]


@functools.singledispatch
def life_of(asset: object, *args: Any, **state: Any) -> RemainingLife:
    """The remaining life of one kind of equipment. Each kind registers its own."""
    raise InputError(f"asset must be an Asset or a ParallelSystem, got {shown(asset)}.")


def remaining_life(asset: object, *args: Any, **state: Any) -> RemainingLife:
    """The law of the time until `asset` fails, if nothing is done to it.

    For an Asset, give its `level` (a reading; by default new) and its `age` (a time). If the
    process has a spread, that level at that age tells of the unit's pace; at the age 0 it has the
    fleet's mix of paces. For a repaired unit, give the `restart_level` that the last repair left,
    and the `restart_age` at which it was made. Sudden failures count too, if the asset has them.
    For a ParallelSystem, give its `age` and `failed`, the count of failed components by group.
    """
    return life_of(asset, *args, **state)
