"""Policies from which a local search can start. Each keeps the equipment running."""

import math
from collections.abc import Iterator
from dataclasses import replace

from wearwise._parts import paths
from wearwise._parts.asset import Asset
from wearwise._parts.processes import Process
from wearwise._parts.schedules import HalfLife, Periodic
from wearwise._parts.study import Study
from wearwise._planning.policies.kinds import Kind
from wearwise._planning.policies.nearby import chosen_numbers, is_time, level_within
from wearwise._planning.policies.problem import (
    Problem,
    allowance,
    asset_of,
    nominal_life,
    typical_amount,
)
from wearwise._verbs import remaining_life

_VISITS_TO_FIRST_FAILURES = (1, 2, 3, 5, 8, 13, 21)
_LEAST_FIRST_INTERVAL = 0.1  # of a life; sooner than that, few failures are worth preventing
_REPAIR_LIMIT = 0.97  # of the allowance: at first, nearly every action is a repair
_HALF_LIFE_SHARES = (0.5, 0.3)
_BISECTIONS = 9  # which place a trigger to 0.2 % of the allowance
_NOISE_MARGIN = 2.5  # standard deviations of a reading's error


def starts(kind: Kind, problem: Problem) -> Iterator[Study]:
    """Guesses at the best policy of a kind. Where there are several, each inspects more often."""
    guess = _RulesOfThumb(problem)
    free = kind.free_study(problem)
    longest = problem.limits.max_interval
    if kind.schedule is None:
        yield free.updated({"policy.age": min(guess.safe_age, longest)})
        return
    first = max(guess.safe_age, _LEAST_FIRST_INTERVAL * nominal_life(problem.asset))
    others = {}
    if kind.repairs:
        others["policy.action.level"] = problem.asset._level(
            _REPAIR_LIMIT * allowance(problem.asset)
        )
    if isinstance(kind.schedule, Periodic):
        intervals = {min(first / count, longest) for count in _VISITS_TO_FIRST_FAILURES}
        for interval in sorted(intervals, reverse=True):
            trigger = guess.trigger(interval, guess.break_even_risk(interval))
            numbers = {"policy.schedule.interval": interval, "policy.trigger.level": trigger}
            yield free.updated(numbers | others)
        return
    for risk, share in zip((guess.risk, guess.risk / 30), _HALF_LIFE_SHARES, strict=True):
        others["policy.trigger.level"] = guess.trigger(guess.last_interval, risk)
        numbers = {"policy.schedule.risk": risk}
        if isinstance(kind.schedule, HalfLife):
            numbers = {
                "policy.schedule.max_interval": min(first, longest),
                "policy.schedule.share": share,
            }
        yield free.updated(numbers | others)


class _RulesOfThumb:
    """Rough numbers for a policy, from weighing one visit's cost against the life that it gains."""

    def __init__(self, problem: Problem) -> None:
        self._asset = asset = replace(problem.asset, sudden=None)
        self._noise = problem.noise
        costs, life = problem.costs, nominal_life(asset)
        action = typical_amount(costs.preventive, asset)
        if asset.repair is not None:
            action = min(action, 2 * typical_amount(costs.repair, asset))  # it gains half a life
        downtime = costs.downtime * life / 10 if asset.failures == "hidden" else 0.0
        self._failure = max(typical_amount(costs.corrective, asset) - action + downtime, action)
        self._visit = max(
            costs.noisy_inspection if problem.gauge else costs.inspection, action / 1e3
        )
        self._running_cost = action / life
        self.risk = min(0.3 * self._visit / self._failure, 0.05)
        self.safe_age = float(remaining_life(asset).ppf(self.break_even_risk(life / 50)))
        # A shorter interval gains less life than its visit costs.
        self.last_interval = min(1.3 * self._visit / self._running_cost, life / 2)

    def break_even_risk(self, interval: float) -> float:
        """The risk of failure that running on for `interval` is just worth."""
        return min(self._running_cost * interval / 2 / self._failure, 0.2)

    def trigger(self, interval: float, risk: float) -> float:
        """The reading from which a unit of the usual pace fails within `interval` at that risk."""
        asset, process = self._asset, self._asset.process
        safe, risky = 0.0, allowance(asset)
        for _ in range(_BISECTIONS):
            wear = (safe + risky) / 2
            age = process._nominal_life(wear)
            if remaining_life(asset, asset._level(wear), age).cdf(interval) > risk:
                risky = wear
            else:
                safe = wear
        return noisy_trigger(asset, allowance(asset) - max(safe, allowance(asset) / 2), self._noise)


def noisy_trigger(asset: Asset, margin: float, noise: float) -> float:
    """The trigger for noisy readings, given the margin to failure that exact ones would need."""
    margin = math.hypot(margin, _NOISE_MARGIN * noise)
    return level_within(asset, max(allowance(asset) - margin, allowance(asset) / 10))


def carried_over(study: Study, problem: Problem) -> Study:
    """The policy of `study` for a like problem: its times and levels are scaled to that asset."""
    old, new = asset_of(study), problem.asset
    stretch, longest = nominal_life(new) / nominal_life(old), problem.limits.max_interval
    changes: dict[str, object] = {"asset": new, "costs": problem.costs}
    for path, value in chosen_numbers(study).items():
        if is_time(path):
            changes[path] = min(value * stretch, longest)
        elif path.endswith("level"):
            changes[path] = level_within(new, old._wear(value) / allowance(old) * allowance(new))
    parts = dict(paths.walk(study.policy, "policy."))
    if "policy.gauge" in parts:
        changes["policy.gauge"] = problem.gauge
    if "policy.schedule.risk" in parts:
        changes["policy.schedule.max_interval"] = longest
        if (assumed := parts["policy.schedule.assumed"]) is not None:
            changes["policy.schedule.assumed"] = in_proportion(assumed, old.process, new.process)
    return study.updated(changes)


def in_proportion(process: Process, old: Process, new: Process) -> Process:
    """The process that stands to `new` as `process` does to `old`, in its mean and variance."""
    if new == old:
        return process
    return type(process).from_moments(
        mean=process.mean * new.mean / old.mean,
        variance=process.variance * new.variance / old.variance,
        power=process.power,
        spread=process.spread,
    )
