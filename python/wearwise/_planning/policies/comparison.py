"""Every kind of policy at its best, and what each of the user's limits costs."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from wearwise._display import figure
from wearwise._errors import InputError, UnsupportedError
from wearwise._parts.study import Study
from wearwise._planning.policies.kinds import AGE, LEARNING, Kind, kinds_for
from wearwise._planning.policies.nearby import chosen_numbers
from wearwise._planning.policies.pricing import REFUSALS, solved
from wearwise._planning.policies.problem import Problem, allowance
from wearwise._planning.policies.search import (
    Tuned,
    best_of_kind,
    by_simulation,
    from_exact_readings,
    refined,
)
from wearwise._planning.policies.starts import carried_over

_TIE = 1e-5  # a more elaborate policy must be cheaper by more than this share
_CONTENDS = 0.015  # the share by which a rough search may leave the best kind behind another
# Below this coefficient of variation of the wear at failure, the equations with repair take
# minutes unless the model is simple.
_LEAST_SCATTER_FOR_REPAIR = 0.03
# With noisy readings and a wider spread, the learning rule passes the solver's limit on memory.
_MOST_SPREAD_FOR_NOISY_LEARNING = 0.6


@dataclass(frozen=True)
class Comparison:
    """The kinds of policy for one problem.

    Attributes:
        ranked: Those that were solved exactly and keep the limits, the cheapest first.
        unsolved: The kinds that cannot be solved exactly.
        limit_costs: By the name of each limit, the cost rate that it adds.
        warnings: On kinds that are missing.
    """

    ranked: tuple[Tuned, ...]
    unsolved: tuple[Kind, ...]
    limit_costs: dict[str, float]
    warnings: tuple[str, ...]


def compare(problem: Problem, tick: Callable[[], None]) -> Comparison:
    """Find the best policy of every kind. `tick` is called after each."""
    given = problem.limits.given()
    unlimited = problem.limited(**dict.fromkeys(given, math.inf))
    free, unsolved, refusals = [], [], {}
    for kind in kinds_for(problem):
        try:
            if _too_large(kind, problem):
                unsolved.append(kind)
            else:
                free.append(best_of_kind(kind, unlimited))
        except UnsupportedError:
            unsolved.append(kind)
        except REFUSALS as error:
            refusals[kind.name] = error
        tick()
    if not free:
        raise next(iter(refusals.values()))
    free = ranked(free, unlimited)
    warnings = [f"No price was found for {name}. {error}" for name, error in refusals.items()]
    if not given:
        return Comparison(tuple(free), tuple(unsolved), {}, tuple(warnings))

    tried, dropped = _within_limits(free, problem, every_kind=True)
    warnings += (
        f"No price was found for {name} within the limits. {why}" for name, why in dropped.items()
    )
    allowed = ranked([best for best in tried if best.keeps_limits], problem)
    if not allowed:
        raise unattainable(tried, problem)
    costs = {}
    for name in given:
        lifted = problem.limited(**{name: math.inf})
        others, _ = _within_limits(free, lifted, every_kind=False)
        least = min((best.cost_rate for best in others if best.keeps_limits), default=math.inf)
        costs[name] = max(allowed[0].cost_rate - least, 0.0)
    return Comparison(tuple(allowed), tuple(unsolved), costs, tuple(warnings))


def ranked(found: Iterable[Tuned], problem: Problem) -> list[Tuned]:
    """The policies by cost, once those that could be the cheapest have been refined."""
    found = list(found)
    least = min((best.cost_rate for best in found), default=0.0)
    order = [kind.name for kind in kinds_for(problem)]
    found = [refined(b, problem) if b.cost_rate <= least * (1 + _CONTENDS) else b for b in found]
    return sorted(found, key=lambda best: best.cost_rate * (1 + _TIE * order.index(best.kind.name)))


def best_unsolved(kind: Kind, problem: Problem) -> Study:
    """A good policy of a kind that cannot be solved exactly, or the engine's refusal."""
    if kind != LEARNING or problem.gauge is None:
        return best_of_kind(kind, problem, price=by_simulation).study
    return from_exact_readings(kind, problem)  # learning is slow to simulate too


def unattainable(tried: Iterable[Tuned], problem: Problem) -> InputError:
    """The error for limits that none of the policies `tried` keeps."""
    rates = [best.figures.failure_rate for best in tried]
    limit = problem.limits.max_failure_rate
    if not rates or limit == math.inf:
        return InputError(
            f"No policy could be priced with max_interval={problem.limits.max_interval:g}, which "
            "makes too many visits in a life. Check that it is in the records' unit of time."
        )
    cause = " No inspection foresees the sudden failures." if problem.asset.sudden else ""
    return InputError(
        f"No policy reaches max_failure_rate={limit:g}: the lowest attainable is about "
        f"{figure(min(rates) * 1.01, 3)}.{cause} Allow that many failures (--max-failure-rate)."
    )


def _within_limits(
    free: list[Tuned], problem: Problem, *, every_kind: bool
) -> tuple[list[Tuned], dict[str, Exception]]:
    """The kinds at their best within the limits, from their best without any, and the refusals."""
    found: list[Tuned] = []
    refusals: dict[str, Exception] = {}
    for best in free:
        if not every_kind and any(b.keeps_limits and b.cost_rate <= best.cost_rate for b in found):
            break
        try:
            found.append(_limited(best, problem))
        except REFUSALS as error:
            refusals[best.kind.name] = error
    return found, refusals


def _limited(best: Tuned, problem: Problem) -> Tuned:
    """`best` itself if the limits do not bind it, and else the result of a new search."""
    if not problem.limits.given():
        return best
    problem = problem.limited(max_downtime=best.limits.max_downtime)
    study = carried_over(best.study, problem)
    same = Tuned(best.kind, study, solved(study, problem.limits.on_rates), problem.limits)
    if same.keeps_limits and same.cost_rate <= best.cost_rate * (1 + 1e-3):
        figures = same.figures._replace(cost_rate=best.cost_rate)
        return same._replace(figures=figures, settled=best.settled)
    afresh = problem.is_simple or best.kind == AGE or math.inf in chosen_numbers(study).values()
    return best_of_kind(best.kind, problem, near=None if afresh else best.study)


def _too_large(kind: Kind, problem: Problem) -> bool:
    """Whether the equations of a kind would take too long, or pass the solver's limits."""
    if kind == LEARNING.with_repair():  # each price takes a solve for every restart level
        return True
    if kind == LEARNING and problem.gauge is not None:
        return problem.asset.process.spread > _MOST_SPREAD_FOR_NOISY_LEARNING
    scatter = problem.scatter / allowance(problem.asset)
    return kind.repairs and not problem.is_simple and scatter < _LEAST_SCATTER_FOR_REPAIR
