"""How wear grows with age."""

from dataclasses import KW_ONLY
from typing import Annotated, Self

from wearwise._parts.base import Part, part
from wearwise._parts.rules import POSITIVE


class Process(Part):
    """Wear with independent increments. From age s to t the clock advances t^power − s^power."""

    power: float

    @property
    def mean(self) -> float:
        """The mean wear per unit of time^power."""
        raise NotImplementedError

    @property
    def variance(self) -> float:
        """The variance of the wear per unit of time^power."""
        raise NotImplementedError


def _moments(mean: float, variance: float) -> tuple[float, float]:
    return POSITIVE.check("from_moments: mean", mean), POSITIVE.check(
        "from_moments: variance", variance
    )


@part
class GammaProcess(Process):
    """Wear whose increment is Gamma(`shape`·h, `rate`), with h = t^power − s^power.

    `shape` is per unit of time^power, `rate` is per unit of level, and `power` has no unit.
    """

    _: KW_ONLY
    shape: Annotated[float, POSITIVE]
    rate: Annotated[float, POSITIVE]
    power: Annotated[float, POSITIVE] = 1.0

    @classmethod
    def from_moments(cls, *, mean: float, variance: float, power: float = 1.0) -> Self:
        """The process whose wear has this mean and variance per unit of time^power."""
        mean, variance = _moments(mean, variance)
        return cls(shape=mean * (mean / variance), rate=mean / variance, power=power)

    @property
    def mean(self) -> float:
        """The mean wear per unit of time^power."""
        return self.shape / self.rate

    @property
    def variance(self) -> float:
        """The variance of the wear per unit of time^power."""
        return self.mean / self.rate


@part
class InverseGaussianProcess(Process):
    """Wear whose increment is inverse Gaussian with mean `mu`·h and shape `lam`·h².

    Here h = t^power − s^power. `mu` is in level per unit of time^power, `lam` in level per unit
    of time^(2·power), and `power` has no unit.
    """

    _: KW_ONLY
    mu: Annotated[float, POSITIVE]
    lam: Annotated[float, POSITIVE]
    power: Annotated[float, POSITIVE] = 1.0

    @classmethod
    def from_moments(cls, *, mean: float, variance: float, power: float = 1.0) -> Self:
        """The process whose wear has this mean and variance per unit of time^power."""
        mean, variance = _moments(mean, variance)
        return cls(mu=mean, lam=mean * mean * (mean / variance), power=power)

    @property
    def mean(self) -> float:
        """The mean wear per unit of time^power."""
        return self.mu

    @property
    def variance(self) -> float:
        """The variance of the wear per unit of time^power."""
        return self.mu * self.mu * (self.mu / self.lam)
