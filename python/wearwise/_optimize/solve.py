"""From a request to its answer, for many problems at once: what all optimising verbs share."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from wearwise._arrays import Floats, Mask
from wearwise._bridge.studies import FIGURE_COUNT, RARE, Rows
from wearwise._errors import InputError, LimitError
from wearwise._optimize.goal import INVALID, UNSUPPORTED, Goal, Objective, score
from wearwise._optimize.limits import (
    LIMITS,
    MAX_FAILURE_RATE,
    MIN_AVAILABILITY,
    Limits,
    ceilings,
    failure_rate,
)
from wearwise._optimize.remarks import remarks, why_no_policy, why_out_of_reach
from wearwise._optimize.search.descent import ROUGH, Precision, Searches, final_precision
from wearwise._optimize.search.explore import finish, search
from wearwise._parts import paths
from wearwise._parts.rules import Choice, Number
from wearwise._parts.study import Study
from wearwise._verbs import options

MAX_FREE_NUMBERS = 24

Search: TypeAlias = Callable[[Goal, float, Mask, Floats | None], Searches]
"""A global search, such as `explore.search`."""

_OBJECTIVE = Choice(("cost", "availability"))
_EFFORT = Number("a number from 0.1 to 1000", 0.1, 1000.0)
_NEAR_SLOW_END = 0.85  # from here on, a search may be creeping towards that end
_FAR_END, _NEAR_END = 0.3, 0.1  # below the usual values, and from a point, in shares of those
_TIE = 5  # scores count as equal within this many times the gain at which a search settles
_ERRORS_APART = 3  # rough scores that are this many tolerances apart surely differ
_CLEARLY_CHEAPER = 0.01  # relatively, and so worth a change from the most available policy


@dataclass(frozen=True)
class Request:
    """What to optimise, how hard to look, and the tolerance of the figures reported.

    A fleet's rows are fingerprinted with these fields, so a new one would stop old runs resuming.
    """

    objective: Objective = "cost"
    effort: float = 1.0
    rtol: float = 1e-6

    def __post_init__(self) -> None:
        vars(self).update(
            objective=_OBJECTIVE.check("objective", self.objective),
            effort=_EFFORT.check("effort", self.effort),
            rtol=options.RTOL.check("rtol", self.rtol),
        )


def free_paths(study: Study, verb: str, fixed: Collection[str] = ()) -> list[str]:
    """The paths of the numbers to optimise, of which there must be some and not too many."""
    free = [path for path in paths.free_numbers(study) if path not in fixed]
    if not free:
        raise InputError(
            f"{verb} has no number to choose. Put Free() in place of a number of the policy "
            '("free" in a study file), or use evaluate.'
        )
    if len(free) > MAX_FREE_NUMBERS:
        raise LimitError(
            f"The policy has {len(free)} free numbers, and the limit is {MAX_FREE_NUMBERS}. "
            "Give values to some."
        )
    return free


class Answers(NamedTuple):
    """The answer to each problem. Numbers are NaN where the status in `rows` is not 0."""

    values: dict[str, Floats]
    rows: Rows
    bounds: list[dict[str, str]]
    notes: list[list[str]]
    limit_cost: Floats  # what max_failure_rate adds to the cost rate
    goal: Goal
    searches: Searches


def solve(goal: Goal, request: Request, limits: Limits, explore: Search = search) -> Answers:
    """The best policy of each problem, within its limits."""
    others = {name: values for name, values in limits.items() if name != MAX_FAILURE_RATE}
    with np.errstate(all="ignore"):  # a policy with no result has infinite marks
        unlimited = _solve(goal, request, others, explore, np.ones(goal.space.count, bool), None)
        if MAX_FAILURE_RATE not in limits:
            return unlimited
        binds = failure_rate(unlimited.rows.figures) > limits[MAX_FAILURE_RATE]
        if not binds.any():
            return unlimited
        found = _solve(goal, request, limits, explore, binds, unlimited.searches.point[:, 0])
    extra = found.rows.figures[0] - unlimited.rows.figures[0]
    if request.objective == "cost":
        extra = np.maximum(extra, 0.0)  # below 0 it is the error of two evaluations
    return found._replace(limit_cost=np.where(binds, extra, found.limit_cost))


def _solve(
    goal: Goal,
    request: Request,
    limits: Limits,
    explore: Search,
    wanted: Mask,
    known: Floats | None,
) -> Answers:
    """Search the `wanted` problems. `known` points start a search, and answer the others."""
    precision = final_precision(request.rtol)
    kept = dict(limits)
    if request.objective == "availability":
        kept.pop(MIN_AVAILABILITY, None)  # which the most available policy meets, if any does
    goal = goal.aimed(request.objective, ceilings(kept, precision.rtol))
    goal.least_rtol = precision.rtol
    searches = finish(goal, explore(goal, request.effort, wanted, known), precision, request.effort)
    points, marks = searches.point[:, 0], searches.marks[:, 0]
    if known is not None:
        points = np.where(wanted[:, None], points, known)
        settled = goal(points, np.arange(len(points)), precision.rtol, ~wanted)
        marks = np.where(wanted[:, None], marks, settled)
    points, idle = _prefer_ends(goal, points, marks, precision)
    if request.objective == "availability":
        points, changed = _prefer_cheap(goal, points, request.effort, precision)
        idle &= ~changed[:, None]
    values, rows = _evaluated(goal, points, request.rtol, limits)
    bounds, notes = remarks(goal, points, idle, rows.figures[1])
    return Answers(values, rows, bounds, notes, 0 * rows.figures[0], goal, searches)


def _evaluated(
    goal: Goal, points: Floats, rtol: float, limits: Limits
) -> tuple[dict[str, Floats], Rows]:
    """The free numbers and all the figures at each problem's point, or why there are none."""
    space, refusals = goal.space, dict(goal.refusals)
    owners = np.arange(space.count)
    values = space.values(points, owners)
    rtol = min(rtol, final_precision(rtol).rtol) if limits else rtol  # to tell if they hold
    rows = goal.evaluate(values, owners, rtol, RARE, FIGURE_COUNT)
    for row in np.flatnonzero(rows.status).tolist():
        if row not in rows.messages:
            numbers = {path: column[row] for path, column in {**space.columns, **values}.items()}
            reason = refusals.get(row) or (INVALID, why_no_policy(space.study, numbers))
            rows.status[row], rows.messages[row] = reason
    for row, (status, message) in refusals.items():
        if status == UNSUPPORTED:  # so only special cases, such as no noise, were compared
            rows.status[row], rows.messages[row] = status, message
    for name, asked in limits.items():
        limit = LIMITS[name]
        broken = limit.measure(rows.figures) > limit.convert(asked) + limit.rounding
        for row in np.flatnonzero(broken & (rows.status == 0)).tolist():
            rows.status[row] = INVALID
            rows.messages[row] = why_out_of_reach(limits, rows.figures, row)
    failed = rows.status != 0
    rows.figures[:, failed] = rows.error[failed] = np.nan
    return {path: np.where(failed, np.nan, column) for path, column in values.items()}, rows


