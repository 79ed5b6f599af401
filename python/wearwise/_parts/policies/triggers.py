"""When an inspection calls for an action."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np

from wearwise._parts.amounts import Durations, PoissonDurations
from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, known, part
from wearwise._parts.pieces import Piece, within
from wearwise._parts.ranges import JUST_CLEAR, Context, Range, finer_near, furthest_from_new
from wearwise._parts.rules import FINITE, POSITIVE, Free
from wearwise._parts.wording import Voice


class Trigger(Piece):
    """A rule that decides, from the level seen, whether to act."""

    @property
    def _level(self) -> Any:
        """The reading at which the trigger fires, or None if it is stated in other terms."""
        return None

    def _share(self, context: Context) -> Any:
        """Roughly the share of the wear at failure at which the trigger fires."""
        raise NotImplementedError

    def _at_share(self, share: Any, context: Context) -> dict[str, Any]:
        """By path, the numbers with which the trigger would fire at about that share."""
        raise NotImplementedError


def _intervals_may_vanish(context: Context) -> bool:
    """Whether a trigger near the failure level may mean a great many inspections."""
    return context.policy.schedule._period is None


@part
class AtLevel(Trigger):
    """Act once the reading reaches `level` (M). At the failure level: replace on failure only."""

    level: Annotated[float | Free, FINITE.or_free()]

    def _words(self, say: Voice) -> str:
        return f"at {say.level(self.level)} or {say.beyond}"

    @property
    def _level(self) -> Any:
        return self.level

    def _share(self, context: Context) -> Any:
        asset = context.asset
        return asset._wear(context.trigger_level) / asset._wear(asset.failure_level)

    def _at_share(self, share: Any, context: Context) -> dict[str, Any]:
        asset = context.asset
        return {"policy.trigger.level": asset._level(share * asset._wear(asset.failure_level))}

    def _suits(self, asset: Asset, policy: Any) -> Iterator[Condition]:
        yield from within(
            asset, "trigger.level", self.level, ("failure level", asset.failure_level)
        )
        if known(self.level):
            yield (
                (asset._wear(self.level) > 0) | isinstance(asset.durations, Durations),
                lambda: (
                    f"policy.trigger.level ({self.level:g}) is the new level, and "
                    "PoissonDurations divides by the wear there. Move it towards failure."
                ),
            )

    def _range(self, name: str, context: Context) -> Range:
        asset, policy = context.asset, context.policy
        new, failure = asset.new_level, asset.failure_level
        start = furthest_from_new(asset, [policy.restart_level, *policy.schedule._levels])
        scale = finer_near(failure, 0.1 * (failure - new))
        meanings = ("act at every inspection", "" if policy.gauge else "replace on failure only")
        poisson = isinstance(asset.durations, PoissonDurations)  # which divides by this wear
        slow_end = 1 if _intervals_may_vanish(context) else None
        if policy.wait is None and not poisson:
            return Range(start, failure, scale, meanings=meanings, slow_end=slow_end)
        # With a wait, a trigger at the new level fires before any inspection.
        limit = None if poisson else np.where(start == new, new, np.nan)
        start = np.where(start == new, new + JUST_CLEAR * (failure - new), start)
        meanings = ("act at the first chance", meanings[1])
        return Range(
            start,
            failure,
            scale,
            limits=(limit, None),
            meanings=meanings,
            distinct=(True, False),
            slow_end=slow_end,
        )


@part
class RulPrecision(Trigger):
    """Act once the standard deviation of the remaining life is below `std` (σ, a time)."""

    std: Annotated[float | Free, POSITIVE.or_free()]

    def _words(self, say: Voice) -> str:
        return f"once the remaining life's standard deviation is below {say.time(self.std)}"

    def _share(self, context: Context) -> Any:
        """The variance of the remaining life is about proportional to the wear that remains."""
        return np.maximum(1 - (context.chosen["policy.trigger.std"] / context.life_std()) ** 2, 0)

    def _at_share(self, share: Any, context: Context) -> dict[str, Any]:
        return {"policy.trigger.std": context.life_std() * np.sqrt(np.maximum(1 - share, 0))}

    def _range(self, name: str, context: Context) -> Range:
        # As `std` nears that of a new unit, the trigger nears the new level, and the cost may
        # change quickly. So the range ends just there, and all that lies beyond is its limit.
        when_new, life = context.life_std(), context.life
        poisson = isinstance(context.asset.durations, PoissonDurations)  # see AtLevel
        beyond = None if poisson else np.maximum(2 * when_new, life.late - life.early)
        return Range(
            1e-4 * when_new,  # about 1e-8 of the wear short of failure, which a mesh can resolve
            (1 - JUST_CLEAR) * when_new,
            finer_near(0.0, when_new),
            open=True,
            usual=(0.02 * when_new, (1 - JUST_CLEAR) * when_new),
            limits=(None, beyond),
            meanings=("replace on failure only", "act at the first chance"),
            distinct=(False, True),
            slow_end=0 if _intervals_may_vanish(context) else None,
        )
