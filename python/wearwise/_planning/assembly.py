"""From the decisions for a fleet's groups to the `Plan` that the user reads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearwise._advice import Advice
from wearwise._advice.backtesting import Backtest
from wearwise._data import Inspections
from wearwise._data.phrases import counted, quoted
from wearwise._fleet_study import FleetStudy
from wearwise._messages import Caution, Information, by_meaning, prefixed
from wearwise._planning import wording
from wearwise._planning.decision import Decision
from wearwise._planning.fleet.columns import case_name
from wearwise._planning.fleet.groups import UNLIKE_UNITS, Group
from wearwise._planning.fleet.policies import CasePolicy
from wearwise._planning.hindsight import beyond_the_ages_seen, early_failures
from wearwise._planning.inputs import Terms
from wearwise._planning.options import saving_on, unrestricted_option
from wearwise._planning.result import Case, Plan
from wearwise._planning.uncertainty import Uncertainty

_TABLE_RTOL = 2e-3
_DISTRUST = "Do not rely on this plan's cost or its risks."


@dataclass(frozen=True)
class Planned:
    """A group, the `decision` for its `central` case, and the policy of every case."""

    group: Group
    central: int
    decision: Decision
    policies: list[CasePolicy]
    backtest: Backtest | None

    @property
    def unit_count(self) -> int:
        """The number of units in the group."""
        return sum(len(case.units) for case in self.group.cases)

    def cases(self, records: Inspections) -> list[Case]:
        """The group's cases as a plan shows them."""
        return [
            Case(
                name=case_name(case.conditions),
                group=self.group.name,
                conditions=case.conditions,
                units=tuple(records.units[unit] for unit in case.units.tolist()),
                kind=policy.kind,
                description=policy.study.describe(),
                cost_rate=policy.cost_rate,
                availability=policy.availability,
                saving=saving_on(policy.reference, policy.cost_rate),
                estimated=policy.estimated,
                study=policy.study,
            )
            for case, policy in zip(self.group.cases, self.policies, strict=True)
        ]


def case_plan(
    planned: Planned, case: Case, records: Inspections, advice: Advice, terms: Terms
) -> Plan:
    """The plan for the central case of a group."""
    decision, fit = planned.decision, planned.group.fit
    problem, study, chosen = decision.problem, decision.evaluation.study, decision.options[0]
    unrestricted = None
    if problem.is_simple and not problem.limits.given():
        unrestricted = unrestricted_option(study, decision.reference, _TABLE_RTOL)
    reference = wording.TODAY if decision.current else wording.BEST_AGE
    limits = tuple(wording.limit_costs(decision))
    figures = chosen.cost_rate, chosen.saving, reference, decision.uncertainty, problem.time_unit
    remarks = (
        *wording.cost_remarks("Each unit", *figures),
        *(limit.sentence for limit in limits),
        *wording.choice_remarks(decision, unrestricted),
    )
    test = planned.backtest
    failed = [f"{test.verdict} {_DISTRUST}"] if test and test.passed is False else []
    untested = ["The records are too few to test the model on left-out units."]
    alerts = (
        *failed,
        *fit._contradictions,
        *(warning for warning in fit.warnings if warning == UNLIKE_UNITS),
        *wording.alerts(decision),
        *early_failures(study, records.select(case.units)),
        *beyond_the_ages_seen(study, fit._records),
    )
    messages = by_meaning(
        warnings=(
            *alerts,
            *wording.plan_warnings(decision, fit),
            *terms.repair_for(fit, problem.costs)[1],
            *fit.warnings,
        ),
        notes=(*fit.notes, *(test.notes if test else untested), *advice.notes),
    )
    assets = [one.problem.asset for one in planned.group.cases]
    own_levels = len({(asset.new_level, asset.failure_level) for asset in assets}) > 1
    beside = decision.risk_based if fit.noise or fit.process.power != 1 else None
    return Plan(
        recommendation=chosen.description,
        cost_rate=chosen.cost_rate,
        availability=chosen.availability,
        saving=chosen.saving,
        remarks=remarks,
        process=problem.asset.process,
        study=study,
        evaluation=decision.evaluation,
        options=decision.options,
        simulated=decision.simulated or beside,
        cautious=None if decision.careful is None else chosen,
        uncertainty=decision.uncertainty,
        fit=fit,
        advice=advice,
        assumptions=tuple(wording.assumptions(decision, fit, own_levels=own_levels)),
        warnings=messages.warnings,
        alerts=alerts,
        notes=messages.notes,
        reference=reference,
        current=decision.current,
        limits=limits,
        backtest=planned.backtest,
        cases=(case,),
        _records=records,
        _gauges=(problem.gauge,),
        _unrestricted=unrestricted,
    )


