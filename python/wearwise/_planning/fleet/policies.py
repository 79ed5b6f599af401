"""A policy for every case of a group, from searches for a few of them.

Cases differ in their allowance, their pace and their prices. The cases that lie farthest apart in
those get a search each. Any other takes the policy of the nearest such case, scaled to its own life
and levels. A cost is flat near its optimum, so that loses little.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wearwise._arrays import Floats
from wearwise._parts.study import Study
from wearwise._planning import options
from wearwise._planning.careful import ExpectedPrice
from wearwise._planning.decision import Decision
from wearwise._planning.fleet.columns import case_name
from wearwise._planning.fleet.groups import CaseProblem, Group
from wearwise._planning.inputs import Terms
from wearwise._planning.policies.comparison import ranked, unattainable
from wearwise._planning.policies.kinds import AGE, kinds_for
from wearwise._planning.policies.nearby import best_nearby, chosen_numbers
from wearwise._planning.policies.pricing import REFUSALS, solved
from wearwise._planning.policies.problem import Problem, allowance, typical_amount
from wearwise._planning.policies.search import Tuned, best_of_kind, is_slow
from wearwise._planning.policies.starts import carried_over
from wearwise._planning.uncertainty import PlausibleModels

# Distances are between the logarithms of the cases' numbers, so 0.05 is about 5 %.
_NEAR = 0.04  # a policy carried this far costs under 0.1 % more than the best
_FAR = 0.5  # from here on a search starts afresh
# A kind that costs this share more than the best for a like case is not searched again.
_RIVAL, _SLOW_RIVAL = 0.06, 0.02
_CAREFUL_TRIALS_PER_NUMBER = 4
# The most cases to search and to price, by how long one price takes.
_EFFORT = {"quick": (40, 200), "usual": (16, 100), "slow": (4, 16)}
_FEW_CASES = 12  # so many are always searched, and priced to the full tolerance
_MANY_RTOL = 1e-3


class CasePolicy(NamedTuple):
    """A case's policy and its figures, which are `estimated` if they come from like cases."""

    kind: str
    study: Study
    cost_rate: float
    availability: float
    reference: float
    estimated: bool


def features(cases: Sequence[CaseProblem]) -> Floats:
    """A row for each case: the logarithms of those of its numbers that vary between cases."""

    def numbers(problem: Problem) -> list[float]:
        asset, costs = problem.asset, problem.costs
        actions = (costs.repair, costs.preventive, costs.corrective, costs.failed_repair or 0.0)
        others = (costs.inspection, costs.noisy_inspection, costs.downtime, costs.planned_outage)
        own = (costs.corrective_outage or 0.0, costs.discount_rate, asset.process.mean)
        return [allowance(asset), *own, *others, *(typical_amount(a, asset) for a in actions)]

    values = np.array([numbers(case.problem) for case in cases])
    logs = np.log(np.maximum(values, 1e-3 * values.max(axis=0) + 1e-300)).round(9)
    # Columns that move together, such as the two prices of an inspection, count once.
    return np.unique((logs - logs[0])[:, np.ptp(logs, axis=0) > 0], axis=1)


def central_case(cases: Sequence[CaseProblem]) -> int:
    """The index of the case nearest to the median unit."""
    places = features(cases)
    middle = np.median(np.repeat(places, [len(case.units) for case in cases], axis=0), axis=0)
    return int(np.linalg.norm(places - middle, axis=1).argmin())


def case_policies(
    group: Group, central: int, decision: Decision, terms: Terms, tick: Callable[[], None]
) -> list[CasePolicy]:
    """The policy of each case, given the `decision` for the `central` one."""
    cases, places = group.cases, features(group.cases)
    slow = is_slow(decision.chosen.kind, decision.problem)
    most_searched, most_priced = _EFFORT[
        "slow" if slow else "quick" if decision.problem.is_simple else "usual"
    ]
    order, gaps = _farthest_first(places, central, most_priced)
    few = len(order) <= _FEW_CASES
    searched = {central: _Searched(list(decision.comparison.ranked), decision.chosen)}
    for index, gap in zip(order[1:], gaps[1:], strict=True):
        if few or (gap > _NEAR and len(searched) < most_searched):
            near = searched[_nearest(places, list(searched))[index]]
            case = cases[index]
            if decision.careful is None:
                searched[index] = _search(case, near, gap)
            else:
                models = PlausibleModels(group.fit, case.problem, case.covariates)
                price = ExpectedPrice(models, decision.losses)
                searched[index] = _careful_search(case, near, price)
            tick()

    sources = [searched[index] for index in _nearest(places, list(searched))]
    studies = [_scaled(s.chosen, case) for s, case in zip(sources, cases, strict=True)]
    figures = np.full((len(cases), 3), math.nan)
    for index in order:
        rtol = 1e-6 if few and not slow else _MANY_RTOL
        result = decision.evaluation if index == central else options.priced(studies[index], rtol)
        reference = _reference(sources[index], cases[index].problem, terms)
        figures[index] = result.cost_rate, result.availability, reference
    tick()
    same = _nearest(places, order)
    estimated = np.any(places != places[same], axis=1)
    figures = figures[same]
    if estimated.any():
        figures[estimated] = _interpolated(places[order], figures[order], places[estimated])
    return [
        CasePolicy(source.chosen.kind.name, study, *row, flag)  # type: ignore[call-arg]
        for source, study, row, flag in zip(
            sources, studies, figures.tolist(), estimated.tolist(), strict=True
        )
    ]


