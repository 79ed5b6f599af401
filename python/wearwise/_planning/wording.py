"""What a plan says in sentences: its remarks, assumptions and warnings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from wearwise._data.inspections import SECONDS
from wearwise._display import figure
from wearwise._fitting.result import Fit
from wearwise._messages import LEVEL_UNIT, WithLevels
from wearwise._parts.amounts import Durations
from wearwise._parts.wording import said
from wearwise._planning.decision import Decision
from wearwise._planning.options import Option, gain
from wearwise._planning.policies.kinds import AGE
from wearwise._planning.policies.problem import typical_amount
from wearwise._planning.policies.search import RUNNING
from wearwise._planning.uncertainty import Uncertainty

WORTH_HAVING = 0.02
"""The share of the cost rate that a more elaborate rule must save to be offered."""

BEST_AGE, TODAY = "replacing at the best fixed age", "the current policy"
"""What a saving can be stated against."""

_LARGE_LOSS = 0.1  # the expected loss, as a share of the cost rate, of a plan that is uncertain
_FAR_DEARER = 5  # a plan is uncertain too if it may cost this many times what it promises
_FREE_LIMIT = 5e-4  # a limit that adds less than this share costs nothing that a search can see


@dataclass(frozen=True)
class LimitCost:
    """What one of the user's limits costs.

    Attributes:
        name: "max_interval" or "max_failure_rate".
        value: The limit.
        cost: The cost rate that it adds to the best plan with the other limit alone.
        sentence: The same in words.
    """

    name: str
    value: float
    cost: float
    sentence: str


def _share(fraction: float) -> str:
    return "under 0.1 %" if fraction < 1e-3 else f"{figure(100 * fraction, 2)} %"


def _per(time_unit: str | None) -> str:
    return "per " + ((time_unit or "").removesuffix("s") or "unit of time")


def cost_remarks(
    subject: str,
    cost: float,
    saving: float,
    reference: str,
    uncertainty: Uncertainty,
    time_unit: str | None,
) -> Iterator[str]:
    """What the plan costs and saves, and how sure that is. `subject` is who costs that much."""
    compared = ""
    if saving > 0:
        compared = f", {_share(saving)} less than {reference}"
    elif saving < 0 and reference == TODAY:
        compared = f", {_share(-saving)} more than {reference}"
    yield f"{subject} costs {figure(cost, 4)} {_per(time_unit)}{compared}."
    low, high = uncertainty.interval
    if math.isfinite(low):
        yield f"Given the fit's uncertainty, that is {figure(low, 3)} to {figure(high, 3)} (95 %)."
    if cost > 0 and (loss := uncertainty.expected_loss) > 0:
        yield (
            f"The expected loss from not knowing the true parameters is {figure(loss, 2)} "
            f"{_per(time_unit)} ({_share(loss / cost)})."
        )


def limit_costs(decision: Decision) -> Iterator[LimitCost]:
    """Each of the user's limits, with what it costs."""
    unit, total = decision.problem.time_unit, decision.comparison.ranked[0].cost_rate
    for name, value in decision.problem.limits.given().items():
        cost = decision.comparison.limit_costs[name]
        limit = f"Allowing at most {figure(value)} failures {_per(unit)}"
        if name == "max_interval":
            limit = f"Visiting at least every {said(value, unit or '')}"
        if cost <= _FREE_LIMIT * total:
            yield LimitCost(name, value, 0.0, f"{limit} costs nothing extra.")
        else:
            extra = f"{figure(cost, 3)} {_per(unit)}, or {_share(cost / (total - cost))}"
            yield LimitCost(name, value, cost, f"{limit} adds {extra}, to the cost.")


def choice_remarks(decision: Decision, unrestricted: Option | None) -> Iterator[str]:
    """Why this policy and no other, and what a more elaborate rule could still save."""
    cost = decision.evaluation.cost_rate
    if current := decision.current:
        yield f"The current policy costs {figure(current.cost_rate, 4)}: {current.description}."
    if careful := decision.careful:
        bold = decision.options[1]
        blind = " It would also gather no readings to correct the model by." * (
            bold.name == AGE.name
        )
        schedule = getattr(decision.chosen.study.policy, "schedule", None)
        adverse = ", whose risks are those of an adverse model" * bool(
            getattr(schedule, "assumed", 0)
        )
        yield (
            f"The records are thin, so this plan is a careful one{adverse}. Over the models that "
            f"the records allow, it averages {figure(careful.mean, 3)}. The best policy for the "
            f"fitted model promises {figure(bold.cost_rate, 3)}, and averages "
            f"{figure(careful.bold_mean, 3)}.{blind}"
        )
        return
    if unrestricted is not None:
        saved, price = gain(cost, unrestricted), figure(unrestricted.cost_rate, 4)
        if saved >= WORTH_HAVING:
            yield f"The best possible rule, a look-up table, costs {price}: {_share(saved)} less."
        else:
            yield f"The best possible rule saves {_share(saved)} more, so keep the simple one."
    simulated = decision.simulated
    saved = gain(cost, simulated)
    if simulated and saved >= WORTH_HAVING and saved * cost > 3 * simulated.standard_error:
        error = simulated.standard_error
        rough = f" ± {figure(error, 2)} by simulation" if error else " by a rough solution"
        yield (
            f"{simulated.name.capitalize()} could save another {_share(saved)}: "
            f"{simulated.description}. That costs {figure(simulated.cost_rate, 4)}{rough}. "
            "Exact prices would take too long for this model."
        )


