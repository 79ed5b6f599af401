"""Many local searches that advance together, so that each step is two batches for the core.

A step fits a quadratic to a stencil, tries Newton steps of several lengths, and moves to the best
point seen. The stencil's own points serve at kinks, where the quadratic is no guide. Its width on
each axis follows the curvature, so that sharp and flat directions are resolved alike.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from wearwise._arrays import Floats, Indices, Mask
from wearwise._optimize.goal import Goal, score
from wearwise._optimize.search.quadratic import Newton, Quadratics, Relief, stencil
from wearwise._optimize.space import Space


class Precision(NamedTuple):
    """How closely to home in. All are relative to the objective."""

    rtol: float  # of the evaluations
    settled: float  # a gain that is not worth another step
    least_rise: float  # across a stencil, which must stay clear of the evaluations' errors


# This settles a search well enough to rank it, and to leave one step at the user's tolerance.
ROUGH = Precision(1e-3, 5e-5, 5e-5)
RUNNER_UP = ROUGH._replace(settled=2e-6)  # for another local optimum that is reported
ROUGH_DOUBT = 2 * ROUGH.rtol  # how far apart rough scores may be, and yet be in the wrong order


def final_precision(rtol: float) -> Precision:
    """The precision of the last steps, for a user who asks for figures right to `rtol`."""
    rtol = min(max(rtol, 1e-6), 1e-2)
    # A cost that is flat at its minimum must settle far within rtol, for the numbers to be right.
    return Precision(rtol, min(rtol / 50, max(RUNNER_UP.settled, rtol / 500)), min(rtol, 3e-3))


_RADII = np.array([1.5, 6.0, 40.0])  # of the trial steps, in stencil widths
_WIDEST, _NARROWEST = 0.06, 1e-8  # stencils, as shares of a number's usual range
_FIRST_RISE, _MOST_RISE = 1e-3, 1e-2  # in the objective, across a stencil
_RISE_BY_GAIN = 1 / 8  # a stencil spans this share of the last step's gain
_RISE_CHANGE, _WIDTH_CHANGE = (1 / 30, 4.0), (0.15, 3.0)  # the least and most factors in one step
_TOO_WIDE = 0.3  # a stencil that must shrink by this factor did not resolve the curvature
_MOST_STALLS = 4
_STALL_FACTOR = 4  # by which a stall narrows the widest stencil, and lowers the expected gain
_CRAMPED = 0.2  # of the offset to one side, below which that to the other side is of no use
_OVERCORRECT = 1.1  # a step back to a curved limit removes this many times the excess
_INSIDE = 1e-9  # how far inside a limit a step aims, so that rounding cannot leave it outside
# Below its usual range, a number means ever more inspections, which take ever longer to evaluate.
# So one step goes no further there than this share of the range.
_MOST_BELOW_USUAL = 0.15
QUICK = 0.65  # the slowness up to which any policy is tried; a step past it is as short as that
# After a full Newton step, the gain that is left is the square of the model's error in the slope,
# over the curvature. Along the step, that is about 2·misfit²/gain; these factors add a margin, and
# a share of the gain for the other directions.
_LEFT_BY_MISFIT, _LEFT_BY_GAIN = 10.0, 0.01


@dataclass
class Searches:
    """Local searches, in arrays whose first two axes are the problem and the search."""

    point: Floats
    marks: Floats
    rtol: Floats  # at which the marks were evaluated
    held: Mask  # coordinates that a search leaves alone
    width: Floats  # of the stencil on each axis
    rise: Floats  # the change in the objective that the stencil should span
    gain: Floats  # to be expected of the next step
    stalls: Floats  # steps in a row without a gain
    active: Mask
    settled: Mask  # stopped at a local minimum
    merged: Mask  # stopped because it came upon a better search

    @classmethod
    def start(
        cls,
        points: Floats,
        marks: Floats,
        rtol: float,
        width: Floats | float,
        held: Mask | bool = False,
    ) -> Self:
        """Searches from those of `points` that could be evaluated."""
        shape = points.shape[:-1]
        return cls(
            points.copy(),
            marks.copy(),
            np.full(shape, rtol),
            np.full(points.shape, held),
            np.full(points.shape, width),
            np.full(shape, _FIRST_RISE),
            np.full(shape, np.inf),
            np.zeros(shape),
            np.isfinite(marks[..., 0]),
            np.zeros(shape, dtype=bool),
            np.zeros(shape, dtype=bool),
        )

    @property
    def score(self) -> Floats:
        """What the searches minimise."""
        return score(self.marks)

    def joined(self, *others: Self) -> Self:
        """These searches and the others."""
        groups = zip(*(vars(searches).values() for searches in (self, *others)), strict=True)
        return type(self)(*(np.concatenate(arrays, axis=1) for arrays in groups))

    def picked(self, places: Indices) -> Self:
        """The searches at some places, given as a row for each problem."""
        problems = np.arange(len(places))[:, None]
        return type(self)(*(array[problems, places] for array in vars(self).values()))


def advance(goal: Goal, searches: Searches, precision: Precision) -> None:
    """Take one step in every active search, and stop those that have settled."""
    if goal.least_rtol > precision.rtol:
        precision = final_precision(goal.least_rtol)
    at = searches.active.nonzero()
    owners = at[0][:, None]
    centre, width = searches.point[at], searches.width[at]
    lower, upper = goal.space.extent(at[0])
    held = searches.held[at] | (centre < lower) | (centre > upper)

    near, far = _offsets(goal.space, centre, at[0], width, lower, upper)
    near[held] = far[held] = 0.0
    offsets, wanted = stencil(near, far)
    points = _clip(centre[:, None] + offsets, lower[:, None], upper[:, None])
    points = np.concatenate([centre[:, None], np.where(held[:, None], centre[:, None], points)], 1)
    stale = searches.rtol[at][:, None] > precision.rtol
    marks = goal(points, owners, precision.rtol, np.concatenate([stale, wanted], axis=1))
    here = marks[:, 0] = np.where(stale, marks[:, 0], searches.marks[at])
    size, failed = centre.shape[1], np.isinf(marks[:, 1:, 0]) & wanted
    refused = failed[:, :size] | failed[:, size : 2 * size]

    movable = near != 0
    unit = np.where(movable, np.maximum(abs(near), width), 1.0)
    models = Quadratics.through(
        (marks[:, 1:] - here[:, None]).swapaxes(1, 2), near / unit, far / unit
    )
    at_lower, at_upper = centre <= lower, centre >= upper
    newton = Newton(models, here[:, 1:] + _INSIDE, _RADII, at_lower | at_upper | ~movable)
    if not goal.ceilings:  # or else a limit may draw a number away from its end
        movable = movable & ~np.where(newton.slope > 0, at_lower, at_upper)
    trials, free, relief = _trials(goal, newton, centre, at[0], unit, movable)
    fresh = (trials != np.concatenate([centre[:, None], trials[:, :-1]], axis=1)).any(axis=-1)
    tried = goal(trials, owners, precision.rtol, fresh)
    points, marks = np.concatenate([points, trials], axis=1), np.concatenate([marks, tried], axis=1)
    if relief is not None:
        # A step along a curved limit ends a little beyond it: come back, with a margin.
        excess = np.where(np.isfinite(tried[..., 1:]), tried[..., 1:], 0.0)
        back = relief.move(np.where(excess > 0, _OVERCORRECT * excess + _INSIDE, excess))
        back *= unit[:, None] * free
        mended = np.where(back == 0, trials, _clip(trials + back, lower[:, None], upper[:, None]))
        again = goal(mended, owners, precision.rtol, (back != 0).any(axis=-1))
        points, marks = np.concatenate([points, mended], 1), np.concatenate([marks, again], 1)

    scores = score(marks)
    best = np.arange(len(centre)), scores.argmin(axis=1)
    chosen = points[best]
    searches.point[at], searches.marks[at] = chosen, marks[best]
    searches.rtol[at] = precision.rtol
    gain = np.where(np.isfinite(scores[:, 0]), scores[:, 0] - scores[best], 0.0)

    left = np.full(len(gain), np.inf)  # the gain still to be had, where that can be estimated
    bend = abs(models.curvature.diagonal(axis1=2, axis2=3))
    if relief is None:
        step = (chosen - centre) / unit
        misfit = gain + models.change(step[:, None])[:, 0, 0]
        unhindered = (free[:, -1] | ~movable | (step == 0)) & (abs(step) < _RADII[1])
        undamped = (unhindered & (chosen == trials[:, -1])).all(axis=1) & ~fresh[:, -1] & (gain > 0)
        left = np.where(undamped, _LEFT_BY_GAIN * gain + _LEFT_BY_MISFIT * misfit**2 / gain, np.inf)
        curvature = bend[:, 0]
    else:
        prices = np.where(here[:, 1:] > 0, np.maximum(newton.prices, 1.0), newton.prices)
        curvature = bend[:, 0] + (prices[..., None] * bend[:, 1:]).sum(axis=1)
    curvature = np.where(refused, np.inf, np.where(near == 0, 0.0, curvature / unit**2))
    _adapt(searches, gain, left, curvature, goal.space.whole, precision)


def _clip(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    return np.minimum(np.maximum(values, low), high)


def _adapt(
    searches: Searches,
    gain: Floats,
    left: Floats,
    curvature: Floats,
    whole: Mask,
    precision: Precision,
) -> None:
    """Fit the active searches' stencils to the gain of their last step, and stop the settled."""
    at = searches.active.nonzero()
    rise, width, earlier = searches.rise[at], searches.width[at], searches.gain[at]
    rise = rise * _clip(_RISE_BY_GAIN * gain / rise, *_RISE_CHANGE)
    rise = _clip(rise, precision.least_rise, _MOST_RISE)
    factor = _clip(np.sqrt(2 * rise[:, None] / (curvature + 1e-200)) / width, *_WIDTH_CHANGE)
    stalls = np.where(gain < precision.settled, searches.stalls[at] + 1, 0)
    width = _clip(width * factor, _NARROWEST, _WIDEST / _STALL_FACTOR ** stalls[:, None])
    searches.width[at], searches.rise[at], searches.stalls[at] = width, rise, stalls
    expected = np.where(np.isinf(earlier), gain, np.maximum(gain, earlier / _STALL_FACTOR))
    # A stencil that was far too wide may have missed a gain as large as the next one's rise.
    next_rise, too_wide = curvature * width**2 / 2, (factor < _TOO_WIDE) & ~whole
    missed = next_rise.max(axis=1, where=too_wide & (next_rise < np.inf), initial=0.0)
    searches.gain[at] = np.minimum(np.maximum(expected, missed / 3), left)
    # A stall on too wide a stencil proves little, so the search goes on with a narrower one.
    resolved = ~too_wide.any(axis=1) & (rise == precision.least_rise)
    settled = (stalls >= np.where(resolved, 1, _MOST_STALLS)) | (left < precision.settled)
    searches.settled[at], searches.active[at] = settled, ~settled


