"""How far the truth may lie from an estimate.

The limits come from the likelihood's curvature where it is close to a parabola in the logarithms,
and otherwise from the profile likelihood, which copes with a noise or a scatter that may be 0.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.fitting import pace_power
from wearwise._fitting.likelihood import (
    EFFECTS,
    MEAN,
    NOISE,
    POWER,
    SPREAD,
    VARIANCE,
    VARIANCE_POWERS,
    Estimate,
)
from wearwise._fitting.maximum import MANY_RUNS, climbed, curvature_at, quick_curvature
from wearwise._parts.processes.base import log_pace_variance

CONFIDENCE = 0.95
NORMAL_LIMIT = 1.959963984540054
_MEDIAN_OF_HALF_NORMAL = 0.6745

# Beyond these standard errors, of the logarithms of the five parameters, the parabola misleads.
_WIDEST_PARABOLA = np.array([0.3, 0.3, 0.3, 0.15, 0.3])
# A profile is followed until its log-likelihood, and the root of its ratio, are right to these.
_PROFILE_GAIN = 5e-3
_ROOT_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class Region:
    """The distances from an estimate's point to its confidence limits, and their correlations.

    With an estimated spread, `of_median` is the same region in the coordinates of `_of_median`.
    """

    estimate: Estimate
    below: Floats
    above: Floats
    correlation: Floats
    of_median: "Region | None" = None

    def intervals(self) -> dict[str, tuple[float, float]]:
        """The limits of each estimated parameter, in the data's units."""
        estimate = self.estimate
        process = estimate.process()
        # The user's unit of time differs from the runs', so the power enters the rates.
        shift = -process.power * math.log(estimate.runs.time_scale)
        axes = np.eye(len(estimate.point))
        mean, variance = axes[MEAN] + shift * axes[POWER], axes[VARIANCE] + shift * axes[POWER]
        # The process's own parameters are products of powers of its mean and its variance.
        base, faster, rougher = (
            estimate.part._parameters(*moments) for moments in ((1.0, 1.0), (2.0, 1.0), (1.0, 2.0))
        )
        slopes = {
            name: math.log2(faster[name] / value) * mean
            + math.log2(rougher[name] / value) * variance
            for name, value in base.items()
        }
        for name, axis in (("power", POWER), ("spread", SPREAD)):
            if axis in estimate.free:
                slopes[name] = axes[axis]
        slopes |= {"mean": mean, "variance": variance}
        limits = {name: self._limits(getattr(process, name), s) for name, s in slopes.items()}
        if "spread" in limits and limits["spread"][0] < 1.001 * math.exp(estimate.low[SPREAD]):
            limits["spread"] = (0.0, limits["spread"][1])
        if NOISE in estimate.free:
            limits["noise"] = self._limits(estimate.noise, axes[NOISE])
        return limits

    def spans(self, axis: int, factor: float) -> bool:
        """Whether a parameter's limits differ by more than that factor, in any unit of time."""
        return bool(self.below[axis] + self.above[axis] > math.log(factor))

    def _limits(self, value: float, slope: Floats) -> tuple[float, float]:
        """The limits of a number whose logarithm has this gradient."""

        def reach(rising: Floats, falling: Floats) -> float:
            parts = slope * np.where(slope > 0, rising, falling)
            return math.exp(min(math.sqrt(parts @ self.correlation @ parts), 500))

        return value / reach(self.below, self.above), value * reach(self.above, self.below)

    def points(self, normals: Floats, widest_spread: float = math.inf) -> Floats:
        """Points that the data cannot rule out, from a standard normal for each free coordinate."""
        estimate = self.estimate
        if self.of_median is None:
            points = estimate.point + self._shifts(normals)
        else:
            shifts = self.of_median._shifts(normals)
            widest = min(math.log(max(widest_spread, estimate.spread)), estimate.high[SPREAD])
            shifts[:, SPREAD] = np.minimum(shifts[:, SPREAD], widest - estimate.point[SPREAD])
            spreads = estimate.spread * np.exp(shifts[:, SPREAD])
            shifts[:, MEAN] += (log_pace_variance(spreads) - log_pace_variance(estimate.spread)) / 2
            shifts[:, VARIANCE] += (1 + pace_power(estimate.part)) * shifts[:, MEAN]
            points = estimate.point + shifts
        return np.asarray(np.clip(points, estimate.low, estimate.high))

    def _shifts(self, normals: Floats) -> Floats:
        estimate, free = self.estimate, self.estimate.free
        root = np.linalg.cholesky(self.correlation[np.ix_(free, free)])
        reach = np.zeros((len(normals), len(estimate.point)))
        reach[:, free] = normals @ root.T / NORMAL_LIMIT
        up, down = self.above * np.maximum(reach, 0), self.below * np.minimum(reach, 0)
        # Upwards on the scale of the square root: from an estimate near 0, a straight line in the
        # logarithm would stay near 0 and then shoot far past the limit.
        roots = 2 * np.log1p(np.expm1(self.above / 2) * np.maximum(reach, 0))
        up[:, :EFFECTS] = roots[:, :EFFECTS]
        # Downwards, a spread whose limit is 0 must not get there at once.
        share = 1 + np.expm1(-self.below[SPREAD]) * np.maximum(-reach[:, SPREAD], 0)
        down[:, SPREAD] = np.log(np.maximum(share, 1e-300))
        return np.asarray(up + down)