def assumptions(decision: Decision, fit: Fit, *, own_levels: bool) -> Iterator[str]:
    """What the figures take for granted."""
    asset, unit = decision.problem.asset, decision.problem.time_unit
    new, failed = (figure(level) + LEVEL_UNIT for level in (asset.new_level, asset.failure_level))
    levels = f"starts at {new} and fails at {failed}"
    if own_levels:
        levels = "wears from its own new level to its own failure level, and fails there"
    suddenly = "or suddenly, at an age that no inspection foresees"
    yield WithLevels(f"A unit {levels}, {suddenly if asset.sudden else 'and in no other way'}.")
    conditions = ", at their own conditions" if fit.conditions else ""
    yield f"All units, and their replacements, wear by the one fitted process{conditions}." + (
        " Each has a pace of its own, and a replacement's is as unknown as any new unit's."
        if asset.process.spread
        else ""
    )
    yield (
        "A failure stays hidden until the next visit, which always finds it."
        if asset.failures == "hidden"
        else "A failure announces itself, and the unit is replaced at once."
    )
    if fit.noise:
        noise = f"{fit.noise:.3g}{LEVEL_UNIT}"
        yield WithLevels(
            f"Decisions use readings whose errors have a standard deviation of {noise}."
        )
    if fit.process.power != 1:
        yield "Wear depends on age, which runs from time 0 or from the last marked replacement."
    if asset.repair is not None:
        rate_after = "leaves the wear rate as it was"
        if asset.process.spread:
            rate_after = "gives the unit a new and unknown pace"
        yield f"A repair {rate_after}, and its effect is taken as known."
    pace = "Work takes no time, and costs" if asset.durations == Durations() else "Costs"
    if not (rate := decision.problem.costs.discount_rate):
        yield f"{pace} are long-run averages with no discounting."
        return
    discount = f"{figure(rate, 3)} {_per(unit)}"
    if unit in SECONDS and (yearly := rate * SECONDS["years"] / SECONDS[unit]) < 10:
        discount = f"{figure(100 * math.expm1(yearly), 3)} % a year"
    value = figure(decision.evaluation.present_value, 4)
    yield (
        f"{pace} are discounted at {discount}: a cost rate is the steady payment with the same "
        f"present value, which from a new unit on is {value}."
    )


def alerts(decision: Decision) -> Iterator[str]:
    """What is so odd about the prices or the data that it belongs beside the recommendation."""
    problem, cost = decision.problem, decision.evaluation.cost_rate
    costs, per = problem.costs, _per(problem.time_unit)
    if problem.asset.failures == "hidden" and costs.downtime < cost:
        yield (
            f"The downtime cost, {costs.downtime:g} {per}, looks too low: it would be cheapest to "
            f"leave units failed, since keeping one running costs {figure(cost, 3)}. This plan is "
            f"the best that keeps them running. Check that the downtime cost is for the records' "
            "unit of time."
        )
    elif decision.chosen.limits.max_downtime == RUNNING and not problem.limits.given():
        yield (
            f"The downtime cost, {costs.downtime:g} {per}, looks too low: a cheaper plan would "
            "leave units failed for much of the time. This is the best that keeps them running."
        )
    uncertainty = decision.uncertainty
    dearest = uncertainty.interval[1]
    if uncertainty.expected_loss > _LARGE_LOSS * cost or dearest > _FAR_DEARER * cost:
        yield "The data leave the plan uncertain. Plan again as more readings come in."
    if math.isnan(uncertainty.interval[0] + uncertainty.expected_loss):
        yield "Some models that the data allow could not be priced, so the uncertainty is unknown."


def plan_warnings(decision: Decision, fit: Fit) -> Iterator[str]:
    """What else is odd about the recommendation."""
    costs, asset = decision.problem.costs, decision.problem.asset
    if costs.inspection == costs.noisy_inspection == 0:
        yield "Inspections cost nothing here, so the plan inspects very often. Give their cost."
    if typical_amount(costs.corrective, asset) < typical_amount(costs.preventive, asset):
        yield (
            "A corrective replacement costs less than a preventive one here. Its cost should be "
            "the whole cost of replacing a failed unit, not the extra."
        )
    yield from decision.chosen.notes
    inspected = [option for option in decision.options if option.description != "never inspect"]
    if fit.diagnostics.units_differ and decision.options[0].name == AGE.name and inspected[1:]:
        yield (
            "A fixed age cannot catch the fast units in these records. Inspections would, and the "
            f"model prices them at {_share(-gain(inspected[0].cost_rate, inspected[1]))} more: "
            f"{inspected[1].description}."
        )
    yield from decision.warnings