def _offsets(
    space: Space, centre: Floats, owners: Indices, width: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """Two offsets on each axis: one to each side, or beside an end, both to the same side."""

    def moved(origin: Floats, direction: Floats) -> Floats:
        target = _clip(origin + direction * width, lower, upper)
        if not space.any_whole:
            return target
        # Each axis moves alone, since one's range may depend on another's value.
        axes = np.eye(len(space.paths), dtype=bool)

        def snapped(points: Floats, steps: Floats | int) -> Floats:
            alone = space.snap(
                np.where(axes, points[:, None], centre[:, None]), owners[:, None], steps
            )
            return np.diagonal(alone, axis1=1, axis2=2)

        target, one_step = snapped(target, 0), snapped(origin, direction[:, None] * axes)
        return np.where(abs(target - origin) > abs(one_step - origin), target, one_step)

    inwards = np.where(upper - centre >= centre - lower, 1.0, -1.0)
    near = moved(centre, inwards)
    far = moved(centre, -inwards)
    cramped = abs(far - centre) < np.where(space.whole, 1e-12, _CRAMPED * abs(near - centre))
    if np.count_nonzero(cramped):
        far = np.where(cramped, moved(near, inwards), far)
        far = np.where(far == near, centre, far)
    return near - centre, far - centre


def _trials(
    goal: Goal, newton: Newton, centre: Floats, owners: Indices, unit: Floats, movable: Mask
) -> tuple[Floats, Mask, Relief | None]:
    """The points that Newton's method proposes, their unbound coordinates, and their relief."""
    space = goal.space
    lower, upper = space.extent(owners[:, None])
    lower = np.maximum(lower, np.minimum(centre[:, None], 0.0) - _MOST_BELOW_USUAL)
    if space.slow_ends:
        slowest = np.maximum(space.slowness(centre), QUICK)[:, None] + _MOST_BELOW_USUAL
        lower, upper = space.no_slower(lower, slowest), space.no_slower(upper, slowest)
    origin, unit, free = centre[:, None], unit[:, None], movable[:, None]
    trials, forced = origin, None
    # A coordinate that meets an end, or must be whole, stays there while the others adjust.
    for _ in range(3):
        steps, relief = newton.steps(free, forced)
        proposed = origin + unit * np.where(np.isfinite(steps), steps, 0.0)
        inside = _clip(proposed, lower, upper)
        trials = space.snap(np.where(free, inside, trials), owners[:, None])
        stopped = free & ((inside != proposed) | space.whole)
        if not np.count_nonzero(stopped):
            break
        free = free & ~stopped
        if not (stopped[..., None] & free[..., None, :]).any():
            break
        forced = (trials - origin) / unit
    return trials, free, relief
