"""The remaining life of equipment, as a distribution."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearwise._display import Result, Section, figure
from wearwise._errors import InputError, shown
from wearwise._verbs.options import elementwise


class RemainingLife(Result):
    """The law of the time until failure, with SciPy's method names. Arguments may be arrays."""

    # A kind of equipment supplies the next four. Arrays are flat, and hold no NaN.

    def _probabilities(
        self, times: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The probabilities of failing and of surviving, each accurate where it is small."""
        raise NotImplementedError

    def _density(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        raise NotImplementedError

    def _quantile(
        self, failed: NDArray[np.float64], survived: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """The times with those probabilities, which add up to 1."""
        raise NotImplementedError

    def _moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""
        raise NotImplementedError

    def cdf(self, t: ArrayLike) -> Any:
        """The probability of failing within the time `t`."""
        return elementwise(lambda times: self._probabilities(times)[0], "t", t)

    def sf(self, t: ArrayLike) -> Any:
        """The probability of surviving the time `t`."""
        return elementwise(lambda times: self._probabilities(times)[1], "t", t)

    def pdf(self, t: ArrayLike) -> Any:
        """The density at the time `t`, per unit of time."""
        return elementwise(self._density, "t", t)

    def ppf(self, q: ArrayLike) -> Any:
        """The time within which failure has probability `q`."""
        return elementwise(lambda p: self._quantile(p, 1 - p), "q", q, probability=True)

    def isf(self, q: ArrayLike) -> Any:
        """The time that is survived with probability `q`."""
        return elementwise(lambda p: self._quantile(1 - p, p), "q", q, probability=True)

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """The two times with probability `confidence` between them, and equal tails outside."""
        tail = elementwise(lambda p: (1 - p) / 2, "confidence", confidence, probability=True)
        return self.ppf(tail), self.isf(tail)

    def median(self) -> float:
        """The median, a time."""
        return float(self.ppf(0.5))

    def mean(self) -> float:
        """The mean remaining life, a time."""
        return self._moments()[0]

    def std(self) -> float:
        """The standard deviation, a time."""
        return self._moments()[1]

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

    For an Asset, give its `level` (a reading; by default new), its `age` (a time, which matters
    only if the process's power is not 1) and, if repairs accelerate wear, its `restart_level`.
    For a ParallelSystem, give its `age` and `failed`, the count of failed components by group.
    """
    return life_of(asset, *args, **state)
