"""From a request to its answer, for many problems at once: what all optimising verbs share."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise._arrays import Floats, Mask
from wearwise._bridge.studies import FIGURE_COUNT, RARE, Rows
from wearwise._display import figure
from wearwise._errors import AccuracyError, InputError, LimitError, UnsupportedError, WearwiseError
from wearwise._optimize.descent import FINE, Searches
from wearwise._optimize.goal import INVALID, NEGLIGIBLE_OUTAGE, UNSUPPORTED, Goal, Objective
from wearwise._optimize.search import search
from wearwise._optimize.space import Space
from wearwise._parts import paths
from wearwise._parts.rules import Choice, Number
from wearwise._parts.study import Study
from wearwise._verbs import options

MAX_FREE_NUMBERS = 24
AVAILABILITY = Number("a share of time from 0 to 1, such as 0.99", 0.0, 1.0)
ERRORS: dict[str, type[WearwiseError]] = {
    "invalid": InputError,
    "unsupported": UnsupportedError,
    "limit": LimitError,
    "inaccurate": AccuracyError,
}
"""The error that stands for each status of a row."""

_OBJECTIVE = Choice(("cost", "availability"))
_EFFORT = Number("a number from 0.1 to 1000", 0.1, 1000.0)
_TIE = 1e-7  # scores this close are as good as each other
_EXTREME = {
    "cost": "The equipment is out of service nearly all the time, which costs less than running "
    "it. If that is not meant, raise the price of downtime and outages, or give min_availability.",
    "availability": "Availability can come as close to 1 as you will pay for, so this is the "
    f"cheapest policy within about {NEGLIGIBLE_OUTAGE:g} of it. Give the asset durations, or ask "
    "for the least cost with a min_availability.",
}


@dataclass(frozen=True)
class Request:
    """What to optimise, how hard to look, and the tolerance of the figures reported."""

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


def explore(
    space: Space,
    request: Request,
    min_availability: Floats | None,
    threads: int,
    watch: Callable[[int], object],
) -> tuple[Goal, Searches]:
    """The goal that a request sets, and the searches made for it, best first."""
    limit = None
    if request.objective == "cost" and min_availability is not None:
        limit = (1 - min_availability) * (1 - 2 * FINE.rtol)  # so that no error can carry it over
    goal = Goal(space, request.objective, limit, threads, watch)
    return goal, search(goal, request.effort)


class Answers(NamedTuple):
    """The answer to each problem. Numbers are NaN where the status in `rows` is not 0."""

    values: dict[str, Floats]
    rows: Rows
    bounds: list[dict[str, str]]
    notes: list[list[str]]


def conclude(
    goal: Goal, points: Floats, request: Request, min_availability: Floats | None
) -> Answers:
    """Tidy the best points, evaluate them in full, and say what each rests on."""
    space = goal.space
    owners = np.arange(space.count)
    points, idle = _prefer_ends(goal, points)
    if goal.objective == "availability":
        points, changed = _prefer_cheap(goal, points, request.effort)
        idle &= ~changed[:, None]
    refusals = dict(goal.refusals)
    rows = goal.evaluate(points, owners, request.rtol, RARE, FIGURE_COUNT)
    values = space.values(points, owners)
    for row in map(int, np.flatnonzero(rows.status)):
        if row not in rows.messages:
            numbers = {path: column[row] for path, column in {**space.columns, **values}.items()}
            rows.status[row], rows.messages[row] = refusals.get(row) or (
                INVALID,
                _why_no_policy(space.study, numbers),
            )
    for row, (status, message) in refusals.items():
        if status == UNSUPPORTED:  # so only special cases, such as no noise, were compared
            rows.status[row], rows.messages[row] = status, message
            rows.figures[:, row] = np.nan
    if min_availability is not None:
        for row in map(int, np.flatnonzero(rows.figures[1] < min_availability - 1e-15)):
            rows.status[row], rows.messages[row] = (
                INVALID,
                f"No policy of this form reaches min_availability={min_availability[row]:.12g}: "
                f"the highest found is {rows.figures[1, row]:.12g}. Ask for less, or widen the "
                "bounds of the free numbers.",
            )
    failed = rows.status != 0
    rows.figures[:, failed] = rows.error[failed] = np.nan
    bounds, notes = _remarks(goal, points, values, idle, ~failed)
    outage = 1 - rows.figures[1]
    extreme = outage > 0.99
    if request.objective == "availability":
        extreme = (outage > NEGLIGIBLE_OUTAGE / 100) & (outage < 2 * NEGLIGIBLE_OUTAGE)
    for row in np.flatnonzero(extreme).tolist():
        notes[row].insert(0, _EXTREME[request.objective])
    values = {path: np.where(failed, np.nan, column) for path, column in values.items()}
    return Answers(values, rows, bounds, notes)


def _prefer_ends(goal: Goal, points: Floats) -> tuple[Floats, Mask]:
    """Move each number to an end of its range if that is as good, and find those with no effect.

    A search only creeps towards an end that the cost approaches ever more slowly, such as "never
    inspect". A number with no effect goes to the middle of its range, so that no accident of the
    search shows in the answer.
    """
    space = goal.space
    owners = np.arange(space.count)
    score = goal(points, owners, FINE.rtol).score
    idle = np.zeros(points.shape, dtype=bool)
    for axis in range(len(space.paths)):
        lower, upper, now = space.lower[:, axis], space.upper[:, axis], points[:, axis]
        trials = np.repeat(points[None], 3, axis=0)
        trials[:, :, axis] = lower - 1, upper + 1, np.full(space.count, 0.5)
        trials = space.confine(trials, owners)
        # A far lower end means a great many inspections, which take long to evaluate.
        wanted = np.stack([(lower > -0.3) | (now < lower + 0.1), *np.ones((2, space.count), bool)])
        scores = goal(trials, owners, FINE.rtol, wanted & np.isfinite(score)).score
        ties = np.isfinite(scores) & (scores <= score + _TIE)
        values = space.values(trials.reshape(-1, points.shape[1]), np.tile(owners, 3))
        low, high, _ = values[space.paths[axis]].reshape(3, -1)
        idle[:, axis] = ties.all(axis=0) & (scores.min(axis=0) >= score - _TIE) & (low != high)
        choice = np.where(
            idle[:, axis], 2, np.where(ties[1] & ~(scores[0] < scores[1] - _TIE), 1, 0)
        )
        moved = ties[choice, owners]
        points = np.where(moved[:, None], trials[choice, owners], points)
        score = np.where(moved, np.minimum(score, scores[choice, owners]), score)
    return points, idle


def _prefer_cheap(goal: Goal, points: Floats, effort: float) -> tuple[Floats, Mask]:
    """Swap each point for one that is as available and clearly cheaper, if there is one."""
    owners = np.arange(len(points))
    outage = np.exp(goal(points, owners, FINE.rtol).objective)
    thrift = goal.cheapest_within(np.minimum(outage * (1 + FINE.rtol), 1.0))
    found = search(thrift, effort / 2, seeds=points)
    cheaper = found.score[:, 0] < thrift(points, owners, FINE.rtol).score - 0.01
    cheaper &= np.isfinite(outage)
    if cheaper.any():
        points = np.where(cheaper[:, None], _prefer_ends(thrift, found.point[:, 0])[0], points)
    return points, cheaper


def _why_no_policy(study: Study, numbers: dict[str, float]) -> str:
    for path, number in numbers.items():
        if np.isnan(number):
            return (
                f"{path} is {paths.lookup(study, path)}, and no multiple of the asset's "
                "downtime_step lies between those bounds. Widen them."
            )
    try:
        study.updated({path: float(number) for path, number in numbers.items()})
    except InputError as error:
        return f"The bounds of the free numbers allow no valid policy. For example: {error}"
    return "The bounds of the free numbers allow no valid policy. Widen them."


def _remarks(
    goal: Goal, points: Floats, values: dict[str, Floats], idle: Mask, solved: Mask
) -> tuple[list[dict[str, str]], list[list[str]]]:
    """For each problem, the bounds on which its answer rests, and sentences on its limits."""
    space = goal.space
    bounds: list[dict[str, str]] = [{} for _ in points]
    notes: list[list[str]] = [[] for _ in points]
    ranges = space.ranges(points, np.arange(space.count))
    for axis, path in enumerate(space.paths):
        free, value, allowed = paths.lookup(space.study, path), values[path], ranges[path]
        at_last = points[:, axis] >= space.upper[:, axis]
        at_end = (at_last | (points[:, axis] <= space.lower[:, axis])) & ~idle[:, axis]
        at_max = at_last != (allowed.end < allowed.start)
        slack = 0.0 if allowed.step is None else 0.999 * allowed.step
        given = {
            side: abs(value - (np.nan if bound is None else bound)) <= slack
            for side, bound in vars(free).items()
        }
        for row in np.flatnonzero(solved & idle[:, axis]):
            notes[row].append(f"{path} has no effect at this optimum.")
        at_end &= (allowed.start != allowed.end) | given["min"] | given["max"]
        for row in np.flatnonzero(solved & at_end):
            side = "max" if at_max[row] else "min"
            reason = allowed.meanings[int(at_last[row])] or "the end of its range"
            if given["min"][row] or given["max"][row]:
                side = side if given[side][row] else {"min": "max", "max": "min"}[side]
                reason = f"the {side} that you gave"
            elif allowed.open and not allowed.meanings[int(at_last[row])] and value[row] != 0:
                reason = f"the search goes no further unless you give Free({side}=...)"
            bounds[row][path] = side
            number = figure(value[row], 13 if 0.999 < value[row] < 1 else 6)
            notes[row].append(f"{path} rests on a bound, {number}: {reason}.")
    _warn_of_refusals(goal, points, solved, notes)
    return bounds, notes


def _warn_of_refusals(goal: Goal, points: Floats, solved: Mask, notes: list[list[str]]) -> None:
    """Say where policies that could not be evaluated are many, or border on the answer."""
    space, before = goal.space, goal.too_hard.copy()
    suspect = solved & (before > 0)
    if not suspect.any():
        return
    owners, axes = np.arange(space.count)[:, None], np.eye(len(space.paths))
    around = space.confine(points[:, None] + 0.02 * np.concatenate([axes, -axes]), owners)
    goal(around, owners, FINE.rtol, suspect[:, None])
    for row in np.flatnonzero(suspect).tolist():
        near = goal.too_hard[row] > before[row]
        if near or before[row] > goal.evaluations[row] / 20:
            which = "Some policies next to this one" if near else f"{before[row]} other policies"
            reason = goal.refusals[row][1]
            notes[row].append(f"{which} could not be evaluated, and may be better. {reason}")
