"""The ranges of the free numbers in a policy for a degrading asset, in the asset's own scales.

The asset and the policy may hold arrays in place of numbers.
"""

from typing import Any

import numpy as np

from wearwise._parts.actions import RepairBelow, RepairIfFresh, RepairIfLikely, RepairIfQuick
from wearwise._parts.amounts import Linear, PoissonDurations
from wearwise._parts.processes import GammaProcess
from wearwise._parts.repairs import ProportionalRepair
from wearwise._parts.rules import Free
from wearwise._parts.schedules import Periodic, RiskBased, Zones
from wearwise._parts.triggers import AtLevel, FixedWait, ReliabilityWait, RulPrecision
from wearwise._search.ranges import (
    LOG,
    LOG_ODDS,
    LONGEST,
    Chooser,
    Floats,
    Life,
    Range,
    Scale,
    finer_near,
    life_at,
    time_range,
)

_HAIR = 1e-9  # of the wear at failure: just clear of the new level, where some costs jump
_REPAIRS = ("never repair", "always repair")


def life(asset: Any, count: int) -> Life:
    """The life of each of `count` assets."""
    from scipy import special

    process, wear = asset.process, abs(asset.failure_level - asset.new_level)

    def failed(time: Floats) -> Any:
        clock = time**process.power
        if isinstance(process, GammaProcess):
            return special.gammaincc(process.shape * clock, process.rate * wear)
        root = np.sqrt(process.lam / wear)
        below, above = root * (clock - wear / process.mu), root * (clock + wear / process.mu)
        mirrored = np.exp(-(below**2) / 2) * special.erfcx(above / np.sqrt(2)) / 2
        return special.ndtr(below) - mirrored

    return life_at(failed, np.repeat([[0.05], [0.5], [0.99]], count, axis=1))


def place(asset: Any, policy: Any, life: Life, choose: Chooser) -> None:
    """Choose each number of an InspectionPolicy, after those that its range depends on."""
    trigger = _trigger(asset, policy, life, choose)
    _schedule(asset, policy.schedule, trigger, life, choose)
    _wait(asset, policy.wait, life, choose)
    choose(
        "policy.restart_level",
        policy.restart_level,
        lambda: Range(asset.new_level, trigger, meanings=("a repair makes the unit new", "")),
    )
    _action(asset, policy, trigger, _gauge(asset, policy.gauge, choose), choose)


def next_basins(asset: Any, policy: Any, life: Life) -> list[dict[str, Any]]:
    """Numbers that keep the usual age at the action, but change the count of inspections to it.

    Wear that is regular next to the interval gives each count a narrow basin, and these line up
    across the axes. The first half have fewer inspections, and the second half more. The interval
    is NaN where there are no such basins.
    """
    if not isinstance(getattr(policy, "schedule", None), Periodic):
        return []
    interval, power = policy.schedule.interval, asset.process.power
    wear = asset._wear(asset.failure_level)
    due = life.typical - interval  # the age at which the trigger is usually reached
    if isinstance(policy.trigger, AtLevel):
        due = life.typical * (asset._wear(policy.trigger.level) / wear) ** (1 / power)
    count = np.maximum(np.ceil(due / interval), 1)
    regular = (life.late - life.early < 4 * interval) & (interval < life.late)
    basins = []
    for change in (-4, -2, -1, 1, 2, 4):
        other = np.where(
            regular & (count + change > 0), interval * count / (count + change), np.nan
        )
        # The trigger keeps its lead of one interval on the failure level.
        age = np.where(count > 1, due + interval - other, interval - other / 2)
        level = asset._level(wear * (np.maximum(age, 0.0) / life.typical) ** power)
        basins.append({"policy.schedule.interval": other, "policy.trigger.level": level})
    return basins


