"""The global search, for many problems at once.

Cost surfaces have a basin for each number of inspections before the action, and plateaus where a
number has no effect. So the search scans the space, descends from the best of the scan's hollows,
and then looks around the winner for a better basin, until it finds none.
"""

import functools
import math

import numpy as np

from wearwise._arrays import Floats, Indices, Mask
from wearwise._optimize.descent import FINE, ROUGH, Precision, Searches, advance
from wearwise._optimize.goal import INFEASIBLE, Goal, Marks

_SCAN_RTOL = 1e-3
_SAME = 1e-6  # scores this close belong to one plateau, or to one basin's floor
_MAX_STEPS = 60
_MAX_ROUNDS = 12


def search(goal: Goal, effort: float, seeds: Floats | None = None) -> Searches:
    """The local searches made for each problem, best first. The first has settled.

    `seeds` holds a point for each problem from which to start as well.
    """
    size = len(goal.space.paths)
    searches = _scan(
        goal, round(effort * 32 * size * (1 + size / 2)), round(effort * (2 + 2 * size))
    )
    if seeds is not None:
        marks = goal(seeds[:, None], np.arange(len(seeds))[:, None], ROUGH.rtol)
        searches = searches.joined(Searches.start(seeds[:, None], marks, width=0.01))
    race(goal, searches, ROUGH, patience=10 * effort**0.25)
    searches = _ranked(searches)
    improving = np.isfinite(searches.score[:, 0])
    for _ in range(_MAX_ROUNDS):
        before = searches.score[:, 0]
        for look in (_along_axes, _in_next_basins, _at_next_counts, _at_lower_limits):
            searches = searches.joined(look(goal, searches, improving, effort))
        race(goal, searches, ROUGH, patience=10 * effort**0.25)
        searches = _ranked(searches)
        improving &= searches.score[:, 0] < before - 10 * _SAME
        if not improving.any():
            break
    return _finish(goal, searches, round(3 * effort**0.5))


def _finish(goal: Goal, searches: Searches, count: int) -> Searches:
    """Settle finely the first `count` searches that rough evaluations cannot tell from the best."""
    score, owners = searches.score, np.arange(goal.space.count)[:, None]
    contends = np.isfinite(score) & (score <= score[:, :1] + 2 * ROUGH.rtol) & ~searches.merged
    contends[:, 1:] &= score[:, 1:] > score[:, :-1] + _SAME
    contends[:, 0] = np.isfinite(score[:, 0])
    contends &= np.cumsum(contends, axis=1) <= count
    marks = goal(searches.point, owners, FINE.rtol, contends)
    searches.objective[contends], searches.shortfall[contends] = (m[contends] for m in marks)
    searches.active = contends & np.isfinite(marks.objective)
    searches.held[contends], searches.stalls[contends] = False, 0
    searches.width[contends] = np.maximum(searches.width[contends] / 3, 1e-6)
    searches.rise[contends] = FINE.least_rise
    race(goal, searches, FINE, patience=np.inf)
    return searches.picked(np.lexsort((searches.score, ~contends | np.isinf(marks.objective))))


@functools.lru_cache(maxsize=16)
def _design(count: int, size: int) -> tuple[Floats, Indices]:
    """Evenly spread points, a few of them beyond the unit cube, and each one's nearest others."""
    from scipy.spatial import KDTree

    # The additive recurrence on the generalised golden ratio is even for any number of points.
    ratio = 2.0
    for _ in range(60):
        ratio = (1 + ratio) ** (1 / (size + 1))
    points = (0.5 + np.outer(np.arange(count), ratio ** -np.arange(1.0, size + 1))) % 1
    neighbours = KDTree(points).query(points, list(range(2, min(count, 2 * size + 2))))[1]
    return 1.08 * points - 0.04, np.asarray(neighbours)


def _scan(goal: Goal, count: int, starts: int) -> Searches:
    space = goal.space
    design, neighbours = _design(max(count, 8), len(space.paths))
    owners = np.arange(space.count)[:, None]
    points = space.confine(np.broadcast_to(design, (space.count, *design.shape)), owners)
    score = goal(points, owners, _SCAN_RTOL).score
    hollow = score <= score[:, neighbours].min(axis=-1)
    places, found = _best_distinct(score, hollow, max(starts, 2))
    points = points[owners, places]
    return Searches.start(points, goal(points, owners, ROUGH.rtol, found), width=0.02)


def _best_distinct(score: Floats, preferred: Mask, count: int) -> tuple[Indices, Mask]:
    """The places of the best scores, the `preferred` first, with one from each plateau."""
    problems = np.arange(len(score))[:, None]
    order = np.argsort(np.where(preferred, score, score + 4 * INFEASIBLE), axis=1, kind="stable")
    ordered = score[problems, order]
    distinct = np.isfinite(ordered)
    with np.errstate(invalid="ignore"):
        distinct[:, 1:] &= abs(np.diff(ordered, axis=1)) > _SAME
    first = np.argsort(~distinct, axis=1, kind="stable")[:, :count]
    return order[problems, first], distinct[problems, first]


