"""Any continuous distribution as a table that the core can read without calling Python.

The table holds y = log H, where H = −log(survival), against x = log((t − start) / (end − t)), or
x = log(t − start) if there is no end. A power law at either end of the support is then a straight
line, so both tails keep their relative accuracy, and the core extends the table linearly. Between
knots, y is the polynomial through its values at Chebyshev points.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wearwise._arrays import Floats
from wearwise._errors import AccuracyError, InputError

DEGREE = 11
MAX_PIECES = 3_000

_POINTS = chebyshev.chebpts2(DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, DEGREE)).T
_EPSILON = float(np.finfo(float).eps)
_HAZARD_RANGE = (1e-25, 600.0)
_CLOSEST = 1e-11  # to an end of the support, relatively: nearer ages have too few digits


class Table(NamedTuple):
    """The ends of the support, the knots in x, and y at the pieces' points, in order."""

    start: float
    end: float
    knots: tuple[float, ...]
    log_hazards: tuple[float, ...]

    def series(self) -> Floats:
        """The Chebyshev coefficients of y, a piece a row."""
        windows = np.lib.stride_tricks.sliding_window_view(self.log_hazards, DEGREE + 1)
        return np.asarray(windows[::DEGREE] @ _TO_SERIES)


@dataclass(frozen=True)
class _Curve:
    """y as a function of x."""

    cdf: Callable[[Floats], Floats]
    log_survival: Callable[[Floats], Floats]
    start: float
    end: float

    def place(self, age: float) -> float:
        return math.log((age - self.start) / (self.end - age if self.end < math.inf else 1.0))

    def ages(self, x: Floats) -> Floats:
        if self.end == math.inf:
            return np.asarray(self.start + np.exp(x))
        return np.asarray(self.start + (self.end - self.start) / (1 + np.exp(-x)))

    def blur(self, x: Floats) -> Floats:
        """How far x moves when its age is rounded."""
        ages = self.ages(x)
        return np.asarray(_EPSILON * abs(ages) / np.minimum(ages - self.start, self.end - ages))

    def __call__(self, x: Floats) -> Floats:
        ages = self.ages(x).ravel()
        failed = np.asarray(self.cdf(ages), dtype=float)
        hazards = -np.log1p(-failed)
        late = failed > 0.5
        if late.any():
            hazards[late] = -self.log_survival(ages[late])
        return np.asarray(np.log(hazards).reshape(x.shape))


def quantile(distribution: Any, probability: float) -> Any:
    """A quantile of a SciPy distribution, of either the older or the newer kind."""
    return (distribution.ppf if hasattr(distribution, "ppf") else distribution.icdf)(probability)


def tabulate(distribution: Any) -> Table:
    """The table of a SciPy distribution, right to about 1e-12 in probability."""
    # The search for the usable range goes past it, where SciPy overflows and warns.
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start, end = map(float, distribution.support())
        if start == -math.inf:
            start = float(quantile(distribution, 1e-13))
        median = float(quantile(distribution, 0.5))
        if not -math.inf < start < median < end:
            raise InputError(
                f"The lifetime has the median {median:g} and the support ({start:g}, {end:g}), "
                "which describe no continuous distribution. Check its parameters."
            )
        older = hasattr(distribution, "logsf")
        curve = _Curve(
            distribution.cdf, distribution.logsf if older else distribution.logccdf, start, end
        )
        centre = curve.place(median)
        knots = [*_ladder(curve, centre, -1)[::-1], centre, *_ladder(curve, centre, 1)]
        return _with_tail(curve, _fit(curve, np.unique(knots)))


def _ladder(curve: _Curve, centre: float, direction: int) -> list[float]:
    """Knots at doubling distances from the centre, as far as the distribution can be computed."""

    def usable_count(x: Floats) -> int:
        y, blur = curve(x), curve.blur(x)
        low, high = np.log(_HAZARD_RANGE)
        usable = (y >= low) & (y <= high) & (blur <= _EPSILON / _CLOSEST) & (abs(x) < 700)
        return int(np.argmin(np.append(usable, False)))

    rungs = centre + direction * np.append(0.0, 2.0 ** np.arange(-1, 9))
    count = max(usable_count(rungs), 1)
    knots = rungs[1:count].tolist()
    if count < len(rungs):
        good, bad = rungs[count - 1], rungs[count]
        for _ in range(12):
            grid = np.linspace(good, bad, 17)
            last = usable_count(grid[1:-1])
            good, bad = grid[last], grid[last + 1]
        knots.append(float(good))
    return list(knots)


