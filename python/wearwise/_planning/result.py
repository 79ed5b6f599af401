"""A maintenance plan, with all that it rests on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wearwise._advice import Advice
from wearwise._advice.backtesting import Backtest
from wearwise._data.inspections import Inspections
from wearwise._data.phrases import counted
from wearwise._display import Result, Section, figure, plain
from wearwise._fitting.result import Fit
from wearwise._fleet_study import Conditions, FleetStudy
from wearwise._messages import Messages
from wearwise._parts.policies import NoisyGauge
from wearwise._parts.policies.tabulated import TabulatedPolicy
from wearwise._parts.processes import Process
from wearwise._parts.study import Study
from wearwise._planning.options import Option, gain, unrestricted_option
from wearwise._planning.policies.problem import allowance, asset_of
from wearwise._planning.rule_table import rule_table
from wearwise._planning.uncertainty import Uncertainty
from wearwise._planning.wording import BEST_AGE, WORTH_HAVING, LimitCost
from wearwise._verbs.evaluation import Evaluation

_SHOWN_UNITS = 12
_SHOWN_CASES = 12
_SHOWN_GROUPS = 4
_AGE_TABLE_RTOL = 0.01  # of the best possible rule in age and level, which takes longer


@dataclass(frozen=True)
class Case:
    """The policy for those units that are alike in group, conditions, limits and prices.

    Attributes:
        name: The conditions in words. It is empty if all units are one case.
        group: The name of the group that `by` puts it in, or else empty.
        conditions: The value in each column that the plan was told of.
        units: The units' names.
        kind: The kind of policy, such as "periodic inspection".
        description: The policy in plain words.
        cost_rate: Money per unit of time, for one unit.
        availability: The share of time in working order.
        saving: The share of the cost rate of the plan's `reference` that it saves.
        estimated: Whether those three figures are interpolated between like cases, as most are in
            a large fleet. `evaluate(study)` gives the exact ones.
        study: The asset, the policy and the costs.
    """

    name: str
    group: str
    conditions: Conditions
    units: tuple[str, ...]
    kind: str
    description: str
    cost_rate: float
    availability: float
    saving: float
    estimated: bool
    study: Study

    @property
    def _members(self) -> str:
        """The name of its only unit, or else the number of units."""
        return self.units[0] if len(self.units) == 1 else counted(len(self.units), "unit")


@dataclass(frozen=True, repr=False, eq=False)
class Plan(Result):
    """The recommended policy for some inspection records, in their units of time and level.

    Where units differ in group, conditions, limits or prices, each of the `cases` has a policy.
    The cost rate, availability, saving and uncertainty are then means over all units, `study` is a
    `FleetStudy`, and the attributes that describe one policy or one model are those of `typical`.

    Attributes:
        recommendation: The policy in plain words.
        cost_rate: Its long-run cost, in money per unit of time, for one unit.
        availability: The share of time in working order.
        saving: The share of the cost rate of `reference` that it saves.
        remarks: Sentences on that saving, on the uncertainty, and on what could do better still.
        process: The fitted process of the wear.
        study: The asset, the recommended policy and the costs.
        evaluation: The study's event rates and cost by cause.
        options: Each kind of policy at its best, the recommended one first.
        simulated: A risk-based rule beside the plan: one that is too slow to price exactly, or
            else, with noise or a power, the best of `options` that is risk-based.
        cautious: The recommended option, if the records are so thin that it was chosen for its
            mean cost over the models that they allow.
        uncertainty: The interval of the cost rate, and the expected loss from following the plan.
        fit: The model, its rivals and its diagnostics.
        advice: Each unit's next action.
        assumptions: What the figures take for granted, in sentences.
        warnings: What may be wrong, with the records and the fit too.
        alerts: Those of the warnings that belong beside the recommendation.
        notes: What was assumed or done, for information.
        reference: What savings are stated against, in words.
        current: What the user does today, if that was given.
        limits: What each limit that was given costs.
        backtest: How well the model foretold the lives of units that were left out of the fit.
        cases: The distinct cases, of which there is at least one.
        unplanned: The names of the units in groups that could not be planned for.
    """

    recommendation: str
    cost_rate: float
    availability: float
    saving: float
    remarks: tuple[str, ...]
    process: Process
    study: Study | FleetStudy
    evaluation: Evaluation
    options: tuple[Option, ...]
    simulated: Option | None
    cautious: Option | None
    uncertainty: Uncertainty
    fit: Fit
    advice: Advice
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    alerts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    reference: str = BEST_AGE
    current: Option | None = None
    limits: tuple[LimitCost, ...] = ()
    backtest: Backtest | None = None
    cases: tuple[Case, ...] = ()
    unplanned: tuple[str, ...] = ()
    _records: Inspections | None = None
    _groups: tuple["Plan", ...] = ()
    _gauges: tuple[NoisyGauge | None, ...] = ()  # for each case, even if its policy never inspects
    _unrestricted: Option | None = None  # if it was quick enough to compute with the plan

    @property
    def data(self) -> Inspections:
        """The records."""
        return self.fit._records if self._records is None else self._records

    @property
    def groups(self) -> dict[str, "Plan"]:
        """By the name of each group, the plan for its most typical case. The largest is first."""
        return {plan.cases[0].group: plan for plan in self._groups} or {"": self}

    @property
    def typical(self) -> "Plan":
        """The plan for the most typical case of the largest group: itself, if it has one case."""
        return self._groups[0] if self._groups else self

    @cached_property
    def best_possible(self) -> Option | None:
        """The best of all rules, as a look-up table, for exact readings and no limits.

        With a spread or a power, it is computed when first asked for, which takes a second or so.
        """
        if self._groups:
            return self.typical.best_possible
        if self._unrestricted is not None or self.fit.noise or self.limits:
            return self._unrestricted
        reference = self.cost_rate / (1 - self.saving) if self.saving != 1 else math.nan
        return unrestricted_option(self.evaluation.study, reference, _AGE_TABLE_RTOL)

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain data that JSON can hold. The keys are the attributes' names."""
        more = {"best_possible": plain(self.best_possible), "records": self.data.summary}
        if len(self._groups) > 1:
            more["groups"] = {
                name: {key: plain(getattr(plan, key)) for key in ("fit", "options", "backtest")}
                for name, plan in self.groups.items()
            }
        return super().to_dict() | more

    def _plausible_processes(self, count: int, seed: int) -> list[tuple[Process, ...]]:
        """The process of each case, under each of `count` models that the records allow.

        The draws are stratified on every parameter, and come in opposite pairs.
        """
        from scipy.special import ndtri

        random, half = np.random.default_rng(seed), (count + 1) // 2
        columns: dict[int, list[Process]] = {}
        for name, group in self.groups.items():
            fit, size = group.fit, len(group.fit._uncertain)
            strata = np.tile(ndtri((np.arange(half) + 0.5) / (2 * half))[:, None], size)
            normals = random.permuted(strata, axis=0) * random.choice([-1, 1], strata.shape)
            normals = np.stack([normals, -normals], axis=1).reshape(-1, size)[:count]
            wear, drawn = allowance(asset_of(group.evaluation.study)), {}
            for index, case in enumerate(self.cases):
                if case.group == name or not self._groups:
                    conditions = {key: case.conditions[key] for key in fit.conditions}
                    if (key := tuple(conditions.values())) not in drawn:
                        drawn[key] = [p for p, _ in fit._plausible(normals, wear, conditions)]
                    columns[index] = drawn[key]
        return list(zip(*(columns[index] for index in range(len(self.cases))), strict=True))

    def _rule_section(self) -> Section:
        """The recommended schedule as a table, if it is not one fixed interval."""
        table = rule_table(self.evaluation.study)
        if self._groups and table.title:
            return replace(table, title=f"{table.title}, for {self.typical.cases[0].name}")
        return table

    def _table_section(self) -> Section:
        """The best possible rule, if it gains enough to be worth a technician's trouble."""
        best = self._unrestricted
        if best is None or self.cautious or gain(self.cost_rate, best) < WORTH_HAVING:
            return Section()
        assert isinstance(best.study.policy, TabulatedPolicy)
        table = best.study.policy._section(self.data.time_unit or "")
        return replace(table, title="The best possible rule")

    def _options_section(self) -> Section:
        offered = [*self.options, *filter(None, [self.current])]
        rows = [(o.name, figure(o.cost_rate, 4), _saving(o.saving), o.description) for o in offered]
        title = "Policies compared" + (
            f", for {self.typical.cases[0].name}" if self._groups else ""
        )
        notes = []
        if (rough := self.simulated) and rough not in self.options:
            notes.append(
                f"Not ranked, since exact prices would take too long for this model: "
                f"{rough.name}, at about {figure(rough.cost_rate, 3)}."
            )
        return Section(title, rows, ("kind", "cost rate", "saving", "at its best"), notes)

    def _cases_section(self) -> Section:
        if not self._groups:
            return Section()
        cases = sorted(self.cases, key=lambda case: -len(case.units))[:_SHOWN_CASES]
        rows = [
            (
                case.name,
                case._members,
                figure(case.cost_rate, 4),
                _saving(case.saving),
                case.description,
            )
            for case in cases
        ]
        rest = len(self.cases) - len(rows)
        notes = [f"... and {rest:,} more, which are all in the saved study and the JSON."] * (
            rest > 0
        )
        return Section("Cases", rows, ("case", "units", "cost rate", "saving", "policy"), notes)

    def _model_sections(self) -> list[Section]:
        sections = []
        for name, plan in list(self.groups.items())[:_SHOWN_GROUPS]:
            section = plan.fit._model_section()
            notes = [*section.notes, *([plan.backtest.verdict] if plan.backtest else [])]
            title = f"{section.title}, for {name}" if name else section.title
            sections.append(replace(section, title=title, notes=notes))
        return sections

    def _sections(self) -> Sequence[Section]:
        alerts = [f"Warning: {alert}" for alert in self.alerts]
        others = tuple(warning for warning in self.warnings if warning not in self.alerts)
        return [
            Section(notes=[self.data.summary]),
            Section(f"Plan: {self.recommendation}", notes=[*alerts, *self.remarks]),
            self._cases_section(),
            self._rule_section(),
            self._options_section(),
            self._table_section(),
            *self._model_sections(),
            self.advice._table(_SHOWN_UNITS),
            Section("Assumptions", notes=[f"- {text}" for text in self.assumptions]),
            Messages(others, self.notes).section(),
        ]


def _saving(share: float) -> str:
    return "" if math.isnan(share) else f"{100 * share:z.1f} %"
