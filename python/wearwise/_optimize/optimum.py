"""The best values of a policy's free numbers."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.studies import ERRORS, STATUSES, Rows, require_policy
from wearwise._display import Section, figure
from wearwise._errors import AccuracyError, LimitError
from wearwise._optimize.goal import Goal, Objective
from wearwise._optimize.limits import MAX_FAILURE_RATE, MIN_AVAILABILITY, Limits, checked_limits
from wearwise._optimize.methods import METHOD, scipy_search
from wearwise._optimize.search.descent import ROUGH_DOUBT, RUNNER_UP, Searches
from wearwise._optimize.search.explore import race, search
from wearwise._optimize.search.single_basin import AGE, best_ages, has_one_basin
from wearwise._optimize.solve import Request, free_paths, solve
from wearwise._optimize.space import Space
from wearwise._parts import paths
from wearwise._parts.roles import Policy
from wearwise._parts.rules import Number
from wearwise._parts.study import Study
from wearwise._progress import progress_bar
from wearwise._verbs.evaluation import Evaluation, evaluate
from wearwise._verbs.options import thread_count
from wearwise._verbs.priced import Priced
from wearwise._verbs.rates import events_section, split_figures

_OTHERS = Number("a whole number from 0 to 100", 0, 100, integer=True)
_DISTINCT = 3e-5  # local optima whose scores are closer count as one


@dataclass(frozen=True, repr=False)
class Optimum(Priced):
    """The best policy for an `objective`, within any `min_availability` or `max_failure_rate`.

    `study` and its `policy` have the chosen `values`, which are listed by path, in place of the
    free numbers. `cost_rate` is money per unit of time, `availability` a share of time, and
    `evaluation` holds the other figures.

    `bounds` gives "min" or "max" for each number that rests on a bound, and `notes` say what that
    means. `local_optima` are the best policies of other basins that the search met, best first.
    `evaluations` counts the policies tried. `limit_cost` is what `max_failure_rate` adds to the
    cost rate, which is 0 if the best policy keeps it anyway.
    """

    cost_rate: float
    availability: float
    values: dict[str, float]
    policy: Policy
    study: Study
    evaluation: Evaluation
    bounds: dict[str, str]
    notes: tuple[str, ...]
    local_optima: tuple[Evaluation, ...]
    objective: str
    min_availability: float | None
    evaluations: int
    max_failure_rate: float | None = None
    limit_cost: float | None = None

    def _sections(self) -> Sequence[Section]:
        evaluation = self.evaluation
        title = "Cheapest policy" if self.objective == "cost" else "Most available policy"
        if self.min_availability is not None:
            title += f" with an availability of at least {self.min_availability:.12g}"
        limit = []
        if self.max_failure_rate is not None and self.limit_cost is not None:
            title += " with" if self.min_availability is None else " and"
            title += f" a failure rate of at most {self.max_failure_rate:.12g}"
            without = self.cost_rate - self.limit_cost
            share = f" ({figure(100 * self.limit_cost / without, 3)} %)" if without > 0 else ""
            added = figure(self.limit_cost, 4) + share if self.limit_cost else "nothing"
            limit = [("the limit on failures adds", added)]
        rows = [
            ("cost rate", figure(self.cost_rate, 7)),
            *self._present_value_rows(),
            *limit,
            ("availability", figure(self.availability, 7)),
            *((path, figure(value)) for path, value in self.values.items()),
        ]
        others = [
            (figure(other.cost_rate), figure(other.availability), other.study.describe())
            for other in self.local_optima
        ]
        header = ("cost rate", "availability", "policy")
        return [
            Section(f"{title}: {self.study.describe()}", rows, notes=self.notes),
            events_section(evaluation.rates, evaluation.cost_by_cause),
            Section("Other local optima", others, header) if others else Section(),
        ]


def optimize(
    study: Study,
    objective: Objective = "cost",
    min_availability: float | None = None,
    *,
    max_failure_rate: float | None = None,
    method: str | None = None,
    effort: float = 1.0,
    rtol: float = 1e-6,
    workers: int | None = 1,
    local_optima: int = 5,
) -> Optimum:
    """Choose the study's `Free` numbers for the `objective`: least "cost" or best "availability".

    The search is global, needs no starting point, and gives the same answer on every run. Only
    policies count that reach `min_availability` (a share of time) and keep to `max_failure_rate`
    (failures per unit of time). If none does, InputError gives the nearest value that one attains.

    `method` names one of SciPy's global optimisers to use instead of the default search:
    "differential_evolution", "shgo", "direct" or "dual_annealing". `effort` multiplies the work of
    either. `rtol` is the relative tolerance of the search and its figures, `workers` the number of
    threads, and `local_optima` the most other basins whose best policy is worked out and reported.
    """
    free = free_paths(require_policy(study, "optimize"), "optimize")
    request, method = Request(objective, effort, rtol), METHOD.check("method", method)
    limits = checked_limits(min_availability=min_availability, max_failure_rate=max_failure_rate)
    threads, others = thread_count(workers), _OTHERS.check("local_optima", local_optima)
    found = None
    if request.objective == "cost" and not limits and method is None and has_one_basin(study):
        ages, rows, evaluations = best_ages(study, {}, 1, request.rtol)
        found = None if rows.status[0] else _Found({AGE: ages}, rows, evaluations)
    found = found or _search(study, request, limits, method, threads, others)
    chosen = study.updated({path: float(column[0]) for path, column in found.values.items()})
    figures, error = found.rows.figures[:, 0].tolist(), float(found.rows.error[0])
    evaluation = Evaluation(*split_figures(figures), error, chosen)
    asked = {name: float(values[0]) for name, values in limits.items()}
    assert chosen.policy is not None
    return Optimum(
        evaluation.cost_rate,
        evaluation.availability,
        {path: paths.lookup(chosen, path) for path in free},
        chosen.policy,
        chosen,
        evaluation,
        found.bounds,
        found.notes,
        found.local_optima,
        request.objective,
        asked.get(MIN_AVAILABILITY),
        found.evaluations,
        asked.get(MAX_FAILURE_RATE),
        found.limit_cost if MAX_FAILURE_RATE in asked else None,
    )


@dataclass(frozen=True)
class _Found:
    values: dict[str, Floats]
    rows: Rows
    evaluations: int
    bounds: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    local_optima: tuple[Evaluation, ...] = ()
    limit_cost: float = 0.0


def _search(
    study: Study, request: Request, limits: Limits, method: str | None, threads: int, others: int
) -> _Found:
    space = Space(study, {}, 1)
    # The count of evaluations is not known ahead, so the bar nears its end without reaching it.
    usual_work = (150 if method is None else 1000) * len(space.paths) * request.effort
    usual_work *= 1 + len(limits)
    explore = search if method is None else functools.partial(scipy_search, method)
    with progress_bar("Optimising", 100) as progress:
        goal = Goal(
            space, threads, lambda done: progress(int(-100 * math.expm1(-done / usual_work)))
        )
        answers = solve(goal, request, limits, explore)
        if status := answers.rows.status[0]:
            raise ERRORS[STATUSES[status]](answers.rows.messages[0])
        with np.errstate(all="ignore"):
            runners_up = _local_optima(answers.goal, answers.searches, others, request.rtol)
    return _Found(
        answers.values,
        answers.rows,
        int(goal.evaluations[0]),
        answers.bounds[0],
        tuple(answers.notes[0]),
        runners_up,
        float(answers.limit_cost[0]),
    )


def _distinct(scores: Floats) -> list[int]:
    """The places of the first of each run of like scores, in a ranked list."""
    scores = scores[np.isfinite(scores)]
    return np.flatnonzero(np.diff(scores, prepend=-np.inf) > _DISTINCT).tolist() or [0]


def _local_optima(goal: Goal, searches: Searches, most: int, rtol: float) -> tuple[Evaluation, ...]:
    """Finish the best searches that were dropped for lagging, and evaluate those that differ."""
    if not most:
        return ()
    rivals = [place for place in _distinct(searches.score[0])[1:] if not searches.merged[0, place]]
    if not rivals:
        return ()
    finalists = searches.picked(np.array([[0, *rivals[:most]]]))
    unfinished = ~finalists.settled | (finalists.gain > RUNNER_UP.settled)
    finalists.active[:, 1:] = (unfinished | finalists.held.any(axis=-1))[:, 1:]
    finalists.held[:] = False
    race(goal, finalists, RUNNER_UP, patience=math.inf)
    scores = finalists.score[0].copy()
    scores[0] -= ROUGH_DOUBT  # only the first has been evaluated finely
    finalists = finalists.picked(np.argsort(scores)[None])
    space, found = goal.space, []
    for place in _distinct(finalists.score[0])[1:]:
        if np.all(finalists.marks[0, place, 1:] <= 0) and not finalists.merged[0, place]:
            values = space.values(finalists.point[:, place], np.zeros(1, dtype=np.intp))
            study = space.study.updated({path: float(value[0]) for path, value in values.items()})
            try:
                found.append(evaluate(study, rtol))
            except (AccuracyError, LimitError):
                continue  # a policy that lost is no reason to withhold the winner
    return tuple(found)
