"""The policies that a study's free numbers allow, as points with a coordinate for each number."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from wearwise._arrays import Floats, Indices, Mask
from wearwise._optimize.basins import next_basins
from wearwise._optimize.lives import rough_life
from wearwise._parts import paths
from wearwise._parts.asset import Asset
from wearwise._parts.ranges import Context, Life, Range
from wearwise._parts.rules import Free
from wearwise._parts.study import Study


class Space:
    """The spaces of `count` problems, which differ in the numbers that `columns` give a study.

    Points have their coordinates on the last axis, and `owners` says to which problem each point
    belongs. Coordinates run from `lower` to `upper`, and the usual values lie from 0 to 1. A
    coordinate beyond an end stands for that end's limit, where `limited` says that it has one.
    """

    def __init__(self, study: Study, columns: Mapping[str, Floats], count: int) -> None:
        self.study, self.columns, self.count = study, columns, count
        everyone = np.arange(count)
        with np.errstate(all="ignore"):
            self._life = rough_life(self._studies(everyone).asset, count)
        ranges: dict[str, Range] = {}

        def middle(path: str, allowed: Range) -> Any:
            ranges[path] = allowed
            return allowed.value(np.full(count, 0.5), *allowed.extent())

        self._place(everyone, middle)
        self.paths = list(ranges)
        self.whole = np.array([allowed.step is not None for allowed in ranges.values()])
        self.lower, self.upper = np.empty((2, count, len(ranges)))
        self.limited: Mask = np.zeros((2, count, len(ranges)), dtype=bool)
        with np.errstate(all="ignore"):
            for axis, allowed in enumerate(ranges.values()):
                self.lower[:, axis], self.upper[:, axis] = allowed.extent()
                for side, limit in enumerate(allowed.limits):
                    self.limited[side, :, axis] = limit is not None and ~np.isnan(limit)

    def values(self, points: Floats, owners: Indices) -> dict[str, Floats]:
        """The free numbers at each of a list of points, by path."""
        return {path: value for path, (value, _) in self._decode(points, owners).items()}

    def ranges(self, points: Floats, owners: Indices) -> dict[str, Range]:
        """The range of each free number, given the others, at each of a list of points."""
        return {path: allowed for path, (_, allowed) in self._decode(points, owners).items()}

    def snap(self, points: Floats, owners: Indices, steps: Any = 0) -> Floats:
        """The nearest points whose whole numbers are whole, after moving those by `steps`."""
        if not self.whole.any():
            return points
        flat = points.reshape(-1, points.shape[-1])
        moves = np.broadcast_to(steps, points.shape).reshape(flat.shape)
        owners = np.broadcast_to(owners, points.shape[:-1]).ravel()
        snapped = flat.copy()
        with np.errstate(all="ignore"):
            for axis, (value, allowed) in enumerate(self._decode(flat, owners).values()):
                if allowed.step is not None:
                    moved = np.clip(
                        value + allowed.step * moves[:, axis], allowed.start, allowed.end
                    )
                    snapped[:, axis] = allowed.coordinate(moved)
        lower, upper = self.lower[owners], self.upper[owners]
        at_limit = (flat < lower) | (flat > upper)
        return np.where(at_limit, flat, np.clip(snapped, lower, upper)).reshape(points.shape)

    def confine(self, points: Floats, owners: Indices) -> Floats:
        """The nearest points that stand for policies: within the ends, or at their limits."""
        lower, upper = self.lower[owners], self.upper[owners]
        points = np.where(points < lower, lower - self.limited[0][owners], points)
        points = np.where(points > upper, upper + self.limited[1][owners], points)
        return self.snap(points, owners)

    def next_basins(self, points: Floats) -> Floats:
        """For each problem's point, points that may lie in the basins beside it, or else NaN."""
        owners, asset = np.arange(self.count), self.study.asset
        study = paths.replaced(self._studies(owners), self.values(points, owners), checked=False)
        with np.errstate(all="ignore"):
            basins = []
            if isinstance(asset, Asset) and "policy.schedule.interval" in self.paths:
                basins = next_basins(study.asset, study.policy, self._life)
            moved = np.repeat(points[:, None], len(basins), axis=1)
            ranges = self.ranges(points, owners) if basins else {}
            for axis, (path, allowed) in enumerate(ranges.items()):
                for place, basin in enumerate(basins):
                    if path in basin:
                        moved[:, place, axis] = allowed.coordinate(basin[path])
        return np.clip(moved, self.lower[:, None], self.upper[:, None])

    def _decode(self, points: Floats, owners: Indices) -> dict[str, tuple[Floats, Range]]:
        decoded: dict[str, tuple[Floats, Range]] = {}
        lower, upper = self.lower[owners], self.upper[owners]

        def at_point(path: str, allowed: Range) -> Floats:
            axis = len(decoded)
            value = allowed.value(points[:, axis], lower[:, axis], upper[:, axis])
            decoded[path] = value, allowed
            return value

        self._place(owners, at_point)
        return decoded

    def _studies(self, owners: Indices) -> Study:
        """The study, with an array in place of each number that differs between problems."""
        if not self.columns:
            return self.study
        columns = {path: column[owners] for path, column in self.columns.items()}
        return paths.replaced(self.study, columns, checked=False)

    def _place(self, owners: Indices, pick: Callable[[str, Range], Any]) -> None:
        """Let `pick` choose each free number from its range, given those chosen before it."""
        study = self._studies(owners)
        assert study.policy is not None
        life = Life(*(times[owners] for times in self._life))
        context = Context(study.asset, study.policy, life, {})
        with np.errstate(all="ignore"):
            for path, owner, name, value in study.policy._numbers("policy"):
                if isinstance(value, Free):
                    value = pick(path, owner._range(name, context).within(value))
                context.chosen[path] = value
