"""The last digits of one optimum, by SciPy's sequential quadratic programming."""

import functools
import warnings
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._optimize.descent import FINE
from wearwise._optimize.goal import Goal, Marks

_STEP = 1e-2  # of the finite differences, in stencil widths
_REACH = 20.0  # in stencil widths: the search has already found the basin
_SCALE = 1e6  # the objective rises by about 1 / _SCALE over a stencil's width


class _RefusedError(Exception):
    """A policy could not be evaluated."""


def polish(goal: Goal, point: Floats, width: Floats) -> Floats:
    """A point at least as good as `point`, which is where the first problem's search settled."""
    from scipy import optimize

    space = goal.space
    lower, upper = space.lower[0], space.upper[0]
    margin = 2 * _STEP * width
    moving = ~space.whole & (point - margin > lower) & (point + margin < upper)
    if not moving.any():
        return point
    axes = (np.eye(len(point)) * width)[moving]
    offsets = _STEP * np.concatenate([np.zeros((1, len(point))), axes, -axes])
    seen: list[tuple[float, Floats]] = []

    @functools.cache
    def marks_around(shift: tuple[float, ...]) -> Floats:
        centre = point + np.array(shift) @ axes
        marks = goal(centre + offsets, np.zeros(1, dtype=np.intp), FINE.rtol)
        if not np.isfinite(marks.objective).all():
            raise _RefusedError
        seen.append((float(Marks(*marks).score[0]), centre))
        return _SCALE * np.array(marks)

    def value(shift: Any, which: int) -> float:
        return float(marks_around(tuple(shift))[which, 0])

    def slope(shift: Any, which: int) -> Any:
        above, below = marks_around(tuple(shift))[which, 1:].reshape(2, -1)
        return np.asarray((above - below) / (2 * _STEP))

    start = np.zeros(len(axes))
    limit: Any = optimize.NonlinearConstraint(
        lambda shift: [value(shift, 1)], -np.inf, -1e-3, jac=lambda shift: slope(shift, 1)[None]
    )
    try:
        origin = value(start, 0)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            optimize.minimize(  # type: ignore[call-overload]
                lambda shift: value(shift, 0) - origin,
                start,
                jac=lambda shift: slope(shift, 0),
                method="SLSQP",
                bounds=optimize.Bounds(
                    np.maximum((lower + margin - point) / width, -_REACH)[moving],
                    np.minimum((upper - margin - point) / width, _REACH)[moving],
                ),
                constraints=[limit] if goal.constrained else [],
                tol=1e-7,
                options={"maxiter": 4},
            )
    except _RefusedError:
        pass  # the best point seen so far stands
    return min(seen, key=lambda pair: pair[0])[1] if seen else point
