"""The gamma process."""

from dataclasses import KW_ONLY
from typing import Annotated, Self

from wearwise._parts.base import part
from wearwise._parts.processes.base import Process, checked_moments
from wearwise._parts.rules import POSITIVE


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
        mean, variance = checked_moments(mean, variance)
        return cls(shape=mean * (mean / variance), rate=mean / variance, power=power)

    @property
    def mean(self) -> float:
        """The mean wear per unit of time^power."""
        return self.shape / self.rate

    @property
    def variance(self) -> float:
        """The variance of the wear per unit of time^power."""
        return self.mean / self.rate