class _Searched(NamedTuple):
    kinds: list[Tuned]
    chosen: Tuned


def _search(case: CaseProblem, near: _Searched, distance: float) -> _Searched:
    """The best policy for a case, among the kinds that do well for a like one."""
    problem, found, least = case.problem, [], near.kinds[0].cost_rate
    far = distance > _FAR
    known = {best.kind: best for best in near.kinds}
    for kind in kinds_for(problem):
        best = known.get(kind)
        behind = math.inf if best is None else best.cost_rate / least - 1
        rival = _SLOW_RIVAL if is_slow(kind, problem) else _RIVAL
        if kind == AGE or behind <= rival * (1 + distance / _FAR) or (far and problem.is_simple):
            moves = best and math.inf not in chosen_numbers(best.study).values()
            start = best.study if best and moves and not far and kind != AGE else None
            try:
                found.append(best_of_kind(kind, problem, start))
            except REFUSALS:
                continue
    if not (allowed := ranked([best for best in found if best.keeps_limits], problem)):
        raise _named(case, unattainable(found, problem))
    return _Searched(allowed, allowed[0])


def _careful_search(case: CaseProblem, near: _Searched, price: ExpectedPrice) -> _Searched:
    """The policy with the least expected cost for a case, from that for a like one."""
    problem, careful = case.problem, near.chosen
    start = carried_over(careful.study, problem)
    effort = 0 if is_slow(careful.kind, problem) else _CAREFUL_TRIALS_PER_NUMBER
    found = best_nearby(start, careful.limits, price=price, trials_per_number=effort)
    if not found.keeps(careful.limits):
        return _search(case, near, math.inf)
    return _Searched(
        [*near.kinds[:1], best_of_kind(AGE, problem)], Tuned(careful.kind, *found, careful.limits)
    )


def _scaled(chosen: Tuned, case: CaseProblem) -> Study:
    """The policy `chosen` for a like case, scaled to this one and kept within its limits."""
    problem = case.problem
    if chosen.study.asset == problem.asset and chosen.study.costs == problem.costs:
        return chosen.study
    study = carried_over(chosen.study, problem)
    if problem.limits.max_failure_rate == math.inf:
        return study
    safe = Tuned(
        chosen.kind, *best_nearby(study, chosen.limits, trials_per_number=0), chosen.limits
    )
    if not safe.keeps_limits:
        safe = best_of_kind(chosen.kind, problem)
    if not safe.keeps_limits:
        raise _named(case, unattainable([safe], problem))
    return safe.study


def _named(case: CaseProblem, error: Exception) -> Exception:
    return type(error)(f"For {case_name(case.conditions)}: {error}")


def _reference(source: _Searched, problem: Problem, terms: Terms) -> float:
    """The cost rate of today's policy, or else of age replacement."""
    if (current := terms.current_policy(problem)) is not None:
        return options.priced(problem.study(current), _MANY_RTOL).cost_rate
    for best in reversed(source.kinds):
        if best.kind == AGE:
            return solved(carried_over(best.study, problem)).cost_rate
    return math.nan


def _farthest_first(places: Floats, first: int, most: int) -> tuple[list[int], list[float]]:
    """Distinct rows, each the farthest from those before it, and those distances."""
    order, gaps = [first], [0.0]
    distances = np.linalg.norm(places - places[first], axis=1)
    while len(order) < most and distances.max() > 0:
        order.append(int(distances.argmax()))
        gaps.append(float(distances.max()))
        distances = np.minimum(distances, np.linalg.norm(places - places[order[-1]], axis=1))
    return order, gaps


def _nearest(places: Floats, among: list[int]) -> list[int]:
    """For each row, the nearest of the rows `among`."""
    distances = [np.linalg.norm(places - places[index], axis=1) for index in among]
    return [among[column] for column in np.argmin(distances, axis=0).tolist()]


def _interpolated(known: Floats, figures: Floats, wanted: Floats) -> Floats:
    """The figures of the `wanted` cases, from those of the `known` ones."""
    from scipy.interpolate import RBFInterpolator

    logs = np.log(np.maximum(figures, 1e-300))
    # A plane takes out the trend, and also serves where the places lie on a line or a surface.
    plane = np.linalg.lstsq(np.column_stack([np.ones(len(known)), known]), np.nan_to_num(logs))[0]
    rest = RBFInterpolator(
        known, np.nan_to_num(logs) - plane[0] - known @ plane[1:], kernel="linear"
    )
    values: Floats = np.exp(plane[0] + wanted @ plane[1:] + rest(wanted))
    values[:, 1] = np.minimum(values[:, 1], 1.0)
    values[:, np.isnan(logs).any(axis=0)] = math.nan
    return values
