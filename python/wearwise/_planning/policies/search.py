"""The best policy of one kind."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from wearwise._errors import AccuracyError, InputError, LimitError, UnsupportedError
from wearwise._messages import Caution
from wearwise._optimize import optimize
from wearwise._parts.schedules import HalfLife, Periodic
from wearwise._parts.study import Study
from wearwise._planning.policies.kinds import Kind
from wearwise._planning.policies.nearby import FINE, Found, best_nearby, chosen_numbers
from wearwise._planning.policies.pricing import REFUSALS, Figures, Price, simulate_visits, solved
from wearwise._planning.policies.problem import Limits, Problem
from wearwise._planning.policies.starts import carried_over, noisy_trigger, starts

OUT_OF_SERVICE = 0.25
"""The share of time spent failed from which a policy counts as leaving the equipment down."""

RUNNING = 0.05
"""The most time that the policy which replaces such a one may spend failed."""

_SIMULATED_VISITS = 40_000  # for each trial; all trials share one seed, so their errors cancel
_SLOW_TRIALS_PER_NUMBER = 4


class Tuned(NamedTuple):
    """A kind of policy at its best under `limits`, with any remarks of the search."""

    kind: Kind
    study: Study
    figures: Figures
    limits: Limits
    notes: tuple[str, ...] = ()
    settled: bool = False  # whether it needs no more refining

    @property
    def cost_rate(self) -> float:
        """The cost rate, as the search found it."""
        return self.figures.cost_rate

    @property
    def keeps_limits(self) -> bool:
        """Whether it is within the limits on its rates."""
        return Found(self.study, self.figures).keeps(self.limits)


def is_slow(kind: Kind, problem: Problem) -> bool:
    """Whether one price takes tenths of a second.

    That is so for a rule in age and level on noisy readings, and for any on very unequal lives.
    """
    if kind.schedule is None:
        return False
    process = problem.asset.process
    goes_by_age = isinstance(kind.schedule, HalfLife) or process.spread > 0 or process.power != 1
    varies = not isinstance(kind.schedule, Periodic)
    return problem.has_wide_lives or (problem.gauge is not None and varies and goes_by_age)


def by_simulation(study: Study, with_rates: bool) -> Figures:
    """A price for the search of a kind that the equations do not cover."""
    return Figures.of(simulate_visits(study, _SIMULATED_VISITS, seed=1))


def best_of_kind(
    kind: Kind, problem: Problem, near: Study | None = None, price: Price = solved
) -> Tuned:
    """The cheapest policy of a kind that keeps the equipment running, within the problem's limits.

    `near` is the best policy for a like problem, from which the search then starts. If no policy
    meets the limit on failures, the result is the one that comes nearest. The engine's refusal is
    raised if none can be priced.
    """
    if problem.limits.max_failure_rate < math.inf:
        # A unit that is left failed cannot fail again, which must not be the way to meet the limit.
        problem = problem.limited(max_downtime=min(problem.limits.max_downtime, OUT_OF_SERVICE))
    best, afresh = None, near is None and price is solved
    if afresh and _suits_global_search(kind, problem):
        best = _global_best(kind, problem)
    elif afresh and problem.gauge and is_slow(kind, problem) and not problem.limits.on_rates:
        best = _slow_best(kind, problem)
    if best is None:
        guesses = starts(kind, problem) if near is None else [carried_over(near, problem)]
        best = _local_best(kind, problem, guesses, price)
    if _downtime(best, problem, price) > 0.99 * OUT_OF_SERVICE:
        running = problem.limited(max_downtime=RUNNING)
        return _local_best(kind, running, starts(kind, running), price)
    return best


def from_exact_readings(kind: Kind, problem: Problem) -> Study:
    """The best policy if readings were exact, which is quicker to find, with a margin for noise."""
    numbers = chosen_numbers(best_of_kind(kind, problem.read_exactly()).study)
    margin = abs(problem.asset.failure_level - numbers["policy.trigger.level"])
    numbers["policy.trigger.level"] = noisy_trigger(problem.asset, margin, problem.noise)
    return kind.free_study(problem).updated(numbers)


def refined(best: Tuned, problem: Problem) -> Tuned:
    """A policy that could be the cheapest, taken on to the digits that a recommendation shows."""
    if best.settled or best.limits.on_rates or problem.has_wide_lives:
        return best
    if is_slow(best.kind, problem):
        return _local_best(best.kind, problem, [best.study], solved)
    found = best_nearby(best.study, best.limits, first_step=0.3, last_step=FINE)
    return Tuned(best.kind, *found, best.limits, settled=True)


def _suits_global_search(kind: Kind, problem: Problem) -> bool:
    """Whether prices are quick enough for `optimize`, which takes some hundreds of them."""
    if kind.schedule is None:
        return True
    if isinstance(kind.schedule, Periodic) and not kind.repairs:
        return problem.read_exactly().is_simple
    return problem.is_simple and not isinstance(kind.schedule, HalfLife)


def _global_best(kind: Kind, problem: Problem) -> Tuned | None:
    """The optimum, or None if none is found within the limits on the rates."""
    most = problem.limits.given().get("max_failure_rate")
    try:
        best = optimize(kind.free_study(problem), max_failure_rate=most, local_optima=0)
    except InputError as error:
        if most is None or isinstance(error, REFUSALS):
            raise
        return None  # a local search then finds how near to the limit this kind comes
    notes = tuple(note for note in best.notes if isinstance(note, Caution))
    found = Tuned(
        kind, best.study, Figures.of(best.evaluation), problem.limits, notes, settled=True
    )
    return found if found.keeps_limits else None


def _slow_best(kind: Kind, problem: Problem) -> Tuned | None:
    """A policy within about 1 % of the best, where each price is dear. None if it has no price."""
    try:
        guess = from_exact_readings(kind, problem)
        if problem.noise_is_slight:
            return Tuned(kind, guess, solved(guess), problem.limits)
        return _local_best(kind, problem, [guess, list(starts(kind, problem))[-1]], solved)
    except (AccuracyError, UnsupportedError):
        return None


def _local_best(kind: Kind, problem: Problem, guesses: Iterable[Study], price: Price) -> Tuned:
    limits, guesses, slow = problem.limits, list(guesses), is_slow(kind, problem)
    start = guesses[0] if len(guesses) == 1 else _best_guess(guesses, limits, price)
    # Where lives differ widely, the rules of thumb are further off, and the cost is flatter.
    effort: dict[str, Any] = {"first_step": 2.0} if problem.has_wide_lives else {}
    if slow:
        effort["trials_per_number"] = _SLOW_TRIALS_PER_NUMBER + 2 * (problem.gauge is None)
    return Tuned(kind, *best_nearby(start, limits, price=price, **effort), limits, settled=slow)


def _best_guess(guesses: list[Study], limits: Limits, price: Price) -> Study:
    """The cheapest guess that keeps the limits, or else the last, which is the safest."""
    best, least = guesses[-1], math.inf
    for guess in guesses:
        try:
            found = Found(guess, price(guess, limits.on_rates))
        except LimitError:
            return best if least < math.inf else guess  # more inspections only add to the work
        except AccuracyError:
            continue
        if found.figures.cost_rate > least:
            break  # more inspections only cost more from here on
        if found.keeps(limits):
            best, least = guess, found.figures.cost_rate
    return best


def _downtime(best: Tuned, problem: Problem, price: Price) -> float:
    """The share of time spent failed, or 0 if the cost rate shows it to be small."""
    if best.limits.max_downtime <= RUNNING or problem.asset.failures == "announced":
        return 0.0
    if not math.isnan(best.figures.downtime):
        return best.figures.downtime
    if best.cost_rate < 0.9 * OUT_OF_SERVICE * problem.costs.downtime:
        return 0.0
    return price(best.study, True).downtime
