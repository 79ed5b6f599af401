"""The cost rate as one number of a policy moves away from its optimum."""

import math
from dataclasses import dataclass

import numpy as np

from wearwise._arrays import Floats
from wearwise._batches import evaluate_many
from wearwise._parts import paths
from wearwise._planning.result import Plan
from wearwise._report.wear import typical_life

LEEWAY = 0.05
_POINTS = 49
_NAMES = {
    "policy.age": "replacement age",
    "policy.schedule.interval": "inspection interval",
    "policy.schedule.risk": "risk between inspections",
    "policy.trigger.level": "trigger level",
    "policy.action.level": "repair limit",
}


@dataclass(frozen=True)
class Slice:
    """Cost rates at rising `values` of one number, NaN where there is no price.

    `kind` is "time", "risk" or "level". `chosen` is the plan's value, which may be infinite.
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
        kind = next((word for word in ("risk", "level") if path.endswith(word)), "time")
        values = _values(plan, kind, value)
        costs = evaluate_many(plan.evaluation.study, {path: values}, 1, rtol=1e-4).cost_rate
        found.append(Slice(_NAMES[path], kind, values, costs, value, plan.evaluation.cost_rate))
    return found


def _values(plan: Plan, kind: str, chosen: float) -> Floats:
    new, failed = plan.fit.new_level, paths.lookup(plan.evaluation.study, "asset.failure_level")
    if kind == "level":
        worn = (chosen - new) / (failed - new)
        shares = np.linspace(max(worn - 0.3, 0.01), max(min(worn + 0.3, 0.9999), worn), _POINTS)
        values = new + shares * (failed - new)
    elif kind == "risk":
        values = np.geomspace(chosen / 30, min(chosen * 30, (1 + chosen) / 2), _POINTS)
    elif chosen == math.inf:
        return typical_life(plan.fit, failed) * np.linspace(0.2, 3, _POINTS)
    else:
        values = chosen * np.linspace(0.3, 2, _POINTS)
    return np.union1d(values, [chosen])