def race(goal: Goal, searches: Searches, precision: Precision, patience: float) -> None:
    """Advance the searches until they settle, and drop those that cannot catch up."""
    for step in range(_MAX_STEPS):
        if not searches.active.any():
            return
        advance(goal, searches, precision)
        if step >= 1:
            score = searches.score
            score = np.minimum(score, 9 * INFEASIBLE)
            behind = score - score.min(axis=1, keepdims=True)
            # One that is still short of the availability is judged by its shortfall alone.
            behind = np.where(
                (behind > INFEASIBLE) & (searches.shortfall > 0), score - 2 * INFEASIBLE, behind
            )
            searches.merged |= _following(searches)
            searches.active &= ~searches.merged & (behind / patience <= searches.gain)
    searches.active[:] = False


def _following(searches: Searches) -> Mask:
    """Whether each search has come close behind a better one."""
    problems, places = np.nonzero(searches.active)
    point, width = searches.point[problems, places], searches.width[problems, places]
    reach = np.where(searches.held[problems, places], 0.0, np.minimum(width, 0.01))
    close = np.all(abs(searches.point[problems] - point[:, None]) <= reach[:, None], axis=-1)
    score = searches.score
    ahead = score[problems] < score[problems, places][:, None]
    following = np.zeros_like(searches.active)
    following[problems, places] = np.any(close & ahead, axis=1)
    return following


def _ranked(searches: Searches) -> Searches:
    """The searches of each problem, best first."""
    return searches.picked(np.argsort(searches.score, axis=1, kind="stable"))


def _along_axes(goal: Goal, searches: Searches, wanted: Mask, effort: float) -> Searches:
    """New searches from the hollows on the lines through each problem's best point."""
    space, best = goal.space, searches.point[:, 0]
    owners = np.arange(space.count)[:, None, None]
    size, usual = best.shape[1], np.linspace(0, 1, round(12 * effort**0.5))
    line = np.tile([-1.0, *usual, np.inf], (space.count, size, 1))
    line[:, :, 0] = np.where(space.lower < 0, -0.1, -1.0)  # an end, unless it is a far one
    axes = np.eye(size, dtype=bool)[:, None]
    points = space.confine(np.where(axes, line[..., None], best[:, None, None]), owners)
    marks = goal(points, owners, ROUGH.rtol, wanted[:, None, None])

    score, beside = marks.score, ((0, 0), (0, 0), (1, 1))
    scores = np.pad(score, beside, constant_values=np.inf)
    places = np.pad(np.where(axes, points, 0.0).sum(axis=-1), beside, mode="edge")
    home = (places[..., :-2] <= best[..., None]) & (best[..., None] <= places[..., 2:])
    hollow = (score <= scores[..., :-2]) & (score <= scores[..., 2:]) & ~home
    hollow |= score < searches.score[:, :1, None] - 10 * _SAME
    marks = Marks(*np.where(hollow, marks, np.inf).reshape(2, space.count, -1))
    return _from_best(points.reshape(space.count, -1, size), marks, round(size * effort**0.5))


def _in_next_basins(goal: Goal, searches: Searches, wanted: Mask, effort: float) -> Searches:
    """New searches from where the model expects the basins beside each problem's best."""
    best, owners = searches.point[:, 0], np.arange(goal.space.count)[:, None]
    points = goal.space.next_basins(best)
    known = np.isfinite(points).all(axis=-1) & wanted[:, None]
    points = goal.space.snap(np.where(known[..., None], points, best[:, None]), owners)
    marks = np.split(np.array(goal(points, owners, ROUGH.rtol, known)), 2, axis=2)
    fewer, more = (
        _from_best(half, Marks(*its_marks), math.ceil(effort**0.5))
        for half, its_marks in zip(np.split(points, 2, axis=1), marks, strict=True)
    )
    return fewer.joined(more)


def _at_next_counts(goal: Goal, searches: Searches, wanted: Mask, effort: float) -> Searches:
    """New searches that hold one whole number at one more, or one less, than the best has."""
    space, best = goal.space, searches.point[:, :1]
    owners, axes = np.arange(space.count)[:, None], np.eye(best.shape[2])[space.whole]
    steps = np.concatenate([axes, -axes])
    points = space.snap(np.repeat(best, len(steps), axis=1), owners, steps)
    marks = goal(points, owners, ROUGH.rtol, np.any(points != best, axis=-1) & wanted[:, None])
    return Searches.start(points, marks, width=0.01, held=steps != 0)


def _at_lower_limits(goal: Goal, searches: Searches, wanted: Mask, effort: float) -> Searches:
    """New searches that hold one number at its lower limit, where the others may want to differ."""
    space, best = goal.space, searches.point[:, :1]
    owners = np.arange(space.count)[:, None]
    points = space.confine(np.where(np.eye(best.shape[2], dtype=bool), -np.inf, best), owners)
    new = space.limited[0] & (best[:, 0] >= space.lower) & wanted[:, None]
    return Searches.start(points, goal(points, owners, ROUGH.rtol, new), width=0.02)


def _from_best(points: Floats, marks: Marks, count: int) -> Searches:
    owners = np.arange(len(points))[:, None]
    places, found = _best_distinct(marks.score, np.isfinite(marks.score), count)
    marks = Marks(*(np.where(found, column[owners, places], np.inf) for column in marks))
    return Searches.start(points[owners, places], marks, width=0.005)
