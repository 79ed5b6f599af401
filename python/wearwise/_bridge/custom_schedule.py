"""A user's schedule as tables, so that the core never calls Python.

The tables hold the logarithm of the interval over the unit square. Its first axis is the share of
the wear at failure, and its second is age / (age + age_scale).
"""

import contextlib
import functools
import math
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.piecewise import (
    MOST_CELLS,
    TERMS,
    Line,
    TooRoughError,
    Tree,
    fit_line,
    fit_plane,
)
from wearwise._errors import AccuracyError, InputError, LimitError
from wearwise._parts.asset import Asset
from wearwise._parts.pieces import trigger_limit
from wearwise._parts.processes.base import log_pace_variance

_NEVER = 700.0  # the logarithm that stands for an infinite interval
_EPSILON = float(np.finfo(float).eps)
_AGE_ZERO = 1e-12  # the age coordinate below which a unit counts as having age 0
_OLDEST = 1e6  # in lives: beyond this age the schedule is taken to change no more
_SIGMAS = 8.0  # a unit outlives this many standard deviations with a probability under 1e-15
_PROBES = np.array([0.07, 0.23, 0.41, 0.59, 0.77, 0.93])  # the lines searched for straight breaks
_SAME_BREAK = 1e-10
_USUAL_RTOL = 1e-6


def tables(asset: Asset, policy: Any, rtol: float | None) -> dict[str, Floats]:
    """The tables of the policy's schedule. With `rtol`, they are that accurate or it raises."""
    try:
        with np.errstate(all="ignore"):
            return _Sampler(asset, policy).tables(rtol)
    except TooRoughError:
        raise LimitError(
            f"{policy.schedule._name} cannot be followed with {MOST_CELLS:,} pieces. Make it "
            "smooth but for a few jumps or kinks, with no randomness, and right to 7 digits."
        ) from None


class _Sampler:
    def __init__(self, asset: Asset, policy: Any) -> None:
        self._asset, self._policy = asset, policy
        self._takes_age = policy.schedule._takes_age
        self._span = asset.failure_level - asset.new_level
        self._resolution = 2 * _EPSILON * (1 + abs(asset.new_level / self._span))
        # The schedule is asked only short of the trigger, and for a new unit.
        trigger = (trigger_limit(asset, policy)[1] - asset.new_level) / self._span
        self._end = max(float(trigger), 1024 * self._resolution)
        self._age_scale = asset.process._nominal_life(abs(self._span))

    def tables(self, rtol: float | None) -> dict[str, Floats]:
        ages = self._takes_age
        tree, asked = Tree(TERMS**2 if ages else TERMS), 0
        if self._end < 1:
            asked, beyond = tree.divide(0, 0, [self._end])
            share, age = (0.0, 0.0) if ages else (self._end - self._resolution, 0.0)
            tree.fill([beyond], self._log_interval(np.array([[share]]), age))
        if ages:
            breaks, age_breaks = self._fill_plane(tree, asked, rtol)
        else:
            line = self._along_wear(0.0)
            tree.fill_line(asked, line)
            breaks, age_breaks = line.breaks, np.empty(0)
        return {
            "nodes": np.array(tree.nodes, dtype=float).ravel(),
            "series": np.concatenate(tree.series).ravel(),
            "breaks": breaks,
            "age_breaks": self._age(age_breaks),
            "age_scale": np.array([self._age_scale] if ages else []),
        }

    def _age(self, coordinate: Any) -> Any:
        return self._age_scale * coordinate / (1 - coordinate)

    def _log_interval(self, share: Any, age_coordinate: Any) -> Floats:
        levels = self._asset.new_level + self._span * share
        ages = self._age(age_coordinate) if self._takes_age else None
        logarithms: Floats = np.log(self._policy.schedule._intervals(levels, ages))
        return np.minimum(logarithms, _NEVER)

    def _along_wear(self, age_coordinate: float) -> Line:
        function = functools.partial(self._log_interval, age_coordinate=age_coordinate)
        return fit_line(function, self._end, self._resolution)

    def _along_age(self, share: float, oldest: float) -> Line:
        return fit_line(lambda at: self._log_interval(share, at + _AGE_ZERO), oldest, _EPSILON)

    def _oldest(self) -> float:
        """The age coordinate beyond which no unit is still working."""
        process, lives = self._asset.process, _OLDEST
        if not self._policy.action._may_repair:
            pace_sd = math.sqrt(log_pace_variance(process.spread))
            slowest = math.exp(-pace_sd * (_SIGMAS + pace_sd / 2))
            # Solve slowest·clock − margin·√clock = 1, where a mean unit fails at a clock of 1.
            margin = _SIGMAS * math.sqrt(process.variance / process.mean / abs(self._span))
            root = (margin + math.sqrt(margin**2 + 4 * slowest)) / (2 * slowest)
            lives = min(np.float64(root) ** (2 / process.power), lives)
        return lives / (1 + lives)

    def _fill_plane(self, tree: Tree, node: int, rtol: float | None) -> tuple[Floats, Floats]:
        """Fill a leaf with the function of wear and age, and give the breaks on each axis."""
        oldest = self._oldest()
        young, middle, old = tree.divide(node, 1, [_AGE_ZERO, oldest])
        when_new = self._log_interval(np.zeros((1, 1)), 0.0)
        first = Line(np.array([0.0, self._end]), when_new, np.empty(0))
        with contextlib.suppress(InputError):  # a rule need not foresee a worn unit of age 0
            first = self._along_wear(0.0)
        tree.fill_line(young, first)
        tree.fill_line(old, self._along_wear(oldest))

        breaks = _shared([first, *(self._along_wear(at) for at in min(oldest, 0.7) * _PROBES)])
        age_breaks = _shared([self._along_age(at, oldest) for at in self._end * _PROBES])
        age_breaks = age_breaks[age_breaks + _AGE_ZERO < oldest] + _AGE_ZERO
        edges = (
            np.union1d(np.linspace(0, self._end, 9), breaks),
            np.union1d(np.linspace(_AGE_ZERO, oldest, 9), age_breaks),
        )
        if len(edges[0]) * len(edges[1]) > MOST_CELLS:
            raise TooRoughError
        misfit = fit_plane(self._log_interval, tree, middle, edges, (rtol or _USUAL_RTOL) / 4)
        if rtol is not None and misfit > rtol:
            raise AccuracyError(
                f"{self._policy.schedule._name} jumps or bends along a curve in level and age, "
                f"which can be followed only to about {misfit:.1g}. Loosen rtol, or use simulate."
            )
        return np.union1d(breaks, first.breaks), age_breaks


def _shared(lines: list[Line]) -> Floats:
    """The breaks that two or more lines have at one place, and which so run straight."""
    places = np.sort(np.concatenate([line.breaks for line in lines]))
    repeated = places[1:][np.diff(places) < _SAME_BREAK]
    return repeated[np.diff(repeated, prepend=-1.0) >= _SAME_BREAK]