def _furthest(asset: Any, numbers: list[Any]) -> Any:
    """The level furthest from new that some of `numbers` must reach, whatever the search does."""
    rising = asset.failure_level > asset.new_level
    level = asset.new_level
    for number in numbers:
        least = number
        if isinstance(number, Free):
            bounds = (asset.new_level if b is None else b for b in (number.min, number.max))
            least = np.where(rising, *bounds)
        if least is not None:
            level = np.where(rising, np.maximum(level, least), np.minimum(level, least))
    return level


def _trigger(asset: Any, policy: Any, life: Life, choose: Chooser) -> Any:
    """Choose the trigger's number, and give the level that bounds zones and restarts."""
    new, failure = asset.new_level, asset.failure_level

    def levels() -> Range:
        zones = policy.schedule.levels if isinstance(policy.schedule, Zones) else ()
        start = _furthest(asset, [policy.restart_level, *zones])
        scale = finer_near(failure, 0.1 * (failure - new))
        meanings = ("act at every inspection", "" if policy.gauge else "replace on failure only")
        poisson = isinstance(asset.durations, PoissonDurations)  # which divides by this wear
        if policy.wait is None and not poisson:
            return Range(start, failure, scale, meanings=meanings)
        # With a wait, a trigger at the new level fires before any inspection.
        limit = None if poisson else np.where(start == new, new, np.nan)
        start = np.where(start == new, new + _HAIR * (failure - new), start)
        meanings = ("act at the first chance", meanings[1])
        return Range(start, failure, scale, limits=(limit, None), meanings=meanings)

    if isinstance(policy.trigger, AtLevel):
        return choose("policy.trigger.level", policy.trigger.level, levels)
    assert isinstance(policy.trigger, RulPrecision)
    spread = (life.late - life.early) / 3  # above the standard deviation of a new unit's life
    choose(
        "policy.trigger.std",
        policy.trigger.std,
        lambda: Range(
            1e-4 * spread,  # about 1e-8 of the wear short of failure, which a mesh can resolve
            spread,
            finer_near(0.0, spread),
            open=True,
            usual=(0.02 * spread, 0.85 * spread),
            meanings=("replace on failure only", "act at the first chance"),
        ),
    )
    return failure


def _schedule(asset: Any, schedule: Any, trigger: Any, life: Life, choose: Chooser) -> None:
    step = asset.downtime_step
    if isinstance(schedule, Periodic):
        choose(
            "policy.schedule.interval",
            schedule.interval,
            lambda: time_range(life, 40, step, never="never inspect"),
        )
    elif isinstance(schedule, RiskBased):
        choose(
            "policy.schedule.risk",
            schedule.risk,
            lambda: Range(1e-12, 1 - 1e-9, LOG_ODDS, usual=(1e-5, 0.95), open=True),
        )
    else:
        levels = schedule.levels
        per_life = 40 + 5 * len(levels)
        choose("policy.schedule.period", schedule.period, lambda: time_range(life, per_life, step))
        above = trigger
        for index in reversed(range(len(levels))):

            def zone(index: int = index, above: Any = above) -> Range:
                # A level with many others below it belongs near the top of its range.
                width = (above - asset.new_level) * 2 / (index + 0.5) ** 2
                scale = finer_near(above, np.where(width == 0, 1.0, width))
                meanings = ("the zone before it is empty", "the zone after it is empty")
                return Range(
                    _furthest(asset, list(levels[:index])), above, scale, meanings=meanings
                )

            above = choose(f"policy.schedule.levels.{index}", levels[index], zone)


def _wait(asset: Any, wait: Any, life: Life, choose: Chooser) -> None:
    if isinstance(wait, FixedWait):
        choose(
            "policy.wait.time",
            wait.time,
            lambda: Range(
                0.0,
                LONGEST * life.late,
                finer_near(0.0, 0.1 * life.typical),
                usual=(0.0, life.late),
                open=True,
                step=asset.downtime_step,
                meanings=("act at once", ""),
            ),
        )
    elif isinstance(wait, ReliabilityWait):
        choose(
            "policy.wait.reliability",
            wait.reliability,
            lambda: Range(1e-12, 1 - 1e-12, LOG_ODDS, usual=(0.1, 0.999), open=True),
        )


