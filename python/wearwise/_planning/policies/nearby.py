"""A short local search around a policy, for models on which a global search takes too long.

Each of a policy's numbers is moved in steps. One step changes the cost by a few per cent near the
optimum, and a positive step always makes the policy safer.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wearwise._arrays import Floats
from wearwise._errors import LimitError, UnsupportedError
from wearwise._parts import paths
from wearwise._parts.asset import Asset
from wearwise._parts.study import Study
from wearwise._planning.policies.pricing import RATES_RTOL, REFUSALS, Figures, Price, solved
from wearwise._planning.policies.problem import Limits, allowance, asset_of, nominal_life

# What one step does: the logarithm of the factor on a time, on the odds of a risk and on the margin
# between the trigger and the failure level, and the share of the allowance for a repair limit.
_TIME_STEP, _RISK_STEP, _MARGIN_STEP, _REPAIR_STEP = 0.15, 1.2, 0.35, 0.06
_MOST_STEPS = 12
_FINE_STRIDES = np.geomspace(0.03, _MOST_STEPS, 12)
_LEAST_MARGIN = 1e-3  # of the allowance, so that a trigger at the failure level can still move
_TRIALS_PER_NUMBER = 14
_MOST_VISITS = 50  # in a life; each adds to the solver's work where age matters
_MOST_OVER_LIMITS = 2  # trials that may pass the solver's limits, which can take seconds each
_REFUSED = 1e3  # above the logarithm of any cost

ROUGH, FINE = 0.25, 0.04
"""The step at which a search ends. The cost is then within about 0.2 % and 0.01 % of the least."""


class Found(NamedTuple):
    """A policy that a search has priced."""

    study: Study
    figures: Figures

    def keeps(self, limits: Limits) -> bool:
        """Whether its rates, if they were computed, are within the limits."""
        _, failures, downtime = self.figures
        return not (failures > limits.max_failure_rate or downtime > limits.max_downtime)


@dataclass(frozen=True)
class Neighbourhood:
    """The policies that differ from that of `study` in the `numbers` at those paths."""

    study: Study
    numbers: tuple[str, ...]
    max_interval: float = math.inf

    @classmethod
    def of(cls, study: Study, max_interval: float = math.inf) -> "Neighbourhood":
        """The neighbourhood in all of the numbers that a plan chooses, unless they are infinite."""
        values = chosen_numbers(study)
        numbers = () if math.inf in values.values() else tuple(values)
        return cls(study, numbers, max_interval)

    def at(self, steps: Sequence[float] | Floats) -> Study:
        """The policy after a step in each number."""
        pairs = zip(self.numbers, steps, strict=True)
        return self.study.updated({path: self._moved(path, float(step)) for path, step in pairs})

    def bounds(self) -> list[tuple[float, float]]:
        """For each number, the steps beyond which it would leave its range."""
        asset, bounds = asset_of(self.study), []
        for path in self.numbers:
            value, low, high = paths.lookup(self.study, path), -math.inf, math.inf
            if path == "policy.trigger.level":
                high = math.log(allowance(asset) / self._margin(value)) / _MARGIN_STEP
            elif path == "policy.action.level":
                high = asset._wear(value) / allowance(asset) / _REPAIR_STEP
                low = high - 1 / _REPAIR_STEP
            elif is_time(path):
                low = -math.log(self.max_interval / value) / _TIME_STEP
                if path == "policy.schedule.interval" and asset.process.power != 1:
                    shortest = min(nominal_life(asset) / _MOST_VISITS, value / 2)
                    high = math.log(value / shortest) / _TIME_STEP
            bounds.append((min(max(low, -_MOST_STEPS), 0), max(min(high, _MOST_STEPS), 0)))
        return bounds

    def _margin(self, trigger: float) -> float:
        asset = asset_of(self.study)
        return max(abs(asset.failure_level - trigger), _LEAST_MARGIN * allowance(asset))

    def _moved(self, path: str, step: float) -> float:
        value: float = paths.lookup(self.study, path)
        asset = asset_of(self.study)
        if step == 0:
            return value
        if path.endswith("level"):
            whole = allowance(asset)
            wear = asset._wear(value) - _REPAIR_STEP * step * whole
            if path == "policy.trigger.level":
                wear = whole - self._margin(value) * math.exp(_MARGIN_STEP * step)
            return level_within(asset, wear)
        if path.endswith("risk"):
            return min(1 / (1 + (1 / value - 1) * math.exp(_RISK_STEP * step)), 1 - 1e-9)
        moved = value * math.exp(-_TIME_STEP * step)
        return min(moved, self.max_interval) if is_time(path) else moved


def level_within(asset: Asset, wear: float) -> float:
    """The reading at a wear, kept from the new level to the failure level."""
    low, high = sorted((asset.new_level, asset.failure_level))
    return min(max(float(asset._level(wear)), low), high)


def is_time(path: str) -> bool:
    """Whether the policy's number at `path` is a time."""
    return path.endswith(("interval", "age"))


