"""The cost rate as one number of a policy moves away from its optimum."""

import math
from dataclasses import dataclass

import numpy as np

from wearwise._arrays import Floats
from wearwise._parts import paths
from wearwise._parts.study import Study
from wearwise._planning.policies.pricing import REFUSALS, solved
from wearwise._planning.policies.problem import asset_of, nominal_life
from wearwise._planning.result import Plan

LEEWAY = 0.05
_POINTS, _FEW_POINTS = 31, 9
_NAMES = {
    "policy.age": "replacement age",
    "policy.schedule.interval": "inspection interval",
    "policy.schedule.risk": "risk between inspections",
    "policy.schedule.share": "share of the life left",
    "policy.trigger.level": "trigger level",
    "policy.action.level": "repair limit",
}


@dataclass(frozen=True)
class Slice:
    """Cost rates at rising `values` of one number, NaN where there is no price.

    `kind` is "time", "risk", "share" or "level". `chosen` is the plan's value, which may be
    infinite.
    """

    name: str
    kind: str
    values: Floats
    cost_rates: Floats
    chosen: float
    optimum: float

    def leeway(self) -> tuple[float, float] | None:
        """The widest range of `values` around the chosen one that costs at most LEEWAY more."""
        place = int(np.argmin(np.abs(self.values - min(self.chosen, self.values[-1]))))
        dear = np.flatnonzero(~(self.cost_rates <= self.optimum * (1 + LEEWAY)))
        first = dear[dear <= place].max(initial=-1) + 1
        last = dear[dear >= place].min(initial=len(self.values)) - 1
        return (float(self.values[first]), float(self.values[last])) if first < last else None


def slices(plan: Plan) -> list[Slice]:
    """A slice for each number that the plan chose, with the others held."""
    chosen = {path: value for path, value in paths.walk(plan.evaluation.study) if path in _NAMES}
    if never := {path: value for path, value in chosen.items() if value == math.inf}:
        chosen = never  # with no visits, the other numbers have no effect
    found = []
    for path, value in chosen.items():
        kind = next((word for word in ("risk", "share", "level") if path.endswith(word)), "time")
        values = _values(plan, kind, value)
        costs = np.array([_cost_rate(plan.evaluation.study.updated({path: v})) for v in values])
        found.append(Slice(_NAMES[path], kind, values, costs, value, plan.evaluation.cost_rate))
    return found


def is_slow(study: Study) -> bool:
    """Whether a price takes tenths of a second, so that a report should ask for few."""
    process = asset_of(study).process
    noisy = getattr(study.policy, "gauge", None) is not None
    return noisy and (process.spread > 0 or process.power != 1)


def _cost_rate(study: Study) -> float:
    try:
        return solved(study).cost_rate
    except REFUSALS:
        return math.nan


def _values(plan: Plan, kind: str, chosen: float) -> Floats:
    asset = asset_of(plan.evaluation.study)
    count = _FEW_POINTS if is_slow(plan.evaluation.study) else _POINTS
    new, failed = asset.new_level, asset.failure_level
    if kind == "level":
        worn = (chosen - new) / (failed - new)
        shares = np.linspace(max(worn - 0.3, 0.01), max(min(worn + 0.3, 0.9999), worn), count)
        values = new + shares * (failed - new)
    elif kind == "risk":
        values = np.geomspace(chosen / 30, min(chosen * 30, (1 + chosen) / 2), count)
    elif chosen == math.inf:
        return nominal_life(asset) * np.linspace(0.2, 3, count)
    else:
        values = chosen * np.linspace(0.3, 2, count)
    return np.union1d(values, [chosen])