def fleet_plan(planned: Sequence[Planned], plans: Sequence[Plan], cases: Sequence[Case]) -> Plan:
    """The plan for many cases, from the `plans` of the groups' central ones, the largest first."""
    typical = plans[0]
    policies = [policy for one in planned for policy in one.policies]
    weights = [len(case.units) for case in cases]
    figures = [(policy.cost_rate, policy.availability, policy.reference) for policy in policies]
    cost_rate, availability, reference = np.average(figures, axis=0, weights=weights).tolist()
    saving, uncertainty = saving_on(reference, cost_rate), _fleet_uncertainty(planned)
    where = f"For {typical.cases[0].name}: "
    remarks = (
        *wording.cost_remarks(
            "The average unit",
            cost_rate,
            saving,
            typical.reference,
            uncertainty,
            typical.data.time_unit,
        ),
        *(where + limit.sentence for limit in typical.limits),
        *(
            f"The records of {plan.cases[0].group or 'the fleet'} are thin, so its policies are "
            "careful ones, with the least mean cost over the models that the records allow."
            for plan in plans
            if plan.cautious
        ),
    )
    notes = list(_by_group(plans, "notes"))
    if count := sum(case.estimated for case in cases):
        notes.append(
            Information(
                f"The costs of {counted(count, 'case')} are interpolated between like cases."
            )
        )
    alerts = _by_group(plans, "alerts")
    study = FleetStudy(
        *(tuple(getattr(c, n) for c in cases) for n in ("study", "conditions", "units"))
    )
    return replace(
        typical,
        recommendation=(
            f"a policy for each of {counted(len(cases), 'case')}, by "
            f"{quoted(cases[0].conditions)}. {where}{typical.recommendation}"
        ),
        cost_rate=cost_rate,
        availability=availability,
        saving=saving,
        remarks=remarks,
        study=study,
        uncertainty=uncertainty,
        assumptions=_by_group(plans, "assumptions"),
        warnings=tuple(map(Caution, _by_group(plans, "warnings"))),
        alerts=alerts,
        notes=by_meaning(notes=notes).notes,
        cases=tuple(cases),
        _groups=tuple(plans),
        _gauges=tuple(one.decision.problem.gauge for one in planned for _ in one.policies),
        _unrestricted=None,
    )


def _by_group(plans: Sequence[Plan], attribute: str) -> tuple[str, ...]:
    """The groups' sentences, each once. One that not all groups share says whose it is."""
    owners: dict[str, list[str]] = {}
    for plan in plans:
        for sentence in getattr(plan, attribute):
            owners.setdefault(sentence, []).append(plan.cases[0].group)
    return tuple(
        sentence if len(names) == len(plans) else prefixed(f"For {'; '.join(names)}: ", sentence)
        for sentence, names in owners.items()
    )


def _fleet_uncertainty(planned: Sequence[Planned]) -> Uncertainty:
    """Each group's cost is as uncertain as its central case's, and the groups are independent."""
    units = sum(one.unit_count for one in planned)
    shares, rows = [], []
    for one in planned:
        pairs = zip(one.group.cases, one.policies, strict=True)
        shares.append(sum(len(case.units) * policy.cost_rate for case, policy in pairs) / units)
        own, cost = one.decision.uncertainty, one.decision.evaluation.cost_rate or math.nan
        rows.append(np.array([*own.interval, own.mean, own.expected_loss]) * shares[-1] / cost)
    low, high, mean, loss = np.transpose(rows)
    below, above = (float(np.linalg.norm(limit - shares)) for limit in (low, high))
    total = sum(shares)
    return Uncertainty((total - below, total + above), float(mean.sum()), float(loss.sum()))
