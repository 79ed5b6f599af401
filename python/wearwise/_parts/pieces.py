"""What the pieces of an InspectionPolicy share, and the relations that several of them need."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, known
from wearwise._parts.roles import Searchable
from wearwise._parts.rules import Free


class Piece(Searchable):
    """A schedule, a trigger, a wait, an action or a gauge."""

    def _suits(self, asset: Asset, policy: Any) -> Iterator[Condition]:
        """The conditions under which this piece of `policy` has a meaning for `asset`."""
        return iter(())


class Timer(Piece):
    """A piece that sets a time: a schedule or a wait."""

    def _suits(self, asset: Asset, policy: Any) -> Iterator[Condition]:
        """Refuse a `downtime_step`. A piece whose times can be whole steps overrides this."""
        yield (
            asset.downtime_step is None,
            lambda: (
                f"{type(self).__name__} gives times that are no multiples of downtime_step. "
                "Remove the step, or use Periodic, Zones and FixedWait."
            ),
        )


def trigger_limit(asset: Asset, policy: Any) -> tuple[str, Any]:
    """The name and value of the level that bounds a policy's zones and restarts."""
    level = policy.trigger._level
    return ("trigger level", level) if known(level) else ("failure level", asset.failure_level)


def within(
    asset: Asset, name: str, level: Any, limit: tuple[str, float] | None
) -> Iterator[Condition]:
    """That a level, or some of a free level's range, lies from the new level to `limit`."""
    if level is None:
        return
    if isinstance(level, Free):
        low = -math.inf if level.min is None else level.min
        high = math.inf if level.max is None else level.max
        ends = asset._wear(low), asset._wear(high)
        least, most = np.minimum(*ends), np.maximum(*ends)
    else:
        least = most = asset._wear(level)
    yield (
        most >= 0,
        lambda: (
            f"policy.{name} ({level}) lies before the new level ({asset.new_level:g}). "
            f"Choose a reading between that and the failure level ({asset.failure_level:g})."
        ),
    )
    if limit is not None:
        yield (
            least <= asset._wear(limit[1]),
            lambda: (
                f"policy.{name} ({level}) lies beyond the {limit[0]} ({limit[1]:g}). "
                f"Choose a reading from {asset.new_level:g} to {limit[1]:g}."
            ),
        )


def whole_steps(asset: Asset, name: str, time: Any) -> Iterator[Condition]:
    """That a time is a multiple of the asset's `downtime_step`, if it has one."""
    if known(asset.downtime_step, time):
        steps = np.minimum(time / asset.downtime_step, 2.0**53)
        yield (
            abs(steps - np.round(steps)) <= 1e-9 * steps,
            lambda: (
                f"policy.{name} ({time:g}) must be a multiple of the asset's downtime_step "
                f"({asset.downtime_step:g}). Round it, or remove the step."
            ),
        )
