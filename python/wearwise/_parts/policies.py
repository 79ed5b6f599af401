"""Policies for a degrading asset, and the conditions under which they have a meaning."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np

from wearwise._parts.actions import Action, RepairBelow, RepairIfFresh, RepairIfQuick, Replace
from wearwise._parts.amounts import Durations, PoissonDurations, is_positive
from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, known, part
from wearwise._parts.repairs import ControlledRepair
from wearwise._parts.roles import Equipment, Policy
from wearwise._parts.rules import FINITE, POSITIVE_OR_INFINITE, Free, Optional, Role
from wearwise._parts.schedules import Periodic, RiskBased, Schedule, Zones
from wearwise._parts.triggers import AtLevel, FixedWait, NoisyGauge, ReliabilityWait, Trigger, Wait
from wearwise._parts.wording import Voice, said

_REPLACE = Replace()


@part
class InspectionPolicy(Policy):
    """Inspect by `schedule`; when `trigger` fires, take `action`, after `wait` if there is one.

    Decisions use the readings of `gauge`, or the true level if there is none. `restart_level` (ζ,
    a reading) is the most that a `ControlledRepair` leaves.
    """

    schedule: Annotated[Schedule, Role(Schedule)]
    trigger: Annotated[Trigger, Role(Trigger)]
    wait: Annotated[Wait | None, Optional(Role(Wait))] = None
    action: Annotated[Action, Role(Action)] = _REPLACE
    gauge: Annotated[NoisyGauge | None, Optional(Role(NoisyGauge))] = None
    restart_level: Annotated[float | Free | None, Optional(FINITE.or_free())] = None

    def _suits(self, asset: Equipment) -> Iterator[Condition]:
        if not isinstance(asset, Asset):
            kind = type(asset).__name__
            yield False, lambda: f"InspectionPolicy is for an Asset, not a {kind}. Use CountPolicy."
            return
        yield from self._level_conditions(asset)
        yield from self._repair_conditions(asset)
        yield from self._step_conditions(asset)

    def _level_conditions(self, asset: Asset) -> Iterator[Condition]:
        limit = ("failure level", asset.failure_level)
        if isinstance(self.trigger, AtLevel):
            yield from _within(asset, "trigger.level", self.trigger.level, limit)
            if known(self.trigger.level):
                limit = ("trigger level", self.trigger.level)  # type: ignore[assignment]
                yield (
                    (asset._wear(limit[1]) > 0) | isinstance(asset.durations, Durations),
                    lambda: (
                        f"policy.trigger.level ({limit[1]:g}) is the new level, and "
                        "PoissonDurations divides by the wear there. Move it towards failure."
                    ),
                )
        yield from _within(asset, "restart_level", self.restart_level, limit)
        if isinstance(self.action, RepairBelow | RepairIfFresh):
            yield from _within(asset, "action.level", self.action.level, None)
        if isinstance(self.schedule, Zones):
            levels = self.schedule.levels
            for index, level in enumerate(levels):
                yield from _within(asset, f"schedule.levels[{index}] of Zones", level, limit)
            for before, after in itertools.pairwise(filter(known, levels)):
                yield (
                    asset._wear(before) <= asset._wear(after),
                    lambda: (
                        f"Zones: levels {list(levels)} are out of order. "
                        "List them from the new level towards failure."
                    ),
                )

    def _repair_conditions(self, asset: Asset) -> Iterator[Condition]:
        action = type(self.action).__name__
        repairs = not isinstance(self.action, Replace)
        controlled = isinstance(asset.repair, ControlledRepair)
        yield (
            not repairs or asset.repair is not None,
            lambda: (
                f"policy.action is {action}, but the asset has no repair. "
                "Give it one, such as repair=ProportionalRepair(a, b), or use Replace()."
            ),
        )
        yield (
            not (repairs and controlled) or self.restart_level is not None,
            lambda: "ControlledRepair needs the policy's restart_level. Give a level, or Free().",
        )
        yield (
            controlled or self.restart_level is None,
            lambda: (
                f"policy.restart_level is {self.restart_level}, but only ControlledRepair uses "
                "it. Remove it, or give the asset repair=ControlledRepair()."
            ),
        )
        if isinstance(self.action, RepairIfQuick) and isinstance(asset.durations, Durations):
            yield (
                is_positive(asset.durations.repair),
                lambda: (
                    "RepairIfQuick needs the repair's duration, but the asset's durations give "
                    "none. Add durations=Durations(repair=...), or use another action."
                ),
            )

    def _step_conditions(self, asset: Asset) -> Iterator[Condition]:
        if asset.downtime_step is None:
            return
        schedule, wait = self.schedule, self.wait
        for rule in (schedule, wait):
            if isinstance(rule, RiskBased | ReliabilityWait):
                message = (
                    f"{type(rule).__name__} gives times that are no multiples of downtime_step. "
                    "Remove the step, or use Periodic, Zones and FixedWait."
                )
                yield False, message.__str__
        if isinstance(schedule, Periodic):
            yield from _whole_steps(asset, "schedule.interval", schedule.interval)
        if isinstance(schedule, Zones):
            yield from _whole_steps(asset, "schedule.period", schedule.period)
        if isinstance(wait, FixedWait):
            yield from _whole_steps(asset, "wait.time", wait.time)

    def _words(self, say: Voice) -> str:
        if isinstance(self.schedule, Periodic) and self.schedule.interval == math.inf:
            return "never inspect"
        when = self.trigger._words(say)
        what = self.action._words(say)
        if self.wait is not None:
            rule = f"{when}, {self.wait._words(say)}, then {what}"
        else:
            rule = f"{when}, {what}" if "," in what else f"{what} {when}"
        clauses = [self.schedule._words(say), rule]
        if self.restart_level is not None and not isinstance(self.action, Replace):
            clauses.append(
                f"a repair brings the level {say.short_of} {say.level(self.restart_level)}"
            )
        if self.gauge is not None and self.gauge.first is not None:
            clauses.append(
                f"use the noisy gauge for the first {said(self.gauge.first)} inspections"
            )
        return "; ".join(clauses)


@part
class AgeReplacement(Policy):
    """Never inspect: replace at `age` (a time), or at an announced failure.

    An infinite age means replace on failure only.
    """

    age: Annotated[float | Free, POSITIVE_OR_INFINITE.or_free()]

    def _suits(self, asset: Equipment) -> Iterator[Condition]:
        if isinstance(asset, Asset):
            yield from _whole_steps(asset, "age", self.age)
            yield (
                not isinstance(asset.durations, PoissonDurations),
                lambda: (
                    "PoissonDurations needs a trigger level, and AgeReplacement has none. "
                    "Give the asset Durations instead."
                ),
            )

    def _words(self, say: Voice) -> str:
        if self.age == math.inf:
            return "replace on failure only"
        return f"do not inspect; replace at age {say.time(self.age)}"


def _within(
    asset: Asset, name: str, level: Any, limit: tuple[str, float] | None
) -> Iterator[Condition]:
    """That a level, or some of a free level's range, lies from the new level to `limit`."""
    if level is None:
        return
    low = high = level
    if isinstance(level, Free):
        low = -math.inf if level.min is None else level.min
        high = math.inf if level.max is None else level.max
    ends = asset._wear(low), asset._wear(high)
    yield (
        np.maximum(*ends) >= 0,
        lambda: (
            f"policy.{name} ({level}) lies before the new level ({asset.new_level:g}). "
            f"Choose a reading between that and the failure level ({asset.failure_level:g})."
        ),
    )
    if limit is not None:
        yield (
            np.minimum(*ends) <= asset._wear(limit[1]),
            lambda: (
                f"policy.{name} ({level}) lies beyond the {limit[0]} ({limit[1]:g}). "
                f"Choose a reading from {asset.new_level:g} to {limit[1]:g}."
            ),
        )


def _whole_steps(asset: Asset, name: str, time: Any) -> Iterator[Condition]:
    if known(asset.downtime_step, time):
        steps = np.minimum(time / asset.downtime_step, 2.0**53)
        yield (
            abs(steps - np.round(steps)) <= 1e-9 * steps,
            lambda: (
                f"policy.{name} ({time:g}) must be a multiple of the asset's downtime_step "
                f"({asset.downtime_step:g}). Round it, or remove the step."
            ),
        )
