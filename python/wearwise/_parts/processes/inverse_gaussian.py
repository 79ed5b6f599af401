"""The inverse Gaussian process."""

from dataclasses import KW_ONLY
from typing import Annotated

from wearwise._parts.base import part
from wearwise._parts.processes.base import Process, Spread
from wearwise._parts.rules import POSITIVE


@part
class InverseGaussianProcess(Process):
    """Wear whose increment is inverse Gaussian with mean `mu`·h and shape `lam`·h².

    Here h = t^power − s^power. `mu` is in level per unit of time^power, `lam` in level per unit
    of time^(2·power), and `power` has no unit.
    `spread` is the coefficient of variation of the units' paces. A pace multiplies `mu`.
    """

    _label = "inverse Gaussian"

    _: KW_ONLY
    mu: Annotated[float, POSITIVE]
    lam: Annotated[float, POSITIVE]
    power: Annotated[float, POSITIVE] = 1.0
    spread: Spread = 0.0

    @staticmethod
    def _parameters(mean: float, variance: float) -> dict[str, float]:
        return {"mu": mean, "lam": mean * mean * (mean / variance)}

    @property
    def mean(self) -> float:
        """The mean wear per unit of time^power."""
        return self.mu

    @property
    def variance(self) -> float:
        """The variance of the wear per unit of time^power, for a unit of the pace 1."""
        return self.mu * self.mu * (self.mu / self.lam)
