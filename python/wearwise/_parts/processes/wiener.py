"""The Wiener process."""

import math
from dataclasses import KW_ONLY
from typing import Annotated

from wearwise._parts.base import part
from wearwise._parts.processes.base import Process, Spread
from wearwise._parts.rules import POSITIVE


@part
class WienerProcess(Process):
    """Wear whose increment is Normal(`drift`·h, `sigma`²·h), with h = t^power − s^power.

    Wear can fall, even below the new level. A unit fails when it first touches the failure level,
    and stays failed. `drift` is in level per unit of time^power, and `sigma` in level per root of
    that. `spread` is the coefficient of variation of the units' paces. A pace multiplies `drift`.
    """

    _format = 2
    _can_fall = True
    _label = "Wiener"

    _: KW_ONLY
    drift: Annotated[float, POSITIVE]
    sigma: Annotated[float, POSITIVE]
    power: Annotated[float, POSITIVE] = 1.0
    spread: Spread = 0.0

    @staticmethod
    def _parameters(mean: float, variance: float) -> dict[str, float]:
        return {"drift": mean, "sigma": math.sqrt(variance)}

    @property
    def mean(self) -> float:
        """The mean wear per unit of time^power."""
        return self.drift

    @property
    def variance(self) -> float:
        """The variance of the wear per unit of time^power, for a unit of the pace 1."""
        return self.sigma * self.sigma