def region(estimate: Estimate, dispersion: float) -> Region:
    """The confidence region. `dispersion` multiplies the variance of the mean and the effects."""
    from scipy.special import stdtrit

    free, size = estimate.free, len(estimate.point)
    curvature = _curvature(estimate)
    covariance = np.eye(size)
    covariance[np.ix_(free, free)] = _inverse(curvature[np.ix_(free, free)])
    errors = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(errors, errors)
    errors[estimate.low == estimate.high] = 0

    # Both critical values are those that are exact for the mean of a normal sample. With a spread,
    # the sample that fixes the paces is that of the runs, and not that of the steps.
    count = np.full(size, len(estimate.runs.steps))
    freedom = np.maximum(count - len(free) + 1, 1)
    of_paces = [MEAN, *range(EFFECTS, size)]
    if SPREAD in free:
        count[[*of_paces, SPREAD]] = len(estimate.runs.with_steps)
        freedom[[*of_paces, SPREAD]] = max(len(estimate.runs.with_steps) - len(of_paces), 1)
    student = stdtrit(freedom, (1 + CONFIDENCE) / 2)
    critical = student * np.sqrt(count / freedom)
    distances = np.array([errors, errors]) * critical
    if estimate.curvature is not None:
        # A profile of so many noisy runs is slow, and a parabola in the variances is as good.
        for axis, power in VARIANCE_POWERS.items():
            if axis in free:
                reach, room = power * distances[0, axis], estimate.point[axis] - estimate.low[axis]
                fall = -math.log1p(-reach) / power if reach < 1 else math.inf
                distances[:, axis] = min(fall, room), math.log1p(reach) / power
    elif (wide := np.flatnonzero(errors[:EFFECTS] > _WIDEST_PARABOLA)).size:
        targets = np.sqrt(count * np.log1p(student**2 / freedom))
        # A profile with both noise and a spread is slow, so there only the loose axes get one.
        axes = wide if estimate.noise and estimate.spread else free[free < EFFECTS]
        for side, axis in itertools.product((0, 1), axes):
            guess = min(distances[side, axis], 1.0) * (1 if side else -1)
            distances[side, axis] = _Profile(estimate, axis, curvature).distance(
                guess, targets[axis]
            )
    # The added variance is the paces' own, so their correlations shrink as their limits widen.
    shrink = np.ones(size)
    shrink[of_paces] = 1 / math.sqrt(dispersion)
    among_paces = correlation[np.ix_(of_paces, of_paces)]
    correlation *= np.outer(shrink, shrink)
    correlation[np.ix_(of_paces, of_paces)] = among_paces
    np.fill_diagonal(correlation, 1.0)
    below, above = distances / shrink
    found = Region(estimate, below, above, correlation)
    if SPREAD not in free:
        return found
    return replace(found, of_median=_of_median(found, errors / shrink, critical))


def _of_median(whole: Region, errors: Floats, critical: Floats) -> Region:
    """A region in coordinates that are nearly independent, from the standard `errors` of its own.

    Among few units, a wide spread goes with a far higher mean and variance, along a curve that no
    correlation follows. So the mean gives way to that of the median unit, and the variance to the
    parameter that all paces share.
    """
    estimate = whole.estimate
    change = np.eye(len(errors))
    change[MEAN, SPREAD] = -(estimate.spread**2) / (1 + estimate.spread**2)
    change[VARIANCE, MEAN] = -(1 + pace_power(estimate.part))
    sizes = np.where(errors > 0, errors, 1.0)
    covariance = change @ (whole.correlation * np.outer(sizes, sizes)) @ change.T
    own = np.sqrt(np.diag(covariance))
    distances = np.array([whole.below, whole.above])
    distances[:, MEAN] = own[MEAN] * critical[MEAN]
    if estimate.noise:  # the variance may then be 0, which only its profile shows
        distances[:, VARIANCE] *= own[VARIANCE] / errors[VARIANCE]
    else:
        distances[:, VARIANCE] = own[VARIANCE] * critical[VARIANCE]
    return Region(estimate, distances[0], distances[1], covariance / np.outer(own, own))


