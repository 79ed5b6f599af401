"""The best values of a policy's free numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.studies import STATUSES, require_policy
from wearwise._display import Result, Section, figure
from wearwise._errors import AccuracyError, LimitError
from wearwise._optimize.descent import ROUGH, Searches
from wearwise._optimize.goal import Goal, Objective
from wearwise._optimize.polish import polish
from wearwise._optimize.search import race
from wearwise._optimize.single_basin import best_age
from wearwise._optimize.solve import AVAILABILITY, ERRORS, Request, conclude, explore, free_paths
from wearwise._optimize.space import Space
from wearwise._parts import paths
from wearwise._parts.roles import Policy
from wearwise._parts.study import Study
from wearwise._progress import progress_bar
from wearwise._verbs.evaluation import Evaluation, evaluate
from wearwise._verbs.options import thread_count
from wearwise._verbs.rates import events_section

_RUNNERS_UP = 5
_DISTINCT = 3e-5  # local optima whose scores are closer count as one


@dataclass(frozen=True, repr=False)
class Optimum(Result):
    """The best policy found for an `objective`, under a `min_availability` if there is one.

    `study` and its `policy` have the chosen `values`, which are listed by path, in place of the
    free numbers. `cost_rate` is money per unit of time, `availability` a share of time, and
    `evaluation` holds the other figures.

    `bounds` gives "min" or "max" for each number that rests on a bound, and `notes` say what that
    means. `local_optima` are the best policies of other basins that the search met, best first.
    `evaluations` counts the policies tried.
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

    def _sections(self) -> Sequence[Section]:
        evaluation = self.evaluation
        title = "Cheapest policy" if self.objective == "cost" else "Most available policy"
        if self.min_availability is not None:
            title += f" with an availability of at least {self.min_availability:.12g}"
        rows = [
            ("cost rate", figure(self.cost_rate, 7)),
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
    effort: float = 1.0,
    rtol: float = 1e-6,
    workers: int | None = 1,
) -> Optimum:
    """Choose the study's `Free` numbers for the least cost rate, or the highest "availability".

    The search is global, needs no starting point, and gives the same answer on every run. With
    `min_availability` (a share of time), only policies that reach it count, and InputError says
    so if none does. `effort` multiplies the number of policies scanned and of basins searched.
    `rtol` is the relative tolerance of the figures reported, and `workers` the number of threads.
    """
    free = free_paths(require_policy(study, "optimize"), "optimize")
    request = Request(objective, effort, rtol)
    least = None
    if min_availability is not None:
        min_availability = AVAILABILITY.check("min_availability", min_availability)
        least = np.array([min_availability])
    threads = thread_count(workers)
    quick = best_age(study) if request.objective == "cost" and least is None else None
    found = (
        _Found({free[0]: quick[0]}, quick[1]) if quick else _search(study, request, least, threads)
    )
    chosen = study.updated(found.values)
    evaluation = evaluate(chosen, request.rtol)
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
        min_availability,
        found.evaluations,
    )


@dataclass(frozen=True)
class _Found:
    values: dict[str, float]
    evaluations: int
    bounds: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    local_optima: tuple[Evaluation, ...] = ()


def _search(study: Study, request: Request, least: Floats | None, threads: int) -> _Found:
    space = Space(study, {}, 1)
    usual_work = 300 * len(space.paths) * request.effort
    with progress_bar("Optimising", 100) as progress:
        goal, searches = explore(
            space,
            request,
            least,
            threads,
            lambda done: progress(int(-100 * math.expm1(-done / usual_work))),
        )
        searches = _settle_runners_up(goal, searches)
        best = polish(goal, searches.point[0, 0], searches.width[0, 0])
        answers = conclude(goal, best[None], request, least)
        if status := answers.rows.status[0]:
            raise ERRORS[STATUSES[status]](answers.rows.messages[0])
        others = _local_optima(goal, searches, request.rtol)
    values = {path: float(column[0]) for path, column in answers.values.items()}
    return _Found(
        values, int(goal.evaluations[0]), answers.bounds[0], tuple(answers.notes[0]), others
    )


def _distinct(scores: Floats) -> list[int]:
    """The places of the first of each run of like scores, in a ranked list."""
    scores = scores[np.isfinite(scores)]
    return np.flatnonzero(np.diff(scores, prepend=-np.inf) > _DISTINCT).tolist() or [0]


def _settle_runners_up(goal: Goal, searches: Searches) -> Searches:
    """Finish the best searches that were dropped for lagging, so that each is a local optimum."""
    rivals = [place for place in _distinct(searches.score[0])[1:] if not searches.merged[0, place]]
    finalists = searches.picked(np.array([[0, *rivals[:_RUNNERS_UP]]]))
    finalists.active[:, 1:] = (finalists.stalls[:, 1:] == 0) | finalists.held[:, 1:].any(axis=-1)
    finalists.held[:] = False
    race(goal, finalists, ROUGH, patience=math.inf)
    score = finalists.score[0]
    score[0] -= 2 * ROUGH.rtol  # only the first has been evaluated finely
    return finalists.picked(np.argsort(score)[None])


def _local_optima(goal: Goal, searches: Searches, rtol: float) -> tuple[Evaluation, ...]:
    space, found = goal.space, []
    for place in _distinct(searches.score[0])[1:]:
        if searches.shortfall[0, place] <= 0 and not searches.merged[0, place]:
            values = space.values(searches.point[:, place], np.zeros(1, dtype=np.intp))
            study = space.study.updated({path: float(value[0]) for path, value in values.items()})
            try:
                found.append(evaluate(study, rtol))
            except (AccuracyError, LimitError):
                continue  # a policy that lost is no reason to withhold the winner
    return tuple(found)
