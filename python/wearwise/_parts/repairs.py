"""What an imperfect repair leaves. B is a draw from Beta(a, b); `a` and `b` have no unit."""

from typing import Annotated

from wearwise._parts.base import Part, part
from wearwise._parts.rules import NON_NEGATIVE, POSITIVE


class RepairModel(Part):
    """The law of a degrading asset's wear after a repair."""


@part
class ProportionalRepair(RepairModel):
    """A repair that leaves the fraction B ~ Beta(`a`, `b`) of the wear. Neither has a unit."""

    a: Annotated[float, POSITIVE]
    b: Annotated[float, POSITIVE]


@part
class ControlledRepair(RepairModel):
    """A repair that leaves the fraction B ~ Beta(`a`, `b`) of the policy's `restart_level`.

    Neither has a unit.
    """

    a: Annotated[float, POSITIVE] = 1.0
    b: Annotated[float, POSITIVE] = 1.0


@part
class PastDependentRepair(RepairModel):
    """A repair that leaves x + B·(y − x), with B ~ Beta(`a`, `b`).

    `y` is the wear found and `x` the wear at the last restart, so no repair does better than the
    one before. The mean wear rate is then that of a new unit plus `acceleration` (per unit of
    time^power) times the wear left; the process's `rate` or `lam` stays as it is.
    """

    a: Annotated[float, POSITIVE] = 1.0
    b: Annotated[float, POSITIVE] = 1.0
    acceleration: Annotated[float, NON_NEGATIVE] = 0.0