def chosen_numbers(study: Study) -> dict[str, float]:
    """The numbers of a policy that a plan chooses, by path."""
    values = dict(paths.walk(study.policy, "policy."))
    schedule = (
        ("risk",) if "policy.schedule.risk" in values else ("interval", "max_interval", "share")
    )
    names = ("age", *(f"schedule.{name}" for name in schedule), "trigger.level", "action.level")
    return {path: values[path] for name in names if (path := f"policy.{name}") in values}


def best_nearby(
    start: Study,
    limits: Limits,
    *,
    price: Price = solved,
    trials_per_number: int = _TRIALS_PER_NUMBER,
    first_step: float = 1.0,
    last_step: float = ROUGH,
) -> Found:
    """The cheapest policy near `start` that keeps the limits, or else the nearest to keeping them.

    If no policy can be priced, the engine's refusal is raised. With no trials, a start that breaks
    a limit is only made safer.
    """
    from scipy.optimize import NonlinearConstraint, minimize

    around = Neighbourhood.of(start, limits.max_interval)
    trials = _Trials(around.at, price, limits.max_failure_rate, limits.max_downtime)
    bounds = np.array(around.bounds()).reshape(-1, 2)
    steps = np.zeros(len(bounds))
    # Where the start breaks a limit or cannot be priced, safer policies are tried first.
    for stride in (1, 2, 4, 8, _MOST_STEPS, _MOST_STEPS) if trials_per_number else _FINE_STRIDES:
        if trials.marks(steps)[0] < _REFUSED and trials.marks(steps)[1:].max() <= 0:
            break
        steps = np.minimum(stride, bounds[:, 1])
    if steps.size and trials.found and trials_per_number:
        keeps_limits = NonlinearConstraint(lambda s: trials.marks(s)[1:] + RATES_RTOL, -np.inf, 0)
        options: Any = {
            "maxfev": trials_per_number * steps.size * (1 + trials.limited),
            "initial_tr_radius": first_step,
            "final_tr_radius": min(last_step, FINE) if trials.limited else last_step,
        }
        minimize(  # type: ignore[call-overload]
            lambda steps: trials.marks(steps)[0],
            trials.best_steps(),
            method="COBYQA",
            bounds=bounds.tolist(),
            constraints=[keeps_limits] if trials.limited else [],
            options=options,
        )
    return trials.found[tuple(trials.best_steps())]


class _Trials:
    """The policies that one search has tried, each priced once."""

    def __init__(self, at: Callable[[Floats], Study], price: Price, *ceilings: float) -> None:
        self._at, self._price = at, price
        self._ceilings = np.array(ceilings) * (1 - RATES_RTOL)
        self.limited = bool(np.isfinite(self._ceilings).any())
        self.found: dict[tuple[float, ...], Found] = {}
        self._marks: dict[tuple[float, ...], Floats] = {}
        self._refusal: Exception | None = None
        self._over_limits = 0

    def marks(self, steps: Floats) -> Floats:
        """The logarithm of the cost rate, and then that of each figure over its ceiling."""
        key = tuple(steps)
        if key not in self._marks:
            if self._over_limits >= _MOST_OVER_LIMITS:
                return np.array([_REFUSED, -1.0, -1.0])
            study, marks = self._at(steps), np.full(3, -1.0)
            try:
                self.found[key] = Found(study, self._price(study, self.limited))
            except REFUSALS as error:
                if isinstance(error, UnsupportedError):
                    raise
                marks[0], self._refusal = _REFUSED, error
                self._over_limits += isinstance(error, LimitError)
            else:
                cost, *rates = self.found[key].figures
                marks[0] = math.log(max(cost, 1e-300))
                if self.limited:
                    marks[1:] = np.log(np.maximum(np.array(rates) / self._ceilings, 1e-6))
            self._marks[key] = marks
        return self._marks[key]

    def best_steps(self) -> Floats:
        """The steps of the cheapest trial among those that come nearest to keeping the limits."""
        if not self.found:
            assert self._refusal is not None
            raise self._refusal

        def rank(key: tuple[float, ...]) -> tuple[float, ...]:
            cost, failures, downtime = self._marks[key].tolist()
            return max(downtime, 0), max(failures, 0), cost

        return np.array(min(self.found, key=rank))
