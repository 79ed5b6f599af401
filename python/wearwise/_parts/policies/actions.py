"""Whether the action is a repair or a preventive replacement."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

import numpy as np

from wearwise._parts.amounts import Durations, Linear, PoissonDurations, is_positive
from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, part
from wearwise._parts.pieces import Piece, within
from wearwise._parts.ranges import JUST_CLEAR, LOG, Context, Range, Scale
from wearwise._parts.repairs import ProportionalRepair
from wearwise._parts.rules import FINITE, NON_NEGATIVE, PROBABILITY, Free
from wearwise._parts.wording import Voice, percent

_ENDS = ("never repair", "always repair")
_NOISE_REACH = 6  # standard deviations, beyond which a gauge as good as never errs


class Action(Piece):
    """A rule that chooses between repair and replacement."""

    _may_repair: ClassVar[bool] = True


def _least_level(context: Context) -> Any:
    """The least true level at which an action can be chosen."""
    policy = context.policy
    sharp = policy.trigger._level is not None and policy.gauge is None
    return context.trigger_level if sharp else context.asset.new_level


def _always_is_distinct(context: Context) -> bool:
    """Whether "always repair" needs a search of its own, since the range ignores the trigger.

    A number that always repairs under one trigger may then fail to under another.
    """
    return context.policy.trigger._level is None


@part
class Replace(Action):
    """Always replace."""

    _may_repair = False

    def _words(self, say: Voice) -> str:
        return "replace"


@part
class Repair(Action):
    """Always repair."""

    def _words(self, say: Voice) -> str:
        return "repair"


@part
class RepairBelow(Action):
    """Repair if the reading has not reached `level` (ω), and otherwise replace."""

    level: Annotated[float | Free, FINITE.or_free()]

    def _words(self, say: Voice) -> str:
        if self.level == say.failure_level:
            return "repair"
        return f"repair if {say.short_of} {say.level(self.level)}, else replace"

    def _suits(self, asset: Asset, policy: Any) -> Iterator[Condition]:
        return within(asset, "action.level", self.level, None)

    def _range(self, name: str, context: Context) -> Range:
        policy, new, failure = context.policy, context.asset.new_level, context.asset.failure_level
        # After a wait the true level is seen, which may be short of the reading that fired.
        sharp = policy.trigger._level is not None and not (policy.gauge and policy.wait)
        noise = context.chosen.get("policy.gauge.sd", 0.0)
        most_seen = failure + _NOISE_REACH * noise * context.asset._direction
        least = context.trigger_level if sharp else new
        distinct = False, _always_is_distinct(context)
        return Range(least, most_seen, meanings=_ENDS, distinct=distinct)


@part
class RepairIfLikely(Action):
    """Repair if a repair would fail with a probability below `risk` (s), and otherwise replace.

    A repair fails if it leaves the unit so worn that the trigger still fires.
    """

    risk: Annotated[float | Free, PROBABILITY.or_free()]

    def _words(self, say: Voice) -> str:
        return f"repair if its risk of failing is below {percent(self.risk)}, else replace"

    def _range(self, name: str, context: Context) -> Range:
        """Risks of a failed repair, which grow as the power b of the excess over the trigger."""
        from scipy import special

        asset = context.asset
        a, b = asset.repair.a, asset.repair.b
        most = 1.0
        if isinstance(asset.repair, ProportionalRepair):
            share = asset._wear(_least_level(context)) / asset._wear(asset.failure_level)
            most = special.betaincc(a, b, share)
        least = np.maximum(most * JUST_CLEAR**b, 1e-300)
        scale = Scale(lambda risk: risk ** (1 / b), lambda root: root**b)
        return Range(
            least,
            np.maximum(least, most),
            scale,
            limits=(0.0, 1.0),
            meanings=_ENDS,
            distinct=(True, _always_is_distinct(context)),
        )


@part
class RepairIfQuick(Action):
    """Repair if it is expected to take less than `duration` (τ, a time), and otherwise replace."""

    duration: Annotated[float | Free, NON_NEGATIVE.or_free()]

    def _words(self, say: Voice) -> str:
        return f"repair if it takes less than {say.time(self.duration)}, else replace"

    def _suits(self, asset: Asset, policy: Any) -> Iterator[Condition]:
        if isinstance(asset.durations, Durations):
            yield (
                is_positive(asset.durations.repair),
                lambda: (
                    "RepairIfQuick needs the repair's duration, but the asset's durations give "
                    "none. Add durations=Durations(repair=...), or use another action."
                ),
            )

    def _range(self, name: str, context: Context) -> Range:
        """From the quickest repair to the slowest."""
        asset = context.asset
        least, most = asset._wear(_least_level(context)), asset._wear(asset.failure_level)
        if isinstance(asset.durations, PoissonDurations):
            period, ratio = asset.durations.period, most / np.maximum(least, 1e-3 * most)
            return Range(period, period * (1 + 2 * ratio), LOG, meanings=_ENDS)
        time = asset.durations.repair
        if not isinstance(time, Linear):
            return Range(0.0, 2 * time, meanings=_ENDS)
        quickest = (time.constant + time.level * least) * (1 + JUST_CLEAR)
        slowest = time.constant + (time.level + time.recovery + time.restart) * most
        return Range(
            quickest,
            slowest * (1 + 2 * JUST_CLEAR),
            limits=(0.0, None),
            meanings=_ENDS,
            distinct=(True, _always_is_distinct(context)),
        )


@part
class RepairIfFresh(Action):
    """Repair if the unit last restarted short of the reading `level` (η), else replace."""

    level: Annotated[float | Free, FINITE.or_free()]

    def _words(self, say: Voice) -> str:
        return f"repair if it last restarted {say.short_of} {say.level(self.level)}, else replace"

    def _suits(self, asset: Asset, policy: Any) -> Iterator[Condition]:
        return within(asset, "action.level", self.level, None)

    def _range(self, name: str, context: Context) -> Range:
        new, failure = context.asset.new_level, context.asset.failure_level
        # A new unit restarts at the new level exactly, so a level just past it allows one repair.
        margin = JUST_CLEAR * (failure - new)
        end = failure if context.policy.wait else context.trigger_level + margin
        return Range(new + margin, end, limits=(new, None), meanings=_ENDS, distinct=(True, False))
