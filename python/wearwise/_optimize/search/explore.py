"""The global search, for many problems at once.

Cost surfaces have a basin for each number of inspections before the action, and plateaus where a
number has no effect. So the search scans the space, descends from the scan's best local minima,
and then looks around the winner for a better basin, until it finds none.
"""

import functools
import math

import numpy as np

from wearwise._arrays import Floats, Indices, Mask
from wearwise._optimize.goal import INFEASIBLE, Goal, score
from wearwise._optimize.search.basins import next_basins
from wearwise._optimize.search.descent import (
    QUICK,
    ROUGH,
    ROUGH_DOUBT,
    Precision,
    Searches,
    advance,
)

SCAN_RTOL = 0.1  # which in practice gives the cost to about 1e-3
_SAME = 1e-6  # scores this close belong to one plateau, or to one basin's floor
_BETTER = 1e-5  # a score that is lower by this much is a true gain
_WORST = 4 * INFEASIBLE  # above every finite score
_MAX_STEPS = 60
_MAX_ROUNDS = 12

# The sizes below are for an effort of 1. Each is about the least with which the search still finds
# the optima of the random studies of bench/search_quality.py.
_SCAN_POINTS = 16  # times n·(1 + n/2), for n free numbers
_LEAST_SCAN = 8
_LINE_POINTS = 8  # on each axis through the best point
_BELOW_USUAL = 0.1  # how far such a line reaches below the usual values
_FACE_LINES = (0.3, 0.6, 0.9)  # where each other number is tried, at a distinct end of a range
_FACE_POINTS = 8  # spread all over such an end
_PATIENCE = 5.0  # steps at its present pace in which a search must be able to catch up
_MOST_LAG = 0.1  # a point near the best that costs this much more starts no search
_STARTS_PER_OTHER = 8  # one start in this many need not be a local minimum of the scan
_HOPELESS = 2.0  # a lag in the scan that starts no search: three times the most of any winner
_STAGES = (QUICK, 0.8, 0.9)  # of slowness: each is entered only from a promising point
_PROMISING = 0.3  # such a point costs at most this much more than the best
_SAME_BASIN = 0.03  # two descents from the scan that come this close will end alike
_CLOSING_IN = 5  # as will those within this many times that, if one step halves their distance
_FINALISTS = 3  # searches that are settled at the user's tolerance
_FIRST_WIDTH, _USUAL_WIDTH, NEARBY_WIDTH = 0.02, 0.01, 0.005  # of stencils, by how good a start is
_FINER, _LEAST_WIDTH = 1 / 3, 1e-6  # a finalist's stencil narrows by this factor, down to this
_AFTER_STALL = 0.05  # or if it has stalled, down to this share of the first width
_WIDTH_BY_SCATTER = 0.03  # basins are as narrow as lives are alike, and a stencil must fit in one


def search(goal: Goal, effort: float, wanted: Mask, seeds: Floats | None = None) -> Searches:
    """The local searches made for each `wanted` problem, best first, to a rough precision.

    `seeds` holds a point for each problem from which to start as well.
    """
    size, owners = len(goal.space.paths), np.arange(goal.space.count)[:, None]
    count, starts = round(effort * _SCAN_POINTS * size * (1 + size / 2)), round(effort * (1 + size))
    searches = _scan(goal, wanted, max(count, _LEAST_SCAN), max(starts, 2), effort)
    if seeds is not None:
        marks = goal(seeds[:, None], owners, ROUGH.rtol, wanted[:, None])
        searches = searches.joined(Searches.start(seeds[:, None], marks, ROUGH.rtol, _USUAL_WIDTH))
    patience = _PATIENCE * effort**0.5
    race(goal, searches, ROUGH, patience, _SAME_BASIN / effort)
    searches = ranked(searches)
    improving = np.isfinite(searches.score[:, 0])
    for _ in range(_MAX_ROUNDS):
        before = searches.score[:, 0].copy()
        if not (looks := _look_around(goal, searches, improving, effort)):
            break
        searches = searches.joined(*looks)
        race(goal, searches, ROUGH, patience)
        searches = ranked(searches)
        improving &= searches.score[:, 0] < before - _BETTER
        if not improving.any():
            break
    return searches


