"""The policy that inspects a degrading asset, and acts on what it finds."""

from collections.abc import Iterator
from typing import Annotated

from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, part
from wearwise._parts.pieces import Piece, trigger_limit, within
from wearwise._parts.policies.actions import Action, Replace
from wearwise._parts.policies.gauge import NoisyGauge
from wearwise._parts.policies.triggers import Trigger
from wearwise._parts.policies.waits import Wait
from wearwise._parts.ranges import Context, Range
from wearwise._parts.repairs import ControlledRepair
from wearwise._parts.roles import Equipment, Policy, Slot
from wearwise._parts.rules import FINITE, Free, Optional, Role
from wearwise._parts.schedules import Schedule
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
        yield from self.trigger._suits(asset, self)
        yield from within(asset, "restart_level", self.restart_level, trigger_limit(asset, self))
        yield from self._repair_conditions(asset)
        for piece in (self.action, self.schedule, self.wait, self.gauge):
            if piece is not None:
                yield from piece._suits(asset, self)

    def _repair_conditions(self, asset: Asset) -> Iterator[Condition]:
        action = type(self.action).__name__
        repairs = self.action._may_repair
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

    def _numbers(self, path: str) -> Iterator[Slot]:
        for name in ("trigger", "schedule", "wait", "restart_level", "gauge", "action"):
            value = getattr(self, name)
            if isinstance(value, Piece):
                yield from value._numbers(f"{path}.{name}")
            else:
                yield from self._slots(path, name)

    def _range(self, name: str, context: Context) -> Range:
        meanings = ("a repair makes the unit new", "")
        return Range(context.asset.new_level, context.trigger_level, meanings=meanings)

    def _words(self, say: Voice) -> str:
        if self.schedule._never_inspects:
            return "never inspect"
        when = self.trigger._words(say)
        what = self.action._words(say)
        if self.wait is not None:
            rule = f"{when}, {self.wait._words(say)}, then {what}"
        else:
            rule = f"{when}, {what}" if "," in what else f"{what} {when}"
        clauses = [self.schedule._words(say), rule]
        if self.restart_level is not None and self.action._may_repair:
            clauses.append(
                f"a repair brings the level {say.short_of} {say.level(self.restart_level)}"
            )
        if self.gauge is not None and self.gauge.first is not None:
            clauses.append(
                f"use the noisy gauge for the first {said(self.gauge.first)} inspections"
            )
        return "; ".join(clauses)
