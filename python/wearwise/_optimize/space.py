"""The policies that a study's free numbers allow, as points with a coordinate for each number."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from wearwise._arrays import Floats, Indices, Mask
from wearwise._optimize.lives import life_std, rough_life, with_sudden_failures
from wearwise._parts import paths
from wearwise._parts.ranges import Context, Life, Range
from wearwise._parts.roles import Slot
from wearwise._parts.rules import Free
from wearwise._parts.study import Study

Picker: TypeAlias = Callable[[str, Range], Any]
"""A function that chooses a free number's values, given its path and its range."""

_OVERHANG = 0.04  # how far a box reaches beyond the usual values, and so to the ends' limits


class _Traced(dict[str, Any]):
    """Numbers by path, which notes whether a range has asked for one that is an array."""

    varies = False

    def __getitem__(self, path: str) -> Any:
        value = super().__getitem__(path)
        self.varies |= isinstance(value, np.ndarray)
        return value

    def get(self, path: str, default: Any = None) -> Any:
        return self[path] if path in self else default  # noqa: SIM401


def _slots_of(study: Study) -> list[Slot]:
    assert study.policy is not None
    return list(study.policy._numbers("policy"))


class Space:
    """The spaces of `count` problems, which differ in the numbers that `columns` give a study.

    Points have their coordinates on the last axis, and `owners` says to which problem each point
    belongs. Coordinates run from `lower` to `upper`, and the usual values lie from 0 to 1. A
    coordinate beyond an end stands for that end's limit, where `limited` says that it has one.
    """

    def __init__(self, study: Study, columns: Mapping[str, Floats], count: int) -> None:
        self.study, self.columns, self.count = study, columns, count
        everyone = np.arange(count)
        # A rough life needs no change to a lifetime's table, which could not hold an array.
        plain = {p: c for p, c in columns.items() if ".knots." not in p and "_hazards." not in p}
        equipment = paths.replaced(study, plain, checked=False).asset
        with np.errstate(all="ignore"):
            life = self.wear_life = rough_life(equipment, count)
            self._life = with_sudden_failures(equipment, life)
            self.scatter = (life.late - life.early) / life.typical
        self._slots = _slots_of(study)
        self._fixed_ranges: dict[str, Range] = {}  # those that are the same at every point
        ranges: dict[str, Range] = {}
        traced = _Traced()

        def middle(path: str, allowed: Range) -> Any:
            ranges[path] = allowed
            if not (columns or traced.varies):
                self._fixed_ranges[path] = allowed
            traced.varies = False
            return allowed.value(np.full(count, 0.5))

        self.place(everyone, middle, traced)
        self.paths = list(ranges)
        self.any_bounded = any(slot.value != Free() for slot in self._slots if slot.path in ranges)
        self.whole = np.array([allowed.step is not None for allowed in ranges.values()])
        self.distinct_ends = [
            (axis, side)
            for axis, allowed in enumerate(ranges.values())
            for side in (0, 1)
            if allowed.distinct[side]
        ]
        self.slow_ends = [
            (axis, allowed.slow_end)
            for axis, allowed in enumerate(ranges.values())
            if allowed.slow_end is not None
        ]
        self.any_whole = bool(self.whole.any())
        self.lower, self.upper = np.empty((2, count, len(ranges)))
        self.limited: Mask = np.zeros((2, count, len(ranges)), dtype=bool)
        with np.errstate(all="ignore"):
            for axis, allowed in enumerate(ranges.values()):
                self.lower[:, axis], self.upper[:, axis] = allowed.extent()
                for side, limit in enumerate(allowed.limits):
                    self.limited[side, :, axis] = limit is not None and ~np.isnan(limit)

    def extent(self, owners: Indices) -> tuple[Floats, Floats]:
        """The coordinates of the lower and the upper ends, for each of `owners`."""
        return self.lower.take(owners, axis=0), self.upper.take(owners, axis=0)

    def values(self, points: Floats, owners: Indices) -> dict[str, Floats]:
        """The free numbers at each of a list of points, by path."""
        at_point = self._picker(points, owners, {})
        if len(self._fixed_ranges) == len(self.paths):  # none needs a context
            with np.errstate(all="ignore"):
                return {path: at_point(path, fixed) for path, fixed in self._fixed_ranges.items()}
        chosen = self.place(owners, at_point).chosen
        return {path: chosen[path] for path in self.paths}

    def situation(self, points: Floats, owners: Indices) -> tuple[Context, dict[str, Range]]:
        """At each of a list of points, the policy's numbers, and the range of each free one."""
        ranges: dict[str, Range] = {}
        return self.place(owners, self._picker(points, owners, ranges)), ranges

    def _picker(self, points: Floats, owners: Indices, ranges: dict[str, Range]) -> Picker:
        """What gives each free number in turn its values at some points, and lists its range."""
        lower, upper = self.extent(owners)
        meets_end = np.logical_or.reduce((points <= lower) | (points >= upper)).tolist()

        def at_point(path: str, allowed: Range) -> Any:
            axis = len(ranges)
            ranges[path] = allowed
            if meets_end[axis]:
                return allowed.value_or_end(points[:, axis], lower[:, axis], upper[:, axis])
            return allowed.value(points[:, axis])

        return at_point

    def locate(self, numbers: Mapping[str, Any], points: Floats, owners: Indices) -> Floats:
        """A list of points, moved so that some free numbers come as near as may be to `numbers`."""
        (lower, upper), moved = self.extent(owners), points.copy()

        def at_number(path: str, allowed: Range) -> Floats:
            axis = self.paths.index(path)
            ends = lower[:, axis], upper[:, axis]
            if path in numbers:
                moved[:, axis] = np.clip(allowed.coordinate(allowed.clip(numbers[path])), *ends)
            return allowed.value_or_end(moved[:, axis], *ends)

        self.place(owners, at_number)
        return moved

    def slowness(self, points: Floats) -> Floats:
        """How near each point is to a slow end: 0 far from it, and 1 where the usual values end."""
        nearness = np.zeros(points.shape[:-1])
        for axis, side in self.slow_ends:
            nearness = np.maximum(nearness, points[..., axis] if side else 1 - points[..., axis])
        return nearness

    def no_slower(self, points: Floats, most: Any) -> Floats:
        """The nearest points whose slowness is at most `most`."""
        for axis, side in self.slow_ends:
            points, own = points.copy(), points[..., axis]
            points[..., axis] = np.minimum(own, most) if side else np.maximum(own, 1 - most)
        return points

    def from_box(self, box: Floats, owners: Indices) -> Floats:
        """The points for which those of the unit box stand: the usual values, and a little more."""
        return self.confine((1 + 2 * _OVERHANG) * box - _OVERHANG, owners)

    def snap(self, points: Floats, owners: Indices, steps: Any = 0) -> Floats:
        """The nearest points whose whole numbers are whole, after moving those by `steps`."""
        if not self.any_whole:
            return points
        flat = points.reshape(-1, points.shape[-1])
        moves = np.broadcast_to(steps, points.shape).reshape(flat.shape)
        owners = np.broadcast_to(owners, points.shape[:-1]).ravel()
        snapped = flat.copy()
        context, ranges = self.situation(flat, owners)
        with np.errstate(all="ignore"):
            for axis, (path, allowed) in enumerate(ranges.items()):
                if allowed.step is not None:
                    moved = allowed.clip(context.chosen[path] + allowed.step * moves[:, axis])
                    snapped[:, axis] = allowed.coordinate(moved)
        lower, upper = self.extent(owners)
        at_limit = (flat < lower) | (flat > upper)
        return np.where(at_limit, flat, np.clip(snapped, lower, upper)).reshape(points.shape)

    def confine(self, points: Floats, owners: Indices) -> Floats:
        """The nearest points that stand for policies: within the ends, or at their limits."""
        lower, upper = self.extent(owners)
        points = np.where(points < lower, lower - self.limited[0][owners], points)
        points = np.where(points > upper, upper + self.limited[1][owners], points)
        return self.snap(points, owners)

    def place(self, owners: Indices, pick: Picker, traced: _Traced | None = None) -> Context:
        """Let `pick` choose each free number from its range, given those chosen before it."""
        study, slots, rows = self.study, self._slots, owners if self.columns else 0
        if self.columns:
            columns = {path: column[owners] for path, column in self.columns.items()}
            study = paths.replaced(study, columns, checked=False)
            slots = _slots_of(study)
        early, typical, late = self._life
        life = Life(early[rows], typical[rows], late[rows])
        numbers = {} if traced is None else traced
        context = Context(study.asset, study.policy, life, lambda: self._life_std[rows], numbers)
        with np.errstate(all="ignore"):
            for path, owner, name, value in slots:
                if type(value) is Free:
                    fixed = self._fixed_ranges.get(path)
                    value = pick(path, fixed or owner._range(name, context).within(value))
                numbers[path] = value
        return context

    @functools.cached_property
    def _life_std(self) -> Floats:
        return life_std(self.study, self.columns, self.wear_life)
