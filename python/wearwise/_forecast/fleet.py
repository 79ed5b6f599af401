"""A fleet at its last records, with each unit's next job: what `forecast` and `worklist` share."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wearwise._advice.jobs import next_jobs
from wearwise._advice.states import States, unit_states
from wearwise._arrays import Floats, Indices, Mask
from wearwise._bridge.degrading import degrading_asset
from wearwise._bridge.studies import fixed_study
from wearwise._data import Inspections
from wearwise._errors import AccuracyError, InputError, LimitError, UnsupportedError
from wearwise._fleet_study import FleetStudy, gauges_for, studies_for
from wearwise._messages import Caution
from wearwise._parts.study import Study
from wearwise._planning.result import Plan
from wearwise._verbs import evaluate, simulate

_UNKNOWN_POINTS = 16  # that stand for the level of a unit which was repaired and not read


@dataclass(frozen=True, eq=False)
class Fleet:
    """Units and the studies that they follow. The arrays have an entry for each unit.

    Attributes:
        records: The records, in the studies' unit of time.
        studies: The distinct studies.
        case: Each unit's index into them.
        plan: The plan that they come from, if any.
        states: What the records say of each unit.
        action: Its next job, as `advise` names it.
        due: The time from its last record to that job.
        failed: Whether it had probably failed at that record.
        summary: One line on what was read. None if there were no records.
        messages: Notes and warnings on the records, and on how they suit the studies.
    """

    records: Inspections
    studies: tuple[Study, ...]
    case: Indices
    plan: Plan | None
    states: States
    action: NDArray[np.str_]
    due: Floats
    failed: Mask
    summary: str | None
    messages: tuple[str, ...]

    @classmethod
    def of(cls, source: Any, data: Any, verb: str) -> Self:
        """The fleet of `data`. Without, it is that of a Plan, or else one new unit."""
        plan = source if isinstance(source, Plan) else None
        given = plan.data if plan and data is None else data
        records, studies, case = studies_for(
            source, _new_unit(source, verb) if given is None else given, verb
        )
        assets = [degrading_asset(study, verb) for study in studies]
        gauges = gauges_for(source, studies)
        for study in studies:
            if study._has_free:
                fixed_study(study, verb)  # which says what is free
        cases = case.tolist()
        states = unit_states(records, [assets[c] for c in cases], [gauges[c] for c in cases])
        action, due, failed, _, _, notes = next_jobs([studies[c] for c in cases], states)
        messages = (*map(Caution, plan.alerts if plan else ()), *notes)
        summary = None if given is None else records.summary
        return cls(
            records, studies, case, plan, states, action.astype(str), due, failed, summary, messages
        )

    def risk(self, units: Indices, times: Floats) -> Floats:
        """The probability that each of `units` has failed within each time in its row."""
        return self.states.outlook(times, units=units).risks

    def true_wear(self, units: Indices) -> tuple[Floats, Floats]:
        """For each of `units`, a row of values that its true wear may have, and one of weights."""
        states = self.states
        bounds, _, levels, weights = states.points(units)
        row = np.repeat(np.arange(len(units)), np.diff(bounds))
        # A point is also one of the pace, which the core draws itself, so equal levels are merged.
        order = np.lexsort((levels, row))
        row, levels, weights = row[order], levels[order], weights[order]
        firsts = np.flatnonzero(np.append(True, (np.diff(row) != 0) | (np.diff(levels) != 0)))
        row, levels, weights = row[firsts], levels[firsts], np.add.reduceat(weights, firsts)
        column = np.arange(len(row)) - np.searchsorted(row, row)

        unknown = np.flatnonzero(states.unknown[units])
        width = max(column.max() + 1, _UNKNOWN_POINTS if unknown.size else 1)
        wear, shares = np.zeros((2, len(units), width))
        wear[row, column] = (levels - states.new_level[units][row]) * states.direction[units][row]
        shares[row, column] = weights
        for place in unknown.tolist():
            wear[place] = self._wear_last_read(units[place]) * (np.arange(width) + 0.5) / width
            shares[place] = 1.0
        return wear, shares

    def _wear_last_read(self, unit: int) -> float:
        states = self.states
        levels = self.records.level[np.searchsorted(self.records.unit, unit) : states.last[unit]]
        wear = (levels[np.isfinite(levels)] - states.new_level[unit]) * states.direction[unit]
        limit = states.models.limit[unit]
        return float(np.clip(wear[-1], 0, limit) if wear.size else limit)

    def cost_rate(self, case: int) -> float:
        """The long-run cost of one unit under a study, to a few per cent."""
        if self.plan and self.plan.cases:
            return self.plan.cases[case].cost_rate
        try:
            return evaluate(self.studies[case], rtol=0.03).cost_rate
        except (AccuracyError, LimitError, UnsupportedError):
            return simulate(self.studies[case], cycles=2_000).cost_rate

    def max_intervals(self) -> Floats:
        """The longest time between inspections that each unit's schedule and the plan allow."""
        schedules = (getattr(study.policy, "schedule", None) for study in self.studies)
        own = np.array([getattr(schedule, "max_interval", math.inf) for schedule in schedules])
        limits = self.plan.limits if self.plan else ()
        common = [limit.value for limit in limits if limit.name == "max_interval"]
        return np.minimum(own, min(common, default=math.inf))[self.case]  # type: ignore[no-any-return]


def _new_unit(study: Any, verb: str) -> Inspections:
    if isinstance(study, FleetStudy):
        raise InputError(f"{verb} needs data with a FleetStudy, to tell each unit's case.")
    level = np.full(1, degrading_asset(study, verb).new_level)
    index, event = np.zeros(1, dtype=np.intp), np.zeros(1, dtype=np.int8)
    return Inspections(("new",), index, np.zeros(1), level, event, index + 1, study.time_unit)