def _curvature(estimate: Estimate) -> Floats:
    if len(estimate.runs.with_steps) < MANY_RUNS:
        return curvature_at(estimate)
    curvature = np.zeros((len(estimate.point),) * 2)
    curvature[np.ix_(estimate.free, estimate.free)] = quick_curvature(estimate)
    return curvature


def _inverse(curvature: Floats) -> Floats:
    """The inverse, in which a flat direction is merely wide."""
    values, vectors = np.linalg.eigh(curvature)
    covariance: Floats = (vectors / np.maximum(values, 0.1)) @ vectors.T
    return covariance


def covariance_of(estimate: Estimate) -> Floats:
    """The covariance of the point, from the curvature alone."""
    free = np.ix_(estimate.free, estimate.free)
    covariance = np.zeros((len(estimate.point),) * 2)
    covariance[free] = _inverse(quick_curvature(estimate))
    return covariance


def with_some_scatter(estimate: Estimate) -> Estimate:
    """`estimate`, unless noise explains all of the scatter and leaves the wear none.

    Wear with no scatter would have a certain life, and a plan would run a unit up to its last
    moment. So the variance then moves to the middle of the values that the data allow.
    """
    if not estimate.noise:
        return estimate
    if estimate.curvature is not None:
        return _with_some_scatter_by_curvature(estimate, estimate.curvature)
    certain = estimate.point.copy()
    certain[VARIANCE] = estimate.low[VARIANCE]
    if estimate.at(certain) < estimate.value - 0.05:
        return estimate
    profile = _Profile(estimate, VARIANCE, _curvature(estimate))
    best = profile.best_at(profile.distance(1.0, _MEDIAN_OF_HALF_NORMAL))
    return replace(estimate, point=best.point)


def _with_some_scatter_by_curvature(estimate: Estimate, curvature: Floats) -> Estimate:
    """The same, from the standard error of the variance as a multiple of its estimate."""
    place = estimate.free.tolist().index(VARIANCE)
    error = math.sqrt(np.linalg.inv(curvature + 1e-12 * np.eye(len(curvature)))[place, place])
    growth = np.ones(len(curvature))
    growth[place] = _MEDIAN_OF_HALF_NORMAL * error
    if growth[place] <= 1:
        return estimate
    point = estimate.point.copy()
    point[VARIANCE] += math.log(growth[place])
    return replace(estimate, point=point, curvature=curvature * np.outer(growth, growth))


class _Profile:
    """The greatest log-likelihood as one coordinate moves away from an estimate."""

    def __init__(self, estimate: Estimate, axis: int, curvature: Floats) -> None:
        self.estimate, self.axis, self.curvature = estimate, axis, curvature
        self.inside = estimate.point  # the farthest point known to be within the limit

    def best_at(self, shift: float) -> Estimate:
        """The best point at which the coordinate has moved by `shift`."""
        estimate, axis = self.estimate, self.axis
        point, low, high = self.inside.copy(), estimate.low.copy(), estimate.high.copy()
        point[axis] = low[axis] = high[axis] = estimate.point[axis] + shift
        start = replace(estimate, point=point, low=low, high=high)
        return climbed(start, _PROFILE_GAIN, self.curvature)

    def distance(self, guess: float, target: float) -> float:
        """How far it goes, the way of `guess`, before the likelihood ratio's root is `target`."""
        from scipy.optimize import brentq

        estimate = self.estimate
        peak, bound = estimate.at(estimate.point), estimate.high if guess > 0 else estimate.low
        room = abs(bound[self.axis] - estimate.point[self.axis])
        misses = {0.0: -target}

        def miss(distance: float) -> float:
            if distance not in misses:
                best = self.best_at(math.copysign(distance, guess))
                gap = math.sqrt(2 * min(max(peak - best.value, 0.0), 50.0)) - target
                self.inside = best.point if gap < 0 else self.inside
                misses[distance] = 0.0 if abs(gap) < _ROOT_TOLERANCE else gap
            return misses[distance]

        near, far = 0.0, min(abs(guess), room)
        while miss(far) < 0:
            if far >= room:
                return float(room)
            near, far = far, min(far * 1.1 * target / max(miss(far) + target, target / 3), room)
        return brentq(miss, near, far, xtol=2e-3 * far)
