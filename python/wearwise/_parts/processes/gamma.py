"""The gamma process."""

from dataclasses import KW_ONLY
from typing import Annotated

from wearwise._parts.base import part
from wearwise._parts.processes.base import Process, Spread
from wearwise._parts.rules import POSITIVE


@part
class GammaProcess(Process):
    """Wear whose increment is Gamma(`shape`·h, `rate`), with h = t^power − s^power.

    `shape` is per unit of time^power, `rate` is per unit of level, and `power` has no unit.
    `spread` is the coefficient of variation of the units' paces. A pace divides `rate`.
    """

    _: KW_ONLY
    shape: Annotated[float, POSITIVE]
    rate: Annotated[float, POSITIVE]
    power: Annotated[float, POSITIVE] = 1.0
    spread: Spread = 0.0

    @staticmethod
    def _parameters(mean: float, variance: float) -> dict[str, float]:
        return {"shape": mean * (mean / variance), "rate": mean / variance}

    @property
    def mean(self) -> float:
        """The mean wear per unit of time^power."""
        return self.shape / self.rate

    @property
    def variance(self) -> float:
        """The variance of the wear per unit of time^power, for a unit of the pace 1."""
        return self.mean / self.rate
