"""A study's cost rate as a plain function, for any optimiser."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearwise._arrays import Floats, Mask
from wearwise._bridge.studies import RARE_FOR_COST, require_policy
from wearwise._errors import InputError, UnsupportedError, shown
from wearwise._optimize.goal import UNSUPPORTED, Goal
from wearwise._optimize.solve import free_paths
from wearwise._optimize.space import Space
from wearwise._parts import paths
from wearwise._parts.ranges import Range
from wearwise._parts.rules import Flag
from wearwise._parts.study import Study
from wearwise._progress import unwatched
from wearwise._verbs.options import RTOL, thread_count

_BOX_SAMPLES = 64  # points that show how far a number ranges as the others move


class ObjectiveFunction:
    """The cost rate as a function of a study's free numbers. `objective` makes one.

    Attributes:
        names: The path of each free number, in the order in which `x` holds them.
        bounds: A finite (low, high) for each, as SciPy's optimisers take them.
    """

    def __init__(self, study: Study, rtol: float, scaled: bool, threads: int) -> None:
        self._arguments = study, rtol, scaled, threads
        self._rtol, self._scaled = rtol, scaled
        self.names = free_paths(study, "objective")
        self._space = Space(study, {}, 1)
        self._goal = Goal(self._space, threads, unwatched)
        self.bounds = [(0.0, 1.0)] * len(self.names) if scaled else self._natural_bounds()

    def __call__(self, x: ArrayLike) -> Any:
        """The cost rate at `x`, of shape (n,), or at each column of an `x` of shape (n, S).

        It is infinite where the policy cannot be evaluated.
        """
        points = self._checked(x)
        values = self._values(points.reshape(len(points), -1))
        owners = np.zeros(points[0].size, dtype=np.intp)
        rows = self._goal.evaluate(values, owners, self._rtol, RARE_FOR_COST, 1)
        for row in np.flatnonzero(rows.status == UNSUPPORTED).tolist():
            raise UnsupportedError(rows.messages[row])
        costs = np.where(rows.status == 0, rows.figures[0], np.inf)
        return costs if points.ndim == 2 else float(costs[0])

    def study(self, x: ArrayLike) -> Study:
        """The study whose cost rate the function gives at `x`, of shape (n,)."""
        points = self._checked(x)
        if points.ndim != 1:
            raise InputError(f"study takes one point, got the shape {points.shape}. Pass a column.")
        values = self._values(points[:, None])
        return self._space.study.updated({path: float(value[0]) for path, value in values.items()})

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def __repr__(self) -> str:
        ranges = (
            f"{n} in ({b[0]:g}, {b[1]:g})" for n, b in zip(self.names, self.bounds, strict=True)
        )
        return f"<cost rate of {', '.join(ranges)}>"

    def _checked(self, x: ArrayLike) -> Floats:
        try:
            points = np.asarray(x, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"x must be an array of numbers, got {shown(x)}.") from None
        size = len(self.names)
        points = points.reshape(1) if points.ndim == 0 and size == 1 else points
        if points.ndim not in (1, 2) or len(points) != size:
            raise InputError(
                f"x has the shape {points.shape}. Give ({size},) for {', '.join(self.names)}, "
                f"or ({size}, S) for S policies."
            )
        return points

    def _values(self, points: Floats) -> dict[str, Floats]:
        """The free numbers, by path, at each column of `points`."""
        space, owners = self._space, np.zeros(points.shape[1], dtype=np.intp)
        given = dict(zip(self.names, points, strict=True))
        if self._scaled:
            box = np.stack([given[path] for path in space.paths], axis=1)
            return space.values(space.from_box(box, owners), owners)

        def nearest(movable: Mask) -> dict[str, Floats]:
            def pick(path: str, allowed: Range) -> Floats:
                value = given[path]
                if allowed.step is not None:
                    value = allowed.step * np.round(value / allowed.step)
                return np.asarray(np.where(movable, allowed.clip(value), value))

            chosen = space.place(owners, pick).chosen
            return {path: chosen[path] for path in self.names}

        # A box holds points that are no policy, such as zones beyond the trigger level.
        values = nearest(np.zeros(len(owners), dtype=bool))
        low, high = np.transpose(self.bounds)[..., None]
        inside = ((points >= low) & (points <= high)).all(axis=0)
        invalid = inside & ~paths.valid_rows(space.study, values)
        return nearest(invalid) if invalid.any() else values

    def _natural_bounds(self) -> list[tuple[float, float]]:
        space, size = self._space, len(self.names)
        corners = np.random.default_rng(0).integers(2, size=(_BOX_SAMPLES, size)).astype(float)
        corners[:2] = [[0.0], [1.0]]
        context, ranges = space.situation(corners, np.zeros(len(corners), dtype=np.intp))
        bounds = []
        for path in self.names:
            free, allowed = paths.lookup(space.study, path), ranges[path]
            ends = np.ravel(np.broadcast_arrays(allowed.start, allowed.end))
            given = ends[(ends == free.min) | (ends == free.max)]
            reached = np.concatenate([context.chosen[path], given])
            if not np.isfinite(reached).all():
                raise InputError(f"{path} is {free}, which allows no value. Widen its bounds.")
            bounds.append((float(reached.min()), float(reached.max())))
        return bounds


def objective(
    study: Study, rtol: float = 1e-6, *, scaled: bool = False, workers: int | None = 1
) -> ObjectiveFunction:
    """The cost rate as a function `f(x)` of the study's `Free` numbers, for any optimiser.

    `x` has the shape (n,), or (n, S) as SciPy's `vectorized=True` sends it. `f.names` gives the
    order of the numbers, `f.bounds` a finite box, and `f.study(x)` the study at a point. A point of
    the box that breaks a rule, such as the order of zones, stands for the nearest policy.

    `x` is in the study's units. With `scaled`, it runs from 0 to 1 on the scales of `optimize`,
    which are logarithmic for times and risks. `rtol` and `workers` are as in `optimize`.
    """
    return ObjectiveFunction(
        require_policy(study, "objective"),
        RTOL.check("rtol", rtol),
        Flag().check("scaled", scaled),
        thread_count(workers),
    )