def finish(goal: Goal, searches: Searches, precision: Precision, effort: float) -> Searches:
    """Settle the first few searches that rough evaluations cannot tell from the best."""
    scores = searches.score
    contends = np.isfinite(scores) & (scores <= scores[:, :1] + ROUGH_DOUBT) & ~searches.merged
    contends[:, 1:] &= scores[:, 1:] > scores[:, :-1] + _SAME
    contends[:, 0] = np.isfinite(scores[:, 0])
    contends &= np.cumsum(contends, axis=1) <= round(_FINALISTS * effort**0.5)
    searches.active = contends.copy()
    # Errors in rough evaluations can stall a search, and shrink its stencil until it sees nothing.
    least = np.where(searches.stalls > 0, _AFTER_STALL * _first_width(goal)[..., 0], _LEAST_WIDTH)
    searches.width[contends] = np.maximum(_FINER * searches.width, least[..., None])[contends]
    searches.held[contends], searches.stalls[contends] = False, 0
    searches.rise[contends] = precision.least_rise
    race(goal, searches, precision, patience=np.inf)
    scores = searches.score
    return searches.picked(np.lexsort((scores, ~contends | np.isinf(scores))))


@functools.lru_cache(maxsize=16)
def _design(count: int, size: int) -> tuple[Floats, Indices]:
    """Evenly spread points in the unit box, and each one's nearest others."""
    from scipy.spatial import KDTree

    # The additive recurrence on the generalised golden ratio is even for any number of points.
    ratio = 2.0
    for _ in range(60):
        ratio = (1 + ratio) ** (1 / (size + 1))
    points = (0.5 + np.outer(np.arange(count), ratio ** -np.arange(1.0, size + 1))) % 1
    neighbours = KDTree(points).query(points, list(range(2, min(count, 2 * size + 2))))[1]
    return points.astype(float), np.asarray(neighbours)


def _first_width(goal: Goal) -> Floats:
    return np.minimum(_FIRST_WIDTH, _WIDTH_BY_SCATTER * goal.space.scatter)[:, None, None]


def _scan(goal: Goal, wanted: Mask, count: int, starts: int, effort: float) -> Searches:
    space = goal.space
    design, neighbours = _design(count, len(space.paths))
    owners = np.arange(space.count)[:, None]
    points = space.from_box(np.broadcast_to(design, (space.count, *design.shape)), owners)
    marks = _in_stages(goal, points, neighbours, SCAN_RTOL, wanted, None)
    scores = score(marks)
    lowest = scores <= scores[:, neighbours].min(axis=-1)
    places, found = _best_distinct(scores, lowest, starts)
    found &= np.cumsum(~lowest[owners, places], axis=1) <= starts // _STARTS_PER_OTHER
    if goal.objective == "cost" and not goal.ceilings:
        found &= scores[owners, places] <= scores.min(axis=1, keepdims=True) + _HOPELESS * effort
    marks = np.where(found[..., None], marks[owners, places], np.inf)
    return Searches.start(points[owners, places], marks, SCAN_RTOL, _first_width(goal))


def _in_stages(
    goal: Goal,
    points: Floats,
    neighbours: Indices,
    rtol: float,
    wanted: Mask,
    known: Searches | None,
) -> Floats:
    """The marks of each problem's points, but for slow ones whose nearest quicker one is poor.

    Those are seldom the best, and a few of them can take longer than all the rest.
    """
    space, owners = goal.space, np.arange(len(points))[:, None]
    if not space.slow_ends:
        return goal(points, owners, rtol, wanted[:, None])
    slowness, best = space.slowness(points), np.full((len(points), 1), np.inf)
    stage = np.searchsorted(_STAGES, slowness)
    if known is not None:
        stage[slowness <= space.slowness(known.point[:, :1])] = 0
        best = known.score[:, :1]
    marks = goal(points, owners, rtol, wanted[:, None] & (stage == 0))
    for later in range(1, len(_STAGES) + 1):
        best = np.minimum(best, score(marks).min(axis=1, keepdims=True))
        earlier = stage[:, neighbours] < later
        nearest = neighbours[np.arange(len(neighbours)), earlier.argmax(axis=-1)]
        promising = marks[owners, nearest, 0] <= best + _PROMISING
        chosen = (
            wanted[:, None] & (stage == later) & np.where(earlier.any(-1), promising, later == 1)
        )
        marks = np.minimum(marks, goal(points, owners, rtol, chosen))
    return marks


