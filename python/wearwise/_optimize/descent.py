"""Many local searches that advance together, so that each step is one batch for the core.

A step fits a quadratic to a stencil, tries Newton steps of several lengths, and moves to the best
point seen. The stencil's own points serve at kinks, where the quadratic is no guide. Its width on
each axis follows the curvature, so that sharp and flat directions are resolved alike.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from wearwise._arrays import Floats, Indices, Mask
from wearwise._optimize.goal import Goal, Marks
from wearwise._optimize.quadratic import Newton, Quadratic, stencil


class Precision(NamedTuple):
    """How closely to home in. All are relative to the objective."""

    rtol: float  # of the evaluations, whose errors are smooth and mostly far smaller
    settled: float  # a gain that is not worth another step
    least_rise: float  # across a stencil, which must stay clear of the errors


ROUGH = Precision(1e-4, 2e-6, 5e-5)
FINE = Precision(1e-6, 2e-8, 1e-6)

_RADII = np.array([1.5, 6.0, 40.0])  # of the trial steps, in stencil widths
_WIDEST, _NARROWEST = 0.06, 1e-8
_VENTURE = 0.15


@dataclass
class Searches:
    """Local searches, in arrays whose first two axes are the problem and the search."""

    point: Floats
    objective: Floats
    shortfall: Floats
    held: Mask  # coordinates that a search leaves alone
    width: Floats  # of the stencil on each axis
    rise: Floats  # the change in the objective that the stencil should span
    gain: Floats  # in the last steps
    stalls: Floats  # steps in a row without a gain
    active: Mask
    merged: Mask  # stopped because it came upon a better search

    @classmethod
    def start(cls, points: Floats, marks: Marks, width: float, held: Mask | bool = False) -> Self:
        """Searches from those of `points` that could be evaluated."""
        shape = points.shape[:-1]
        return cls(
            points.copy(),
            marks.objective.copy(),
            marks.shortfall.copy(),
            np.broadcast_to(held, points.shape).copy(),
            np.full(points.shape, width),
            np.full(shape, 1e-3),
            np.full(shape, np.inf),
            np.zeros(shape),
            np.isfinite(marks.objective),
            np.zeros(shape, dtype=bool),
        )

    @property
    def score(self) -> Floats:
        """What the searches minimise."""
        return Marks(self.objective, self.shortfall).score

    def joined(self, other: Self) -> Self:
        """These searches and the others."""
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        return type(self)(*(np.concatenate(pair, axis=1) for pair in pairs))

    def picked(self, places: Indices) -> Self:
        """The searches at some places, given as a row for each problem."""
        problems = np.arange(len(places))[:, None]
        return type(self)(*(getattr(self, f.name)[problems, places] for f in fields(self)))


def advance(goal: Goal, searches: Searches, precision: Precision) -> None:
    """Take one step in every active search, and stop those that have settled."""
    at = np.nonzero(searches.active)
    owners = at[0][:, None]
    centre, width = searches.point[at], searches.width[at]
    here = Marks(searches.objective[at], searches.shortfall[at])
    lower, upper = goal.space.lower[at[0]], goal.space.upper[at[0]]
    held = searches.held[at] | (centre < lower) | (centre > upper)

    near, far = _offsets(goal, centre, at[0], width, held)
    offsets, wanted = stencil(near, far)
    points = centre[:, None] + offsets
    points = np.where(held[:, None], points, np.clip(points, lower[:, None], upper[:, None]))
    around = goal(points, owners, precision.rtol, wanted)

    with np.errstate(all="ignore"):
        unit = np.where(near == 0, 1.0, np.maximum(abs(near), width))
        spacing, limit = (near / unit, far / unit), None
        model = Quadratic.through(around.objective - here.objective[:, None], *spacing)
        if goal.constrained:
            limit = Quadratic.through(around.shortfall - here.shortfall[:, None], *spacing)
        newton = Newton(model, limit, here.shortfall + 1e-9, _RADII)
        trials, relief = _trials(goal, newton, centre, at[0], unit, near != 0)
    fresh = np.any(trials != np.concatenate([centre[:, None], trials[:, :-1]], axis=1), axis=-1)
    tried = goal(trials, owners, precision.rtol, fresh)
    seen = [
        (centre[:, None], Marks(*(m[:, None] for m in here))),
        (points, around),
        (trials, tried),
    ]
    if goal.constrained:
        # A step along a curved limit ends a little beyond it: come back, with a margin.
        missed = (tried.shortfall > 0) & np.isfinite(tried.shortfall)
        back = relief * np.where(missed, 1.1 * tried.shortfall + 1e-9, 0.0)[..., None]
        mended = np.where(back == 0, trials, np.clip(trials + back, lower[:, None], upper[:, None]))
        seen.append(
            (mended, goal(mended, owners, precision.rtol, missed & np.any(back != 0, axis=-1)))
        )

    marks = Marks(*np.concatenate([marks for _, marks in seen], axis=2))
    best = np.arange(len(centre)), np.argmin(marks.score, axis=1)
    searches.point[at] = np.concatenate([points for points, _ in seen], axis=1)[best]
    searches.objective[at], searches.shortfall[at] = marks.objective[best], marks.shortfall[best]

    bend = abs(np.diagonal(model.curvature, axis1=1, axis2=2))
    if limit is not None:
        price = np.where(here.shortfall > 0, np.maximum(newton.price, 1.0), newton.price)
        bend = bend + price[:, None] * abs(np.diagonal(limit.curvature, axis1=1, axis2=2))
    size = centre.shape[1]
    refused = (np.isinf(around.objective) & wanted)[:, : 2 * size].reshape(-1, 2, size).any(axis=1)
    curvature = np.where(refused, np.inf, np.where(near == 0, 0.0, bend / unit**2))
    _adapt(searches, here.score - marks.score[best], curvature, goal.space.whole, precision)


def _adapt(
    searches: Searches, gain: Floats, curvature: Floats, whole: Mask, precision: Precision
) -> None:
    """Fit the active searches' stencils to the gain of their last step, and stop the settled."""
    at = np.nonzero(searches.active)
    rise, width, earlier = searches.rise[at], searches.width[at], searches.gain[at]
    rise = np.clip(gain / 8, rise / 30, np.minimum(4 * rise, 1e-2))
    rise = np.maximum(rise, precision.least_rise)
    factor = np.clip(np.sqrt(2 * rise[:, None] / (curvature + 1e-200)) / width, 0.15, 3.0)
    stalls = np.where(gain < precision.settled, searches.stalls[at] + 1, 0)
    searches.width[at] = np.clip(width * factor, _NARROWEST, _WIDEST / 4 ** stalls[:, None])
    searches.rise[at], searches.stalls[at] = rise, stalls
    searches.gain[at] = np.where(np.isinf(earlier), gain, np.maximum(gain, earlier / 4))
    # A stall on too wide a stencil proves little, so the search goes on with a narrower one.
    resolved = np.all((factor > 0.3) | whole, axis=1) & (rise == precision.least_rise)
    searches.active[at] = stalls < np.where(resolved, 1, 4)


