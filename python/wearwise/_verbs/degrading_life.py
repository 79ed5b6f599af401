"""The remaining life of a degrading asset."""

from wearwise._bridge.degrading import core_life
from wearwise._bridge.studies import CoreLife
from wearwise._errors import InputError
from wearwise._parts.asset import Asset
from wearwise._parts.rules import FINITE, NON_NEGATIVE
from wearwise._verbs.life import RemainingLife, life_of


class _WearLife(RemainingLife):
    def __init__(self, asset: Asset, level: float, age: float, restart_level: float) -> None:
        self._state = asset, level, age, restart_level
        self.mean()  # so that a process beyond the limits is refused here

    def _law(self) -> CoreLife:
        return core_life(*self._state)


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
