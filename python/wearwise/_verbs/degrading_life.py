"""The remaining life of a degrading asset."""

import math

from wearwise._bridge.degrading import core_life
from wearwise._bridge.studies import CoreLife
from wearwise._errors import InputError
from wearwise._parts.asset import Asset
from wearwise._parts.rules import FINITE, NON_NEGATIVE
from wearwise._verbs.life import RemainingLife, life_of


class _WearLife(RemainingLife):
    def __init__(
        self, asset: Asset, level: float, age: float, restart_level: float, restart_age: float
    ) -> None:
        self._state = asset, level, age, restart_level, restart_age
        self.mean()  # so that a process beyond the limits is refused here

    def _law(self) -> CoreLife:
        return core_life(*self._state)


@life_of.register
def _of_asset(
    asset: Asset,
    level: float | None = None,
    age: float = 0.0,
    restart_level: float | None = None,
    restart_age: float | None = None,
    **unknown: object,
) -> RemainingLife:
    if unknown:
        raise InputError(
            f"remaining_life of an Asset has no argument {next(iter(unknown))!r}. "
            "Use level, age, restart_level or restart_age."
        )
    readings = []
    for name, given in (("level", level), ("restart_level", restart_level)):
        reading: float = asset.new_level if given is None else FINITE.check(name, given)
        least = -math.inf if asset.process._can_fall else 0
        if not least <= asset._wear(reading) < asset._wear(asset.failure_level):
            raise InputError(
                f"{name} ({reading:g}) is not that of a working unit. Give a reading from "
                f"{asset.new_level:g} (new) to short of {asset.failure_level:g} (failed)."
            )
        readings.append(reading)
    age = NON_NEGATIVE.check("age", age)
    if (
        restart_age is None
        and asset.process.spread > 0
        and age > 0
        and readings[1] != asset.new_level
    ):
        raise InputError(
            f"restart_level is {readings[1]:g}, so the unit was repaired, and only its wear since "
            "then tells of its pace. Give restart_age, its age at that repair."
        )
    since: float = 0.0 if restart_age is None else NON_NEGATIVE.check("restart_age", restart_age)
    if since > age:
        raise InputError(
            f"restart_age ({since:g}) lies after the age ({age:g}). Give an earlier one."
        )
    return _WearLife(asset, readings[0], age, readings[1], since)