def _best_distinct(scores: Floats, preferred: Mask, count: int) -> tuple[Indices, Mask]:
    """The places of the best scores, the `preferred` first, with one from each plateau."""
    problems = np.arange(len(scores))[:, None]
    order = np.where(preferred, scores, scores + _WORST).argsort(axis=1, kind="stable")
    ordered = scores[problems, order]
    distinct = np.isfinite(ordered)
    distinct[:, 1:] &= abs(ordered[:, 1:] - ordered[:, :-1]) > _SAME
    first = (~distinct).argsort(axis=1, kind="stable")[:, :count]
    return order[problems, first], distinct[problems, first]


def race(
    goal: Goal, searches: Searches, precision: Precision, patience: float, radius: float = 0.0
) -> None:
    """Advance the searches until they settle, and drop those that cannot catch up.

    That is any whose lag behind the best is over `patience` times its gain in a step, or that
    comes within `radius` of a better one.
    """
    for _ in range(_MAX_STEPS):
        if not searches.active.any():
            return
        before = searches.point.copy()
        advance(goal, searches, precision)
        if not searches.active.any():
            return
        scores = np.minimum(searches.score, _WORST)
        behind = scores - scores.min(axis=1, keepdims=True)
        if goal.ceilings:  # one that still breaks a limit is judged by its excess alone
            behind = np.where(behind > INFEASIBLE, scores - 2 * INFEASIBLE, behind)
        searches.merged |= _following(searches, before, radius)
        searches.active &= ~searches.merged & (behind / patience <= searches.gain)
    searches.active[:] = False


def _following(searches: Searches, before: Floats, radius: float) -> Mask:
    """Whether each search has come close behind a better one, in its step from `before`."""
    at = problems, _ = searches.active.nonzero()
    reach = np.where(searches.held[at], 0.0, np.minimum(searches.width[at], _USUAL_WIDTH) + radius)
    others = searches.point[problems]
    apart = abs(others - searches.point[at][:, None])
    close = (apart <= reach[:, None]).all(-1)
    if radius:
        earlier = abs(others - before[at][:, None]).max(axis=-1)
        close |= apart.max(axis=-1) <= np.minimum(earlier / 2, _CLOSING_IN * radius)
    scores = searches.score
    following = np.zeros_like(searches.active)
    following[at] = (close & (scores[problems] < scores[at][:, None])).any(axis=1)
    return following


def ranked(searches: Searches) -> Searches:
    """The searches of each problem, best first."""
    return searches.picked(searches.score.argsort(axis=1, kind="stable"))


def _look_around(goal: Goal, searches: Searches, wanted: Mask, effort: float) -> list[Searches]:
    """New searches, in basins that may be better than each problem's best."""
    looks = _along_axes(goal, searches, wanted, effort)
    looks += _in_next_basins(goal, searches, wanted, effort)
    if goal.space.any_whole:
        looks.append(_at_next_counts(goal, searches, wanted))
    looks += (_at_end(goal, searches, wanted, effort, *end) for end in goal.space.distinct_ends)
    return looks


def _along_axes(goal: Goal, searches: Searches, wanted: Mask, effort: float) -> list[Searches]:
    """New searches from the local minima on the lines through each problem's best point."""
    space, best = goal.space, searches.point[:, 0]
    owners = np.arange(space.count)[:, None, None]
    size, count = best.shape[1], round(_LINE_POINTS * effort**0.5)
    line = np.empty((space.count, size, count + 2))
    line[..., 0] = np.where(space.lower < 0, -_BELOW_USUAL, -np.inf)  # an end, unless a far one
    line[..., 1:-1], line[..., -1] = np.arange(count) / (count - 1), np.inf
    axes = np.eye(size, dtype=bool)[:, None]
    points = space.confine(np.where(axes, line[..., None], best[:, None, None]), owners)
    before, after = np.arange(-1, count + 1).clip(0), np.arange(1, count + 3).clip(0, count + 1)
    neighbours = np.stack([before, after], axis=1) + (count + 2) * np.arange(size)[:, None, None]
    flat = points.reshape(space.count, -1, size)
    marks = _in_stages(goal, flat, neighbours.reshape(-1, 2), ROUGH.rtol, wanted, searches)
    marks = marks.reshape(*line.shape, -1)

    scores, places = score(marks), np.where(axes, points, 0.0).sum(axis=-1)
    own = (places[..., before] <= best[..., None]) & (best[..., None] <= places[..., after])
    lowest = (scores <= scores[..., before]) & (scores <= scores[..., after]) & ~own
    lag = scores - searches.score[:, :1, None]
    lowest = (lowest & (lag < _MOST_LAG * effort)) | (lag < -_BETTER)
    if not lowest.any():
        return []
    marks = np.where(lowest[..., None], marks, np.inf).reshape(space.count, -1, marks.shape[-1])
    count = math.ceil(size * effort**0.5)
    return [_from_best(flat, marks, count, ROUGH.rtol, NEARBY_WIDTH)]


