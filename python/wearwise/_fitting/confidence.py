"""How far the truth may lie from an estimate.

The limits come from the likelihood's curvature where it is close to a parabola in the logarithms,
and otherwise from the profile likelihood, which copes with a noise or a scatter that may be 0.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from wearwise._arrays import Floats
from wearwise._fitting.likelihood import MEAN, NOISE, POWER, VARIANCE, Estimate
from wearwise._fitting.maximum import climbed

CONFIDENCE = 0.95
_NORMAL_LIMIT = 1.959963984540054
_MEDIAN_OF_HALF_NORMAL = 0.6745

# Beyond these standard errors, of the four logarithms, the parabola misleads.
_WIDEST_PARABOLA = np.array([0.3, 0.3, 0.3, 0.15])


@dataclass(frozen=True, eq=False)
class Region:
    """The distances from an estimate's point to its confidence limits, and their correlations."""

    estimate: Estimate
    below: Floats
    above: Floats
    correlation: Floats

    def intervals(self) -> dict[str, tuple[float, float]]:
        """The limits of each estimated parameter, in the data's units."""
        estimate = self.estimate
        process = estimate.process()
        # The user's unit of time differs from the runs', so the power enters the rates.
        tilt = -process.power * math.log(estimate.runs.time_scale)
        axes = np.eye(4)
        mean, variance = axes[MEAN] + tilt * axes[POWER], axes[VARIANCE] + tilt * axes[POWER]
        slopes = {
            name: a * mean + b * variance for name, (a, b) in estimate.family.exponents.items()
        }
        if POWER in estimate.free:
            slopes["power"] = axes[POWER]
        slopes |= {"mean": mean, "variance": variance}
        limits = {name: self._limits(getattr(process, name), s) for name, s in slopes.items()}
        if NOISE in estimate.free:
            limits["noise"] = self._limits(estimate.noise, axes[NOISE])
        return limits

    def _limits(self, value: float, slope: Floats) -> tuple[float, float]:
        """The limits of a number whose logarithm has this gradient."""

        def reach(rising: Floats, falling: Floats) -> float:
            parts = slope * np.where(slope > 0, rising, falling)
            return math.exp(min(math.sqrt(parts @ self.correlation @ parts), 500))

        return value / reach(self.below, self.above), value * reach(self.above, self.below)

    def points(self, normals: Floats) -> Floats:
        """Points that the data cannot rule out, one for each row of four standard normals."""
        reach = normals @ np.linalg.cholesky(self.correlation).T / _NORMAL_LIMIT
        # Upwards on the scale of the square root: from an estimate near 0, a straight line in the
        # logarithm would stay near 0 and then shoot far past the limit.
        up = 2 * np.log1p(np.expm1(self.above / 2) * np.maximum(reach, 0))
        points: Floats = self.estimate.point + up + self.below * np.minimum(reach, 0)
        return np.clip(points, self.estimate.low, self.estimate.high)


def region(estimate: Estimate, dispersion: float) -> Region:
    """The confidence region. The mean's variance is multiplied by `dispersion`."""
    from scipy.special import stdtrit

    free, count = estimate.free, len(estimate.runs.steps)
    covariance = np.eye(4)
    covariance[np.ix_(free, free)] = _covariance(estimate)
    errors = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(errors, errors)
    errors[estimate.low == estimate.high] = 0

    # Both critical values are those that are exact for the mean of a normal sample.
    freedom = max(count - len(free) + 1, 1)
    student = float(stdtrit(freedom, (1 + CONFIDENCE) / 2))
    distances = np.array([errors, errors]) * student * math.sqrt(count / freedom)
    if np.any(errors > _WIDEST_PARABOLA):
        target = math.sqrt(count * math.log1p(student**2 / freedom))
        for side, axis in itertools.product((0, 1), free):
            guess = min(distances[side, axis], 1.0) * (1 if side else -1)
            distances[side, axis] = _profile_distance(estimate, axis, guess, target)
    # The added variance is the mean's own, so its correlations shrink as its limits widen.
    shrink = np.ones(4)
    shrink[MEAN] = 1 / math.sqrt(dispersion)
    correlation *= np.outer(shrink, shrink)
    np.fill_diagonal(correlation, 1.0)
    below, above = distances / shrink
    return Region(estimate, below, above, correlation)


def with_some_scatter(estimate: Estimate) -> Estimate:
    """`estimate`, unless noise explains all of the scatter and leaves the wear none.

    Wear with no scatter would have a certain life, and a plan would run a unit up to its last
    moment. So the variance then moves to the middle of the values that the data allow.
    """
    certain = estimate.point.copy()
    certain[VARIANCE] = estimate.low[VARIANCE]
    if not estimate.noise or estimate.at(certain) < estimate.at(estimate.point) - 0.02:
        return estimate
    distance = _profile_distance(estimate, VARIANCE, 1.0, _MEDIAN_OF_HALF_NORMAL)
    best = _best_with(estimate, estimate.point, VARIANCE, estimate.point[VARIANCE] + distance)
    return replace(estimate, point=best.point)


def _best_with(estimate: Estimate, start: Floats, axis: int, value: float) -> Estimate:
    """The best point with `value` on `axis`."""
    point, low, high = start.copy(), estimate.low.copy(), estimate.high.copy()
    point[axis] = low[axis] = high[axis] = value
    return climbed(replace(estimate, point=point, low=low, high=high), tolerance=0.02)


def _covariance(estimate: Estimate) -> Floats:
    """The inverse of the curvature, by central differences. A flat direction is merely wide."""
    free = estimate.free
    sizes = 0.3 * estimate.scale[free]
    steps = np.eye(4)[free] * sizes[:, None]
    peak = estimate.at(estimate.point)

    def bend(step: Floats) -> float:
        fall = 2 * peak - estimate.at(estimate.point + step) - estimate.at(estimate.point - step)
        return min(fall, 1e4)

    curvature = np.diag([bend(step) for step in steps])
    for i, j in itertools.combinations(range(len(free)), 2):
        mixed = (bend(steps[i] + steps[j]) - curvature[i, i] - curvature[j, j]) / 2
        curvature[i, j] = curvature[j, i] = mixed
    values, vectors = np.linalg.eigh(curvature / np.outer(sizes, sizes))
    covariance: Floats = (vectors / np.maximum(values, 0.1)) @ vectors.T
    return covariance


def _profile_distance(estimate: Estimate, axis: int, guess: float, target: float) -> float:
    """How far `axis` goes, the way of `guess`, before the likelihood ratio's root is `target`."""
    from scipy.optimize import brentq

    centre, peak = estimate.point[axis], estimate.at(estimate.point)
    room = abs((estimate.high if guess > 0 else estimate.low)[axis] - centre)
    misses = {0.0: -target}
    inside = estimate.point  # the farthest point known to be within the limit

    def miss(distance: float) -> float:
        nonlocal inside
        if distance not in misses:
            best = _best_with(estimate, inside, axis, centre + math.copysign(distance, guess))
            gap = math.sqrt(2 * min(max(peak - best.value, 0.0), 50.0)) - target
            inside = best.point if gap < 0 else inside
            misses[distance] = 0.0 if abs(gap) < 0.02 else gap
        return misses[distance]

    near, far = 0.0, min(abs(guess), room)
    while miss(far) < 0:
        if far >= room:
            return float(room)
        near, far = far, min(far * 1.1 * target / max(miss(far) + target, target / 3), room)
    return brentq(miss, near, far, xtol=2e-3 * far)
