"""`plan`: fit a model, compare policies, and recommend one."""

from dataclasses import replace
from typing import Any, Literal

from wearwise._advice.advice import advice_under
from wearwise._errors import InputError
from wearwise._fitting.result import Fit
from wearwise._fitting.selection import RISING, Setting, fit
from wearwise._parts.amounts import Costs, Durations, is_positive
from wearwise._parts.asset import FAILURES, Asset
from wearwise._parts.policies import NoisyGauge
from wearwise._parts.repairs import ProportionalRepair
from wearwise._parts.rules import FINITE, Optional, Role
from wearwise._parts.study import Study
from wearwise._planning import wording
from wearwise._planning.hindsight import early_failures
from wearwise._planning.options import Comparison, Option, compare
from wearwise._planning.result import Plan
from wearwise._planning.uncertainty import Uncertainty, assess, most_cautious
from wearwise._verbs import evaluate

_ASSUMED_REPAIR = ProportionalRepair(2, 2)


def plan(
    data: Any,
    failure_level: float,
    costs: Costs,
    *,
    failures: Literal["hidden", "announced"] = "hidden",
    new_level: float | None = None,
    repair: ProportionalRepair | None = None,
    durations: Durations | None = None,
    process: str = "auto",
    power: Setting = "auto",
    noise: Setting = "auto",
) -> Plan:
    """Fit a model to inspection records, and recommend the cheapest policy for it.

    The policies compared are age replacement, and periodic and risk-based inspection, each at its
    best. With a repair cost, so are inspections that may lead to a repair.

    Args:
        data: `Inspections`, or anything that `read_inspections` takes.
        failure_level: The reading at which a unit fails.
        costs: The prices, in money per event, or per unit of the records' time.
        failures: "hidden" until the next visit, which needs a downtime cost, or "announced".
        new_level: The reading of a new unit. By default it is estimated.
        repair: What a repair leaves. By default it is fitted from the marked repairs.
        durations: How long work takes, in the records' time. By default it takes none.
        process: As in `fit`.
        power: As in `fit`.
        noise: As in `fit`. Inspections are taken to go on with the same noise.
    """
    failure_level = FINITE.check("failure_level", failure_level)
    failures = FAILURES.check("failures", failures)
    repair = Optional(Role(ProportionalRepair)).check("repair", repair)
    durations = Optional(Role(Durations)).check("durations", durations) or Durations()
    _check_costs(Role(Costs).check("costs", costs), failures, repair)

    model = fit(
        data,
        RISING if process == "auto" else process,
        spread=False,
        power=power,
        noise=noise,
        new_level=new_level,
        failure_level=failure_level,
    )
    records = model._records
    repair, repair_warnings = _repair_for(model, costs, repair)
    gauge = NoisyGauge(model.noise) if model.noise else None
    if gauge is not None and costs.noisy_inspection == 0:
        costs = replace(costs, noisy_inspection=costs.inspection)
    if gauge is None and costs.inspection == 0:
        costs = replace(costs, inspection=costs.noisy_inspection)
    asset = Asset(model.process, failure_level, model.new_level, failures, repair, durations)

    comparison = compare(Study(asset, None, costs), gauge, records.time_unit or "")
    options = comparison.options()
    chosen = options[0]
    best = comparison.optima[chosen.name]
    uncertainty = assess(model, best)
    simulated, unrestricted = comparison.simulated_option(), comparison.unrestricted_option()
    cautious, caution = _cautious_option(model, comparison, uncertainty)
    remarks = (
        *wording.cost_remarks(chosen, uncertainty, records.time_unit),
        *caution,
        *wording.gain_remarks(chosen, simulated, unrestricted),
    )
    return Plan(
        recommendation=chosen.description,
        cost_rate=best.cost_rate,
        availability=best.availability,
        saving=chosen.saving,
        remarks=remarks,
        process=model.process,
        study=best.study,
        evaluation=best.evaluation,
        options=options,
        simulated=simulated,
        best_possible=unrestricted,
        cautious=cautious,
        uncertainty=uncertainty,
        fit=model,
        advice=advice_under(best.study, records, gauge),
        assumptions=tuple(wording.assumptions(best.study, model)),
        warnings=(
            *wording.plan_warnings(best, uncertainty),
            *early_failures(best.study, model),
            *wording.unlike_units_warnings(model, options),
            *comparison.warnings,
            *repair_warnings,
            *model.warnings,
        ),
    )


def _cautious_option(
    model: Fit, comparison: Comparison, uncertainty: Uncertainty
) -> tuple[Option | None, list[str]]:
    """A policy that allows for the fit's uncertainty, if that gains much, and a remark on it."""
    if not uncertainty.expected_loss > wording.LARGE_LOSS * comparison.options()[0].cost_rate:
        return None, []
    found = most_cautious(model, comparison.optima.values())
    if found is None or found[1] > (1 - wording.WORTH_HAVING) * uncertainty.mean:
        return None, []
    study, mean = found
    priced = evaluate(study)
    option = comparison.option("cautious", study, priced.cost_rate, priced.availability)
    return option, [wording.cautious_remark(option, mean, uncertainty)]


def _repair_for(
    model: Fit, costs: Costs, given: ProportionalRepair | None
) -> tuple[ProportionalRepair | None, list[str]]:
    """The repair to consider, if any, and the warnings that go with that choice."""
    if not is_positive(costs.repair):
        return None, []
    if model.process.power < 1:
        return None, [
            "Repair was not considered. The fitted wear slows with age, and a repair does not "
            "reset the age, so the model would have repaired units wear ever more slowly. "
            "To compare repairs, fit no power (power=False, --power no)."
        ]
    if known := given or model.repair:
        return known, []
    return _ASSUMED_REPAIR, [
        "The records do not show what a repair does, so it is assumed to remove half of the wear "
        "on average, as Beta(2, 2). Give its effect (repair=, --repair-effect)."
    ]


def _check_costs(costs: Costs, failures: str, repair: ProportionalRepair | None) -> None:
    if failures == "hidden" and costs.downtime == 0:
        raise InputError(
            "With hidden failures and no downtime cost, leaving a unit failed is free. Give that "
            'cost (costs.downtime, --downtime-cost), or failures="announced" (--announced).'
        )
    if not is_positive(costs.preventive):
        raise InputError(
            "With no cost for a preventive replacement, it is best to replace all the time. "
            "Give that cost (costs.preventive, --preventive-cost)."
        )
    if repair is not None and not is_positive(costs.repair):
        raise InputError(
            f"repair is {repair}, but a repair has no cost. "
            "Give that cost (costs.repair, --repair-cost), or leave the repair out."
        )