def _points(lefts: Floats, rights: Floats) -> Floats:
    """The Chebyshev points of some pieces, a piece a row."""
    return lefts[:, None] + np.outer(rights - lefts, (_POINTS + 1) / 2)


def _fit(curve: _Curve, knots: Floats) -> Table:
    """Halve the pieces between `knots` until each is right, or shows only the noise of rounding."""
    lefts, rights = knots[:-1], knots[1:]
    before = np.full(len(lefts), np.inf)
    pieces: list[tuple[float, float, bool, Floats]] = []
    while len(lefts):
        x = _points(lefts, rights)
        y = curve(x)
        error = abs(y @ _TO_SERIES)[:, -2:].max(axis=1)
        noise = 4 * curve.blur(x).max(axis=1) * np.ptp(y, axis=1) / (rights - lefts)
        sharp = error <= 2e-13 * np.maximum(1, abs(y).max(axis=1)) + noise
        # A kink, or noise in a tail, defies relative accuracy: settle for that of the probability.
        sensitivity = np.exp(y - np.exp(y)).max(axis=1)
        done = sharp | ((error > before / 16) & (error * sensitivity <= 1e-12))
        noisy = (error > 1e-6) & (sensitivity < 1e-9)
        pieces += zip(lefts[done], rights[done], noisy[done], y[done], strict=True)
        lefts, rights, before = lefts[~done], rights[~done], np.tile(error[~done], 2)
        if len(pieces) + len(before) > MAX_PIECES - 10:
            raise AccuracyError(
                "The lifetime's cdf is too rough or too noisy to tabulate, near the age "
                f"{curve.ages(lefts)[0]:g}. Give a smooth distribution fitted to it."
            )
        middles = (lefts + rights) / 2
        lefts, rights = np.append(lefts, middles), np.append(middles, rights)
    pieces.sort(key=lambda piece: piece[0])
    clean = [index for index, piece in enumerate(pieces) if not piece[2]]
    if not clean:
        raise AccuracyError("The lifetime's cdf cannot be computed near its median. Check it.")
    kept = pieces[clean[0] : clean[-1] + 1]
    values = np.concatenate([kept[0][3][:1], *(piece[3][1:] for piece in kept)])
    edges = (float(kept[0][0]), *(float(piece[1]) for piece in kept))
    return Table(curve.start, curve.end, edges, tuple(np.maximum.accumulate(values).tolist()))


def _with_tail(curve: _Curve, table: Table) -> Table:
    """Continue a table that stops early, as one does whose survival SciPy computes as 1 − cdf.

    A heavy tail beyond that still counts in the mean. Equal steps of x are taken to raise H by
    amounts in geometric progression, which is exact for power-law and Weibull tails.
    """
    knots, last = np.array(table.knots), math.exp(table.log_hazards[-1])
    if not 15 < last < 40:
        return table
    places = np.append(knots[0], _points(knots[:-1], knots[1:])[:, 1:])
    step = knots[-1] - np.interp(math.log(last - 3), table.log_hazards, places)
    rises = np.diff(np.exp(curve(knots[-1] - step * np.arange(2.0, -1, -1))))
    growth = np.clip(np.log(rises[1] / rises[0]), 1e-9, 1)
    steps = np.array([0.0, 2, 4, 8, 16, 32, 64])
    ahead = _points(steps[:-1], steps[1:])[:, 1:].ravel()
    hazards = last - rises[1] * np.expm1(growth * ahead) / np.expm1(-growth)
    if not (step > 1e-9 and np.all(hazards > last)):
        return table
    return table._replace(
        knots=(*table.knots, *(knots[-1] + step * steps[1:]).tolist()),
        log_hazards=(*table.log_hazards, *np.log(hazards).tolist()),
    )