def _offsets(
    goal: Goal, centre: Floats, owners: Indices, width: Floats, held: Mask
) -> tuple[Floats, Floats]:
    """Two offsets on each axis: one to each side, or beside an end, both to the same side."""
    space = goal.space
    lower, upper = space.lower[owners], space.upper[owners]

    def moved(origin: Floats, direction: Floats) -> Floats:
        target = np.clip(origin + direction * width, lower, upper)
        if not space.whole.any():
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
    cramped = abs(far - centre) < np.where(space.whole, 1e-12, 0.2 * abs(near - centre))
    far = np.where(cramped, moved(near, inwards), far)
    far = np.where(far == near, centre, far)
    return np.where(held, 0.0, near - centre), np.where(held, 0.0, far - centre)


def _trials(
    goal: Goal, newton: Newton, centre: Floats, owners: Indices, unit: Floats, movable: Mask
) -> tuple[Floats, Floats]:
    """The points that Newton's method proposes, and from each the move that relieves the limit."""
    space = goal.space
    lower, upper = space.lower[owners], space.upper[owners]
    pressure = newton.pressure(movable & (centre > lower) & (centre < upper))
    if not goal.constrained:
        movable = movable & ~np.where(pressure > 0, centre <= lower, centre >= upper)
    # Below the usual values lie ever more inspections, which are slow to evaluate: go gently.
    lower = np.maximum(lower, np.minimum(centre, 0.0) - _VENTURE)
    free = np.repeat(movable[:, None], len(_RADII), axis=1)
    origin, unit = centre[:, None], unit[:, None]
    trials = np.broadcast_to(origin, free.shape)
    # A coordinate that meets an end, or must be whole, stays there while the others adjust.
    for _ in range(3):
        steps, relief = newton.steps(free, (trials - origin) / unit)
        proposed = origin + unit * np.nan_to_num(steps, posinf=0.0, neginf=0.0)
        inside = np.clip(proposed, lower[:, None], upper[:, None])
        trials = space.snap(np.where(free, inside, trials), owners[:, None])
        stopped = free & ((inside != proposed) | space.whole)
        free = free & ~stopped
        if not stopped.any():
            break
    return trials, relief * unit * free