def _in_next_basins(goal: Goal, searches: Searches, wanted: Mask, effort: float) -> list[Searches]:
    """New searches from where the model expects the basins beside each problem's best."""
    best, owners = searches.point[:, 0], np.arange(goal.space.count)[:, None, None]
    points = next_basins(goal.space, best)
    known = np.isfinite(points).all(axis=-1) & wanted[:, None, None]
    if not known.any():
        return []
    points = goal.space.snap(np.where(known[..., None], points, best[:, None, None]), owners)
    marks = goal(points, owners, ROUGH.rtol, known)
    count, width = math.ceil(effort**0.5), 2 * searches.width[:, :1]  # neighbours are as narrow
    groups = np.flatnonzero(known.any(axis=(0, 2))).tolist()
    found = [_from_best(points[:, g], marks[:, g], count, ROUGH.rtol, width) for g in groups]
    for group in found:  # those that wait may still be reported as other local optima
        group.active &= group.score < searches.score[:, :1] + _MOST_LAG * effort
    return found


def _at_next_counts(goal: Goal, searches: Searches, wanted: Mask) -> Searches:
    """New searches that hold one whole number at one more, or one less, than the best has."""
    space, best = goal.space, searches.point[:, :1]
    owners, axes = np.arange(space.count)[:, None], np.eye(best.shape[2])[space.whole]
    steps = np.concatenate([axes, -axes])
    points = space.snap(np.repeat(best, len(steps), axis=1), owners, steps)
    marks = goal(points, owners, ROUGH.rtol, np.any(points != best, axis=-1) & wanted[:, None])
    return Searches.start(points, marks, ROUGH.rtol, _USUAL_WIDTH, held=steps != 0)


def _at_end(
    goal: Goal, searches: Searches, wanted: Mask, effort: float, axis: int, side: int
) -> Searches:
    """A new search that holds one number at an end where the others may want quite other values."""
    space, best = goal.space, searches.point[:, :1]
    owners, size = np.arange(space.count)[:, None], best.shape[2]
    points = best
    if size > 1:  # points all over that face, and on the lines through the best point
        spread = _design(max(round(_FACE_POINTS * effort), 3), size)[0]
        others = np.delete(np.eye(size, dtype=bool), axis, axis=0)
        lines = [np.where(others, value, best) for value in _FACE_LINES]
        points = np.concatenate([best, *lines, np.tile(spread, (space.count, 1, 1))], axis=1)
    quick = space.no_slower(points, np.maximum(space.slowness(best), QUICK))
    held, end = np.arange(size) == axis, np.inf if side else -np.inf
    slow, points = (space.confine(np.where(held, end, p), owners) for p in (points, quick))
    marks = goal(points, owners, SCAN_RTOL, wanted[:, None])
    # As elsewhere, a slow point is tried only if its quicker counterpart is promising.
    promising = (slow != points).any(axis=-1) & (space.slowness(slow) <= _STAGES[-1])
    promising &= marks[..., 0] < searches.marks[:, :1, 0] + _MOST_LAG
    if promising.any():
        points = np.concatenate([points, slow], axis=1)
        marks = np.concatenate([marks, goal(slow, owners, SCAN_RTOL, promising)], axis=1)
    marks[points[:, 0, axis] == best[:, 0, axis], 0] = np.inf  # which has been searched
    return _from_best(points, marks, 1, SCAN_RTOL, _first_width(goal), held=held)


def _from_best(
    points: Floats,
    marks: Floats,
    count: int,
    rtol: float,
    width: Floats | float,
    held: Mask | bool = False,
) -> Searches:
    owners, scores = np.arange(len(points))[:, None], score(marks)
    places, found = _best_distinct(scores, np.isfinite(scores), count)
    marks = np.where(found[..., None], marks[owners, places], np.inf)
    return Searches.start(points[owners, places], marks, rtol, width, held)
