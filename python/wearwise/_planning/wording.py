"""What a plan says in sentences: its remarks, assumptions and warnings."""

import math
from collections.abc import Iterator, Sequence

from wearwise._display import figure
from wearwise._fitting.result import Fit
from wearwise._optimize import Optimum
from wearwise._parts.amounts import Durations
from wearwise._parts.asset import Asset
from wearwise._parts.study import Study
from wearwise._planning.options import AGE, Option
from wearwise._planning.uncertainty import Uncertainty

WORTH_HAVING = 0.02
"""The share of the cost rate that a more elaborate rule must save to be offered."""

LARGE_LOSS = 0.1
"""The expected loss, as a share of the cost rate, from which a plan counts as uncertain."""


def _share(fraction: float) -> str:
    return "under 0.1 %" if fraction < 1e-3 else f"{figure(100 * fraction, 2)} %"


def cost_remarks(chosen: Option, uncertainty: Uncertainty, time_unit: str | None) -> Iterator[str]:
    """What the plan costs and saves, and how sure that is."""
    cost, per = chosen.cost_rate, (time_unit or "").removesuffix("s") or "unit of time"
    saving = f", {_share(chosen.saving)} less than replacing at the best fixed age"
    yield f"Each unit costs {figure(cost, 4)} per {per}{saving if chosen.saving > 0 else ''}."
    low, high = uncertainty.interval
    if math.isfinite(low):
        yield f"Given the fit's uncertainty, that is {figure(low, 3)} to {figure(high, 3)} (95 %)."
    if cost > 0 and math.isfinite(loss := uncertainty.expected_loss):
        yield (
            f"The expected loss from not knowing the true parameters is {figure(loss, 2)} per "
            f"{per} ({_share(loss / cost)})."
        )


def cautious_remark(cautious: Option, mean: float, uncertainty: Uncertainty) -> str:
    """The offer of a policy whose `mean` cost over the plausible models is less than the plan's."""
    return (
        f"Until there are more readings, it is safer to: {cautious.description}. Over the models "
        f"that the data allow, that averages {figure(mean, 3)} against "
        f"{figure(uncertainty.mean, 3)}."
    )


def gain(chosen_cost: float, other: Option | None) -> float:
    """The share of the chosen cost rate that another option saves."""
    return 1 - other.cost_rate / chosen_cost if other is not None and chosen_cost > 0 else 0.0


def gain_remarks(
    chosen: Option, simulated: Option | None, unrestricted: Option | None
) -> Iterator[str]:
    """What a more elaborate rule could still save."""
    cost = chosen.cost_rate
    if unrestricted is not None:
        saved, price = gain(cost, unrestricted), figure(unrestricted.cost_rate, 4)
        if saved >= WORTH_HAVING:
            yield f"The best possible rule, a look-up table, costs {price}: {_share(saved)} less."
        else:
            yield f"The best possible rule saves {_share(saved)} more, so keep the simple one."
    saved = gain(cost, simulated)
    if simulated and saved >= WORTH_HAVING and saved * cost > 3 * simulated.standard_error:
        yield (
            f"Risk-based inspection could save another {_share(saved)}: {simulated.description}. "
            f"That costs {figure(simulated.cost_rate, 4)} ± {figure(simulated.standard_error, 2)} "
            "by simulation, the only way to price it for this model."
        )


def assumptions(study: Study, fit: Fit) -> Iterator[str]:
    """What the figures take for granted."""
    asset = study.asset
    assert isinstance(asset, Asset)
    yield (
        f"A unit starts at {figure(asset.new_level)} and fails at {figure(asset.failure_level)}, "
        "and in no other way. All units, and their replacements, wear by the one fitted process."
    )
    yield (
        "A failure stays hidden until the next visit, which always finds it."
        if asset.failures == "hidden"
        else "A failure announces itself, and the unit is replaced at once."
    )
    if fit.noise:
        yield f"Decisions use readings whose errors have a standard deviation of {fit.noise:.3g}."
    if fit.process.power != 1:
        yield "Wear depends on age, which runs from time 0 or from the last marked replacement."
    if asset.repair is not None:
        yield "A repair leaves the wear rate as it was, and its effect is taken as known."
    pace = "Work takes no time, and costs" if asset.durations == Durations() else "Costs"
    yield f"{pace} are long-run averages with no discounting."


def plan_warnings(best: Optimum, uncertainty: Uncertainty) -> Iterator[str]:
    """What is odd about the recommended optimum."""
    costs = best.study.costs
    if best.evaluation.rates.downtime > 0.5:
        yield (
            f"At a downtime cost of {costs.downtime:g} it is cheapest to leave units failed, which "
            "is seldom meant. Check that this cost is per unit of the records' time."
        )
    if costs.inspection == costs.noisy_inspection == 0:
        yield "Inspections cost nothing here, so the plan inspects very often. Give their cost."
    amounts = costs.corrective, costs.preventive
    if all(isinstance(amount, float) for amount in amounts) and amounts[0] < amounts[1]:  # type: ignore[operator]
        yield (
            "A corrective replacement costs less than a preventive one here. Its cost should be "
            "the whole cost of replacing a failed unit, not the extra."
        )
    yield from (note for note in best.notes if "goes no further" in note or "could not" in note)
    if math.isnan(uncertainty.interval[0] + uncertainty.expected_loss):
        yield "Some models that the data allow could not be priced, so the uncertainty is unknown."
    elif uncertainty.expected_loss > LARGE_LOSS * best.cost_rate:
        yield "The data leave the plan uncertain. Be cautious, and refit as readings come in."


def unlike_units_warnings(fit: Fit, options: Sequence[Option]) -> Iterator[str]:
    """A warning if the plan never looks at units that are known to differ."""
    inspected = [option for option in options if option.description != "never inspect"][1:]
    if fit.diagnostics.units_differ and options[0].name == AGE and inspected:
        extra = inspected[0].cost_rate / options[0].cost_rate - 1
        yield (
            "A fixed age cannot catch the fast units in these records. Inspections would, and the "
            f"model prices them at {_share(extra)} more: {inspected[0].description}."
        )
