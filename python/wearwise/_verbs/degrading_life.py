"""The remaining life of a degrading asset."""

import numpy as np
from numpy.typing import NDArray

from wearwise._bridge.degrading import CoreLife, core_life
from wearwise._errors import InputError
from wearwise._parts.asset import Asset
from wearwise._parts.rules import FINITE, NON_NEGATIVE
from wearwise._verbs.life import RemainingLife, life_of


class _WearLife(RemainingLife):
    def __init__(self, asset: Asset, level: float, age: float, restart_level: float) -> None:
        self._state = asset, level, age, restart_level
        self._moments()  # so that a process beyond the limits is refused here

    def _core(self) -> CoreLife:
        return core_life(*self._state)

    def _probabilities(
        self, times: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return self._core().probabilities(times)

    def _density(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        return self._core().density(times)

    def _quantile(
        self, failed: NDArray[np.float64], survived: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        return self._core().quantile(failed, survived)

    def _moments(self) -> tuple[float, float]:
        return self._core().moments()


@life_of.register
def _of_asset(
    asset: Asset,
    level: float | None = None,
    age: float = 0.0,
    restart_level: float | None = None,
    **unknown: object,
) -> RemainingLife:
    if unknown:
        raise InputError(
            f"remaining_life of an Asset has no argument {next(iter(unknown))!r}. "
            "Use level, age or restart_level."
        )
    readings = []
    for name, given in (("level", level), ("restart_level", restart_level)):
        reading: float = asset.new_level if given is None else FINITE.check(name, given)
        if not 0 <= asset._wear(reading) < asset._wear(asset.failure_level):
            raise InputError(
                f"{name} ({reading:g}) is not that of a working unit. Give a reading from "
                f"{asset.new_level:g} (new) to short of {asset.failure_level:g} (failed)."
            )
        readings.append(reading)
    return _WearLife(asset, readings[0], NON_NEGATIVE.check("age", age), readings[1])
