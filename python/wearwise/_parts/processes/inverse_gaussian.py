"""The inverse Gaussian process."""

from dataclasses import KW_ONLY
from typing import Annotated, Self

from wearwise._parts.base import part
from wearwise._parts.processes.base import Process, checked_moments
from wearwise._parts.rules import POSITIVE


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
        mean, variance = checked_moments(mean, variance)
        return cls(mu=mean, lam=mean * mean * (mean / variance), power=power)

    @property
    def mean(self) -> float:
        """The mean wear per unit of time^power."""
        return self.mu

    @property
    def variance(self) -> float:
        """The variance of the wear per unit of time^power."""
        return self.mu * self.mu * (self.mu / self.lam)