def _prefer_ends(
    goal: Goal, points: Floats, marks: Floats, precision: Precision
) -> tuple[Floats, Mask]:
    """Move each number to an end of its range if that is as good, and find those with no effect.

    A search only creeps towards an end that the cost approaches ever more slowly, such as "never
    inspect". A number with no effect goes to the middle of its range, so that no accident of the
    search shows in the answer.
    """
    space, tie = goal.space, _TIE * precision.settled
    owners, best = np.arange(space.count), score(marks)
    idle = np.zeros(points.shape, dtype=bool)
    # A far lower end means a great many inspections, which take long to evaluate.
    near_lower = (space.lower > -_FAR_END) | (points < space.lower + _NEAR_END)
    worth_trying = np.stack([near_lower, np.ones_like(idle)]) & np.isfinite(best)[:, None]
    close = _may_tie(goal, points, best, worth_trying, max(ROUGH.rtol, precision.rtol))
    for axis, path in enumerate(space.paths):
        if not close[:, axis].any():
            continue
        trials = np.repeat(points[None], 3, axis=0)
        trials[:, :, axis] = [[-np.inf], [np.inf], [0.5]]
        trials = space.confine(trials, owners)
        wanted = worth_trying[[0, 1, 1], :, axis] & close[:, axis]
        scores = score(goal(trials, owners, precision.rtol, wanted))
        ties = np.isfinite(scores) & (scores <= best + tie)
        values = space.values(trials.reshape(-1, points.shape[1]), np.tile(owners, 3))
        low, high, _ = values[path].reshape(3, -1)
        idle[:, axis] = ties.all(axis=0) & (scores.min(axis=0) >= best - tie) & (low != high)
        to_upper = ties[1] & ~(scores[0] < scores[1] - tie)
        choice = np.where(idle[:, axis], 2, to_upper)
        moved = ties[choice, owners]
        points = np.where(moved[:, None], trials[choice, owners], points)
        best = np.where(moved, np.minimum(best, scores[choice, owners]), best)
        close[moved & ~idle[:, axis]] = True  # the other ends may differ from here
    return points, idle


def _may_tie(goal: Goal, points: Floats, best: Floats, worth_trying: Mask, rtol: float) -> Mask:
    """For each number, whether a rough look leaves open that another end is as good as `best`."""
    space, owners = goal.space, np.arange(len(points))[:, None]
    beyond = np.array([-np.inf, np.inf])[:, None, None, None]
    axes = np.eye(len(space.paths), dtype=bool)
    ends = space.confine(np.where(axes, beyond, points[:, None]), owners)
    there = np.diagonal(ends, axis1=2, axis2=3) == points
    too_slow = np.zeros_like(there)
    for axis, side in space.slow_ends:
        too_slow[side, :, axis] = space.slowness(points) <= _NEAR_SLOW_END
    rough = goal(ends, owners, rtol, worth_trying & ~there & ~too_slow)
    ties = score(rough - _ERRORS_APART * rtol) <= best[:, None]
    # A number that rests at one end may have no effect, which only the other end can show.
    close: Mask = (ties | (too_slow & there[::-1])).any(axis=0)
    return close


def _prefer_cheap(
    goal: Goal, points: Floats, effort: float, precision: Precision
) -> tuple[Floats, Mask]:
    """Swap each point for one that is as available and clearly cheaper, if there is one."""
    owners, rtol = np.arange(len(points)), precision.rtol
    outage = np.exp(goal(points, owners, rtol)[:, 0])
    as_available = {MIN_AVAILABILITY: np.minimum(outage * (1 + rtol), 1.0)}
    cost = goal.aimed("cost", {**goal.ceilings, **as_available})
    found = finish(cost, search(cost, effort / 2, np.isfinite(outage), points), precision, effort)
    cheaper = found.score[:, 0] < score(cost(points, owners, rtol)) - _CLEARLY_CHEAPER
    if cheaper.any():
        tidied = _prefer_ends(cost, found.point[:, 0], found.marks[:, 0], precision)[0]
        points = np.where(cheaper[:, None], tidied, points)
    return points, cheaper