def _gauge(asset: Any, gauge: Any, choose: Chooser) -> Any:
    """Choose the gauge's numbers, and give the standard deviation of a reading."""
    if gauge is None:
        return 0.0
    choose(
        "policy.gauge.first",
        gauge.first,
        lambda: Range(
            0.0,
            1e6,
            finer_near(0.0, 2.0),
            usual=(0.0, 50.0),
            open=True,
            step=1.0,
            meanings=("never use the noisy gauge", "always use the noisy gauge"),
        ),
    )
    wear = abs(asset.failure_level - asset.new_level)
    return choose(
        "policy.gauge.sd",
        gauge.sd,
        lambda: Range(0.0, 1e3 * wear, finer_near(0.0, 0.1 * wear), usual=(0.0, wear), open=True),
    )


def _action(asset: Any, policy: Any, trigger: Any, noise: Any, choose: Chooser) -> None:
    action, new, failure = policy.action, asset.new_level, asset.failure_level
    at_level = isinstance(policy.trigger, AtLevel)
    # The least level, and the least true level, at which an action can be chosen.
    least_seen = trigger if at_level and not (policy.gauge and policy.wait) else new
    least = trigger if at_level and not policy.gauge else new
    if isinstance(action, RepairBelow):
        most_seen = failure + 6 * noise * np.sign(failure - new)
        choose(
            "policy.action.level",
            action.level,
            lambda: Range(least_seen, most_seen, meanings=_REPAIRS),
        )
    elif isinstance(action, RepairIfFresh):
        # A new unit restarts at the new level exactly, so a hair above it allows one repair.
        choose(
            "policy.action.level",
            action.level,
            lambda: Range(
                new + _HAIR * (failure - new),
                failure if policy.wait else trigger + _HAIR * (failure - new),
                limits=(new, None),
                meanings=_REPAIRS,
            ),
        )
    elif isinstance(action, RepairIfLikely):
        choose("policy.action.risk", action.risk, lambda: _repair_risks(asset, least))
    elif isinstance(action, RepairIfQuick):
        choose("policy.action.duration", action.duration, lambda: _repair_times(asset, least))


def _repair_risks(asset: Any, trigger: Any) -> Range:
    """Risks of a failed repair, which grow as the power b of the excess over the trigger."""
    from scipy import special

    a, b = asset.repair.a, asset.repair.b
    most = 1.0
    if isinstance(asset.repair, ProportionalRepair):
        most = special.betaincc(a, b, asset._wear(trigger) / asset._wear(asset.failure_level))
    least = np.maximum(most * _HAIR**b, 1e-300)
    scale = Scale(lambda risk: risk ** (1 / b), lambda root: root**b)
    return Range(least, np.maximum(least, most), scale, limits=(0.0, 1.0), meanings=_REPAIRS)


def _repair_times(asset: Any, least_level: Any) -> Range:
    """From the quickest repair to the slowest."""
    least, most = asset._wear(least_level), asset._wear(asset.failure_level)
    if isinstance(asset.durations, PoissonDurations):
        period, ratio = asset.durations.period, most / np.maximum(least, 1e-3 * most)
        return Range(period, period * (1 + 2 * ratio), LOG, meanings=_REPAIRS)
    time = asset.durations.repair
    if not isinstance(time, Linear):
        return Range(0.0, 2 * time, meanings=_REPAIRS)
    quickest = time.constant + time.level * least
    slowest = time.constant + (time.level + time.recovery + time.restart) * most
    return Range(
        quickest * (1 + _HAIR), slowest * (1 + 2 * _HAIR), limits=(0.0, None), meanings=_REPAIRS
    )
