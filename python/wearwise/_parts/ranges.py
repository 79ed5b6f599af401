"""The range of one free number, and the coordinate along which a search moves it.

Every number here may be an array, with an entry for each policy that is being placed.
"""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from wearwise._arrays import Floats
from wearwise._parts.rules import Free


class Scale(NamedTuple):
    """A monotone change of variable, in which the cost varies about evenly."""

    forward: Callable[[Any], Any]
    inverse: Callable[[Any], Any]


LINEAR = Scale(np.asarray, np.asarray)
LOG = Scale(np.log, np.exp)
LOG_ODDS = Scale(lambda p: np.log(p) - np.log1p(-p), lambda z: 1 / (1 + np.exp(-z)))


def finer_near(point: Any, width: Any) -> Scale:
    """A scale that is linear within `width` of `point`, and logarithmic further away."""
    return Scale(lambda v: np.arcsinh((v - point) / width), lambda z: point + width * np.sinh(z))


@dataclass(frozen=True)
class Range:
    """The values from `start` to `end`, which may run either way.

    The coordinate goes from 0 to 1 over the `usual` values, which a search scans, and beyond that
    to the ends, where it goes only if the cost leads there. An `open` range has ends of our own
    choosing, which the user's bounds may move outwards. Values are multiples of `step`, if given.

    `limits` are values beyond the two ends to which the cost does not lead continuously, such as
    an infinite interval. `meanings` say what the policy does at each end. At a `distinct` end it
    works in another way, as when it never repairs, so the other numbers are searched afresh there.
    Towards a `slow_end` (0 for the start, 1 for the end), policies take ever longer to evaluate.
    """

    start: Any
    end: Any
    scale: Scale = LINEAR
    usual: tuple[Any, Any] | None = None
    open: bool = False
    step: Any = None
    limits: tuple[Any, Any] = (None, None)
    meanings: tuple[str, str] = ("", "")
    distinct: tuple[bool, bool] = (False, False)
    slow_end: int | None = None

    def within(self, free: Free) -> Self:
        """What the user's bounds leave of the range."""
        low = -np.inf if free.min is None else free.min
        high = np.inf if free.max is None else free.max
        if free.min is None and free.max is None and self.step is None and self.usual is None:
            return self
        start, end = self.start, self.end
        if self.open:
            # A bound where the scale ends, as in Free(min=0) for an interval, leaves ours in place.
            start = low if np.all(np.isfinite(self.scale.forward(low))) else start
            end = high if np.all(np.isfinite(self.scale.forward(high))) else end
        if self.step is not None:
            low = self.step * np.ceil(low / self.step * (1 - 1e-12))
            high = self.step * np.floor(high / self.step * (1 + 1e-12))
            start = self.step * np.ceil(start / self.step * (1 - 1e-12))
            end = np.maximum(start, self.step * np.floor(end / self.step * (1 + 1e-12)))
            start = np.where(low <= high, start, np.nan)  # no multiple lies between the bounds
        start, end = _clip(start, low, high), _clip(end, low, high)
        usual = self.usual
        if usual is not None:
            first, last = _clip(usual[0], start, end), _clip(usual[1], start, end)
            usual = np.where(first < last, first, start), np.where(first < last, last, end)
        limits = [
            None if v is None else np.where((v < low) | (v > high), np.nan, v) for v in self.limits
        ]
        return replace(self, start=start, end=end, usual=usual, limits=(limits[0], limits[1]))

    def extent(self) -> tuple[Any, Any]:
        """The coordinates of the two ends. They are equal if the range is a single value."""
        if self.usual is None:
            return 0.0, 1.0
        return self.coordinate(self.start), self.coordinate(self.end)

    def coordinate(self, value: Any) -> Any:
        """The coordinate of a value."""
        origin, length = self._unit
        return np.where(length == 0, 0.0, (self.scale.forward(value) - origin) / length)

    def clip(self, value: Any) -> Any:
        """The nearest value between the ends."""
        return _clip(value, *self._ends)

    def value(self, coordinate: Floats) -> Any:
        """The value at a coordinate that lies between those of the ends."""
        origin, length = self._unit
        value = self.scale.inverse(origin + length * coordinate)
        if self.step is not None:
            value = self.step * np.round(value / self.step)
        return self.clip(value)

    def value_or_end(self, coordinate: Floats, lower: Floats, upper: Floats) -> Floats:
        """The value at any coordinate. One beyond the extent, `lower` to `upper`, is the limit."""
        value = np.where(coordinate <= lower, self.start, self.value(coordinate))
        value = np.where(coordinate >= upper, self.end, value)
        below, above = self.limits
        if below is not None:
            value = np.where((coordinate < lower) & ~np.isnan(below), below, value)
        if above is not None:
            value = np.where((coordinate > upper) & ~np.isnan(above), above, value)
        return np.asarray(value, dtype=float)

    @functools.cached_property
    def _ends(self) -> tuple[Any, Any]:
        return np.minimum(self.start, self.end), np.maximum(self.start, self.end)

    @functools.cached_property
    def _unit(self) -> tuple[Any, Any]:
        first, last = self.usual or (self.start, self.end)
        origin = self.scale.forward(first)
        return origin, self.scale.forward(last) - origin


def _clip(value: Any, low: Any, high: Any) -> Any:
    return np.minimum(np.maximum(value, low), high)  # np.clip takes five times as long


class Life(NamedTuple):
    """Times by which few, half and nearly all new units have failed. Rough values will do."""

    early: Floats
    typical: Floats
    late: Floats


@dataclass
class Context:
    """What the range of a number may depend on: the asset, its life, and the policy's numbers."""

    asset: Any
    policy: Any
    life: Life
    life_std: Callable[[], Floats]  # of a new unit; exact, and so worked out only if asked for
    chosen: dict[str, Any]  # by path, the numbers that come earlier in the order of choice

    @property
    def trigger_level(self) -> Any:
        """The level at which the trigger fires, or the failure level if it goes by no level."""
        return self.chosen.get("policy.trigger.level", self.asset.failure_level)


JUST_CLEAR = 1e-9
"""A relative step that passes a jump in the cost, as at the new level, and changes nothing else."""

SHORTEST = 1e-5
LONGEST = 1e9
"""The ends of a time's range, in lives, where neither the user nor the model sets any."""


def time_range(life: Life, per_life: float, step: Any = None, never: str = "") -> Range:
    """The range of a time between visits, of which a life seldom holds more than `per_life`.

    If an infinite time has a meaning, `never` gives it.
    """
    shortest_usual = np.minimum(life.typical / per_life, life.early / 2)
    return Range(
        np.minimum(SHORTEST * life.typical, shortest_usual / 100),
        LONGEST * life.late,
        LOG,
        usual=(shortest_usual, 1.2 * life.late),
        open=True,
        step=step,
        limits=(None, np.inf if never else None),
        meanings=("", never),
    )


def furthest_from_new(asset: Any, levels: Iterable[Any]) -> Any:
    """The level furthest from new that some of `levels` must reach, whatever the search does."""
    rising = asset.failure_level > asset.new_level
    furthest = asset.new_level
    for level in levels:
        least = level
        if isinstance(level, Free):
            bounds = (asset.new_level if b is None else b for b in (level.min, level.max))
            least = np.where(rising, *bounds)
        if least is not None:
            furthest = np.where(rising, np.maximum(furthest, least), np.minimum(furthest, least))
    return furthest
