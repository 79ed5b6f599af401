"""The choice of a policy for one problem, with all that a plan says about it."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._fitting.result import Fit
from wearwise._parts.roles import Policy
from wearwise._parts.schedules import RiskBased
from wearwise._planning import options
from wearwise._planning.careful import WORTH_A_SEARCH, Careful, ExpectedPrice, careful_policy
from wearwise._planning.options import Option
from wearwise._planning.policies.comparison import Comparison, best_unsolved, compare
from wearwise._planning.policies.kinds import AGE, HALF_LIFE, LEARNING, PERIODIC
from wearwise._planning.policies.nearby import Found
from wearwise._planning.policies.pricing import REFUSALS, Figures
from wearwise._planning.policies.problem import Problem
from wearwise._planning.policies.search import Tuned, is_slow
from wearwise._planning.uncertainty import (
    PlausibleModels,
    Uncertainty,
    assess,
    axis_costs,
    least_costs,
)
from wearwise._verbs import Evaluation, evaluate

# Kinds that are slow to price get this tolerance, at which a cost rate is mostly right to 1e-6.
_SLOW_RTOL = 1e-3
_RIVAL_RTOL = 1e-4  # for the four digits that are shown of a policy that is not recommended
# The solver's limits allow some twenty seconds of work, and the default tolerance takes up to
# seven times the work. So a price that took longer than this is checked at that tolerance too.
_SUSPECT_SECONDS = 1.0
_ROUGH_RTOL = 0.1  # for a kind whose equations are too large to solve in full


@dataclass(frozen=True)
class Decision:
    """The policy to recommend for a problem.

    Attributes:
        problem: What it is for.
        comparison: The best policy of each kind for the fitted model.
        chosen: The recommended policy.
        evaluation: Its exact price.
        options: It and its rivals, as a plan shows them.
        reference: The cost rate on which savings are stated.
        current: What the user does today, if that was given.
        simulated: The most promising of the kinds that cannot be solved exactly.
        uncertainty: What the fit's uncertainty does to the recommended policy.
        careful: How it was chosen, if that was not for the fitted model alone.
        losses: What the fitted model's best policy loses under the model at each axis point.
        warnings: On kinds that could not be priced.
    """

    problem: Problem
    comparison: Comparison
    chosen: Tuned
    evaluation: Evaluation
    options: tuple[Option, ...]
    reference: float
    current: Option | None
    simulated: Option | None
    uncertainty: Uncertainty
    careful: Careful | None
    losses: Floats
    warnings: tuple[str, ...]

    @property
    def risk_based(self) -> Option | None:
        """The cheapest risk-based option."""
        ranked = self.comparison.ranked
        names = {best.kind.name for best in ranked if isinstance(best.kind.schedule, RiskBased)}
        return next((option for option in self.options if option.name in names), None)


def decide(
    fit: Fit,
    problem: Problem,
    conditions: Mapping[str, Any],
    current: Policy | None,
    tick: Callable[[], None],
) -> Decision:
    """Compare the kinds of policy, and choose the one with the least expected cost."""
    today = None if current is None else options.priced(problem.study(current))
    comparison = compare(problem, tick)
    priced, refused = _exact_prices(comparison, problem)
    ranked = [best for best, _ in priced]
    by_age = (result.cost_rate for best, result in priced if best.kind == AGE)
    reference = next(by_age, math.nan) if today is None else today.cost_rate
    offered = [Option.of(best.kind.name, result, reference) for best, result in priced]
    chosen, evaluation = priced[0]
    tick()

    models = PlausibleModels(fit, problem, conditions)
    costs = axis_costs(chosen, models)
    least = least_costs(chosen, models, next((b for b in ranked if b.kind == PERIODIC), None))
    least = np.minimum(least, costs)  # a rough search may end on a dearer policy than the plan
    losses, careful = costs - least, None
    tick()
    # On very unequal lives, a rule that learns takes seconds for each of the plausible models.
    too_slow = chosen.kind == LEARNING and problem.has_wide_lives
    if losses.mean() > WORTH_A_SEARCH * costs.mean() and not too_slow:
        try:
            if careful := careful_policy(ranked, problem, ExpectedPrice(models, losses)):
                evaluation = _exact_price(careful.best, problem, recommended=True)
                chosen = careful.best
                costs = axis_costs(chosen, models)
                offered.insert(0, Option.of(f"careful {chosen.kind.name}", evaluation, reference))
        except REFUSALS:
            careful = None  # the plan then warns if it is uncertain
    tick()

    return Decision(
        problem=problem,
        comparison=comparison,
        chosen=chosen,
        evaluation=evaluation,
        options=tuple(offered),
        reference=reference,
        current=None if today is None else Option.of("current policy", today, reference),
        simulated=_simulated_option(comparison, problem, reference),
        uncertainty=assess(chosen, models, costs, least),
        careful=careful,
        losses=losses,
        warnings=(*comparison.warnings, *refused),
    )


def _exact_price(best: Tuned, problem: Problem, *, recommended: bool) -> Evaluation:
    """A policy's price. A `recommended` one is refused unless `evaluate` can take it as it is."""
    if not is_slow(best.kind, problem):
        on_level = problem.is_simple and best.kind != HALF_LIFE
        return (
            evaluate(best.study) if recommended or on_level else evaluate(best.study, _RIVAL_RTOL)
        )
    started = time.process_time()
    result = evaluate(best.study, _SLOW_RTOL)
    if recommended and time.process_time() - started > _SUSPECT_SECONDS:
        evaluate(best.study)
    return result


def _exact_prices(
    comparison: Comparison, problem: Problem
) -> tuple[list[tuple[Tuned, Evaluation]], list[str]]:
    """The kinds with their exact prices, and a warning for each that has none."""
    priced: list[tuple[Tuned, Evaluation]] = []
    refusals = {}
    for best in comparison.ranked:
        try:
            result = _exact_price(best, problem, recommended=not priced)
        except REFUSALS as error:
            refusals[best.kind.name] = error
        else:
            figures = best.figures._replace(cost_rate=result.cost_rate)
            priced.append((best._replace(figures=figures), result))
    if not priced:
        raise next(iter(refusals.values()))
    priced[1:] = sorted(priced[1:], key=lambda pair: pair[1].cost_rate)
    return priced, [f"No exact price was found for {name}. {why}" for name, why in refusals.items()]


def _simulated_option(comparison: Comparison, problem: Problem, reference: float) -> Option | None:
    if not comparison.unsolved:
        return None
    kind = comparison.unsolved[-1]
    try:
        study = best_unsolved(kind, problem)
        result = options.simulated(study) if kind.repairs else options.priced(study, _ROUGH_RTOL)
    except REFUSALS:
        return None
    allowed = Found(study, Figures.of(result)).keeps(problem.limits)
    return Option.of(kind.name, result, reference) if allowed else None
