"""`plan`: fit a model, compare policies, and recommend one."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from wearwise._advice.advice import advice_under
from wearwise._data import Inspections, read_inspections
from wearwise._data.phrases import counted, listed
from wearwise._errors import InputError
from wearwise._fitting.result import Fit
from wearwise._fitting.selection import Setting
from wearwise._messages import by_meaning
from wearwise._parts.amounts import Costs, Durations
from wearwise._parts.asset import FAILURES
from wearwise._parts.repairs import ProportionalRepair
from wearwise._parts.rules import Optional, Role
from wearwise._planning import inputs
from wearwise._planning.assembly import Planned, case_plan, fleet_plan
from wearwise._planning.decision import decide
from wearwise._planning.fleet.columns import UnitColumns
from wearwise._planning.fleet.groups import Group, adopted, compares_repairs, fitted, group_of
from wearwise._planning.fleet.policies import case_policies, central_case
from wearwise._planning.hindsight import backtest_of
from wearwise._planning.policies.pricing import REFUSALS
from wearwise._planning.result import Plan
from wearwise._progress import progress_bar

_USUAL_STEPS = 8  # for one group; the bar nears its end ever more slowly if there are more


def plan(
    data: Any,
    failure_level: float | str,
    costs: Costs | Mapping[str, Any],
    *,
    failures: Literal["hidden", "announced"] = "hidden",
    new_level: float | str | None = None,
    repair: ProportionalRepair | None = None,
    durations: Durations | None = None,
    process: str = "auto",
    power: Setting = "auto",
    noise: Setting = "auto",
    spread: Setting = "auto",
    covariates: str | Sequence[str] | Mapping[str, str] | None = None,
    by: str | Sequence[str] | None = None,
    current: inputs.Current | None = None,
    max_interval: float | None = None,
    max_failure_rate: float | None = None,
    discount_percent: float | None = None,
) -> Plan:
    """Fit a model to inspection records, and recommend the cheapest policy for it.

    The policies compared are age replacement and four kinds of inspection, each at its best:
    periodic, risk-based, risk-based with each unit's pace learnt, and the half-life rule. With a
    repair cost, so are inspections that may lead to a repair. Where the records are thin, the
    recommendation is the policy with the least mean cost over the models that they allow.

    Args:
        data: `Inspections`, anything that `read_inspections` takes, or a `Fit`.
        failure_level: The reading at which a unit fails, or the column with each unit's own.
        costs: The prices, in money per event, or per unit of the records' time. A dict of the
            arguments of `Costs` will do, and in it any price may name a column.
        failures: "hidden" until the next visit, which needs a downtime cost, or "announced".
        new_level: The reading of a new unit, or the column of them. By default it is estimated.
        repair: What a repair leaves. By default it is fitted from the marked repairs.
        durations: How long work takes, in the records' time. By default it takes none.
        process: As in `fit`.
        power: As in `fit`.
        noise: As in `fit`. Inspections are taken to go on with the same noise.
        spread: As in `fit`.
        covariates: As in `fit`. Each distinct set of conditions gets a policy.
        by: The columns whose values make groups that are fitted apart. A group that cannot be
            planned for is named in a warning, and the others finish.
        current: The policy that is followed today, against which the saving is then stated. It
            may be a function that gives the policy for an `Asset`, if that differs between cases.
        max_interval: The longest time that a unit may go without a visit.
        max_failure_rate: The most failures that a unit may have per unit of time, in the long run.
        discount_percent: The yearly discount, as a percentage. The records' times must be in a
            unit of calendar time.
    """
    terms = inputs.Terms(
        FAILURES.check("failures", failures),
        Optional(Role(ProportionalRepair)).check("repair", repair),
        Optional(Role(Durations)).check("durations", durations) or Durations(),
        inputs.checked_limits(max_interval, max_failure_rate),
        inputs.checked_current(current),
    )
    shared, cost_columns = inputs.split_costs(costs)
    terms.check_costs(replace(shared, **dict.fromkeys(cost_columns, 1.0)))  # type: ignore[arg-type]
    settings = {"process": process, "power": power, "noise": noise, "spread": spread}
    if isinstance(data, Fit):
        inputs.refuse_fit_settings(settings, covariates=covariates, by=by)

    with progress_bar("Planning", 100) as progress:
        given = (data._unshifted or data._records) if isinstance(data, Fit) else data
        records = read_inspections(given)
        shared = inputs.discounted(shared, discount_percent, records.time_unit)
        columns = UnitColumns.read(records, by, failure_level, new_level, cost_columns)
        repairs = compares_repairs(columns, shared)
        if repair is not None and not repairs:
            raise InputError(
                f"repair is {repair}, but a repair has no cost. "
                "Give that cost (costs.repair, --repair-cost), or leave the repair out."
            )
        members = sorted(columns.groups(), key=lambda group: -len(group[1]))
        steps, usual = itertools.count(1), _USUAL_STEPS * len(members)

        def tick() -> None:
            progress(round(100 * math.tanh(next(steps) / usual)))

        planned, left_out = [], {}
        for name, units in members:
            model = None
            try:
                if isinstance(data, Fit):
                    model = adopted(data, columns, units)
                else:
                    model = fitted(columns, units, settings | {"covariates": covariates}, repairs)
                tick()
                group = group_of(name, model, columns, units, shared, terms)
                planned.append(_planned(group, terms, tick))
            except (InputError, *REFUSALS) as error:
                # Once a group has a model, an error in the input is one of the arguments'.
                if len(members) == 1 or not (model is None or isinstance(error, REFUSALS)):
                    raise
                left_out[name] = units, "fitted" if model is None else "priced", error
        if not planned:
            name, (_, step, why) = next(iter(left_out.items()))
            raise type(why)(f"No group could be {step}. For {name}: {why}")
        result = _assembled(planned, records, terms)

    alerts = tuple(
        f"There is no plan for {name} ({counted(len(units), 'unit')}: "
        f"{listed([records.units[unit] for unit in units])}), which could not be {step}. {why}"
        for name, (units, step, why) in left_out.items()
    )
    notes = [*columns.notes, *result.notes]
    messages = by_meaning(warnings=(*alerts, *result.warnings), notes=notes)
    return replace(
        result,
        alerts=(*alerts, *result.alerts),
        warnings=messages.warnings,
        notes=messages.notes,
        unplanned=tuple(records.units[unit] for units, *_ in left_out.values() for unit in units),
    )


def _planned(group: Group, terms: inputs.Terms, tick: Callable[[], None]) -> Planned:
    central = central_case(group.cases)
    _, covariates, _, problem = group.cases[central]
    decision = decide(group.fit, problem, covariates, terms.current_policy(problem), tick)
    policies = case_policies(group, central, decision, terms, tick)
    return Planned(group, central, decision, policies, backtest_of(group.fit, problem.asset))


def _assembled(planned: list[Planned], records: Inspections, terms: inputs.Terms) -> Plan:
    """The groups' plans as one, with one table of advice."""
    by_group = [one.cases(records) for one in planned]
    cases = [case for own in by_group for case in own]
    case_of = np.full(len(records.units), -1)
    for index, case in enumerate(case for one in planned for case in one.group.cases):
        case_of[case.units] = index
    gauges = [one.decision.problem.gauge for one in planned for _ in one.policies]
    covered = records if (case_of >= 0).all() else records.select(case_of >= 0)
    own = case_of[case_of >= 0].tolist()
    advice = advice_under([cases[i].study for i in own], covered, [gauges[i] for i in own])
    plans = [
        case_plan(one, its_cases[one.central], records, advice, terms)
        for one, its_cases in zip(planned, by_group, strict=True)
    ]
    alone = len(cases) == 1 and covered is records
    return plans[0] if alone else fleet_plan(planned, plans, cases)
