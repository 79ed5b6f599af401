"""The search for one model's most likely point."""

import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.fitting import RunFits, best_variance, pace_power
from wearwise._errors import AccuracyError
from wearwise._fitting.likelihood import (
    EFFECTS,
    MEAN,
    NOISE,
    POWER,
    RESOLUTIONS,
    SPREAD,
    VARIANCE,
    VARIANCE_POWERS,
    Estimate,
    label,
)
from wearwise._fitting.runs import Runs
from wearwise._fitting.starts import (
    LEAST_SCATTER,
    POWER_RANGE,
    Model,
    first_guess,
    log_bounds,
    no_scatter,
    rough_errors,
)
from wearwise._parts.processes.base import log_pace_variance

LIKELIHOOD_TOLERANCE = 0.03
"""How far the noisy log-likelihood may move on the next finer lattice, whose value is reported."""

MANY_RUNS = 300
"""With this many runs, the scatter of their scores gives the curvature to about a tenth."""

# The error of the integral over the pace adds up over the runs, but hardly moves the maximum.
_TOLERANCE_PER_RUN = 2e-3
_FEW_STEPS = 60
# From this many runs for each parameter, the scatter of the runs' scores shows the curvature.
_RUNS_PER_PARAMETER = 3
# A search ends when a step adds less than this to the log-likelihood. A noisy one is then within
# a twentieth of a standard error of the maximum.
_EXACT_GAIN = 1e-9
_NOISY_GAIN = 1e-3
# A rough search ends at this gain. What it leaves is seldom more than a tenth of the second figure.
_ROUGH_GAIN = 0.1
_CLEARLY_WORSE = 10.0
# A variance is probed at these logarithms below its first guess, if the search has left it lower.
_PROBES = (2.0, 4.0)
# A run's readings hardly move the law of its pace under a smaller spread than this.
_LEAST_SPREAD_FOR_SCORES = 0.03
_MOST_NEWTON_STEPS = 6
_LEAST_SHARE = 0.1  # of a variance, after one step
_LEAST_LEFT = 0.02  # the share of its gain that a step is taken to leave, however well it went
# A finite ceiling on a loss of log-likelihood lets a search back away from where it underflows.
_GREATEST_LOSS = 1e4
_LONG_CLIMB = 10.0  # in log-likelihood


def best_estimate(
    runs: Runs, model: Model, like: Estimate | None = None, to_beat: float = -math.inf
) -> Estimate:
    """The most likely point of a model. The search starts from `like`, if that is given.

    A search with noise is cut short if the log-likelihood will clearly stay under `to_beat`.
    """
    if model.noise == 0 and model.spread == 0 and not runs.design.size:
        return _plain_estimate(runs, model)
    found = guess = first_guess(runs, model)
    if like is not None:
        found = replace(found, point=np.clip(like.point, found.low, found.high))
    elif model.noise != 0 and len(runs.steps) <= _FEW_STEPS:
        # A short record can have a peak for "mostly noise" and another for "mostly wear".
        shifts = np.zeros((3, len(found.point)))
        shifts[:, [VARIANCE, NOISE]] = np.array([[0, 0], [-4, 0.7], [1.5, -1.2]])
        starts = np.clip(found.point + shifts, found.low, found.high)
        found = max((climbed(replace(found, point=p)) for p in starts), key=lambda e: e.value)
    if model.noise != 0 and to_beat > -math.inf:
        found = climbed(found, _ROUGH_GAIN)
        if -math.inf < found.value < to_beat - _CLEARLY_WORSE:
            return found
    found = _past_plateaus(settled(found), guess)
    if model.noise == 0 and found.point[VARIANCE] < found.low[VARIANCE] + 1:
        raise no_scatter()
    return found


def settled(start: Estimate) -> Estimate:
    """The maximum uphill of `start`, on a lattice fine enough that the next one agrees."""
    found = climbed(start)
    if not found.noise:
        return found
    tolerance = max(LIKELIHOOD_TOLERANCE, _TOLERANCE_PER_RUN * len(found.runs) * bool(found.spread))
    coarse, climbed_at = found.value, found.resolution
    for resolution, finer in itertools.pairwise(RESOLUTIONS[RESOLUTIONS.index(climbed_at) :]):
        fine = replace(found, resolution=finer).at(found.point)
        if abs(coarse - fine) <= tolerance:
            found = replace(found, resolution=resolution, value=fine)
            return found if resolution == climbed_at else settled(found)
        coarse = fine
    raise AccuracyError(
        "The readings are too unlikely under the model for their likelihood to be computed. "
        "Look for a mistyped reading, or a repair or replacement that is not marked."
    )


def _past_plateaus(found: Estimate, guess: Estimate) -> Estimate:
    """`found`, or a higher maximum if the search stopped where a logarithm no longer matters."""
    for axis, power in VARIANCE_POWERS.items():
        for fall in _PROBES:
            point = found.point.copy()
            point[axis] = guess.point[axis] - fall / power
            if not point[axis] > found.point[axis] + _PROBES[0] / power:
                break
            if found.at(point) > found.value + LIKELIHOOD_TOLERANCE:
                other = settled(replace(found, point=point))
                found = other if other.value > found.value else found
                break
    return found


def moved_to(estimate: Estimate, runs: Runs) -> Estimate:
    """`estimate` as a start for other runs of the same data."""
    return replace(estimate, runs=runs, scale=rough_errors(runs, estimate.point), curvature=None)


def _plain_estimate(runs: Runs, model: Model) -> Estimate:
    """The best point with no noise, spread or conditions. The mean then has a closed form."""
    low, high = log_bounds(model.power, POWER_RANGE)

    def best_at(log_power: float) -> Estimate:
        spans = runs.step_spans(math.exp(log_power))
        mean = runs.steps.sum() / spans.sum()
        if np.abs(runs.steps / (mean * spans) - 1).max() < LEAST_SCATTER:
            raise no_scatter()
        variance = best_variance(model.part, mean, spans, runs.steps)
        point = np.array([math.log(mean), math.log(variance), log_power, -math.inf, -math.inf])
        reach = np.array([15.0, 15.0, 0.0, 0.0, 0.0])
        lower, upper = point - reach, point + reach
        lower[POWER], upper[POWER] = low, high
        found = Estimate(runs, model.part, point, lower, upper, rough_errors(runs, point))
        return replace(found, value=found.at(point))

    if model.power is not None:
        return best_at(low)
    from scipy.optimize import minimize_scalar

    search = minimize_scalar(
        lambda log_power: -best_at(log_power).value,
        bounds=(low, high),
        method="bounded",
        options={"xatol": 1e-7},
    )
    return best_at(float(search.x))


def curvature_at(estimate: Estimate) -> Floats:
    """Minus the log-likelihood's second derivatives, by central differences. Fixed axes have 0."""
    free, size = estimate.free, len(estimate.point)
    sizes = 0.3 * estimate.scale
    steps, peak = np.diag(sizes), estimate.at(estimate.point)

    def bend(step: Floats) -> float:
        fall = 2 * peak - estimate.at(estimate.point + step) - estimate.at(estimate.point - step)
        return min(fall, _GREATEST_LOSS)

    bends = np.zeros((size, size))
    bends[free, free] = [bend(steps[i]) for i in free]
    for i, j in itertools.combinations(free, 2):
        bends[i, j] = bends[j, i] = (bend(steps[i] + steps[j]) - bends[i, i] - bends[j, j]) / 2
    return bends / np.outer(sizes, sizes)


class _Surface:
    """The log-likelihood around a start, by its free coordinates. Each point is computed once."""

    def __init__(self, start: Estimate) -> None:
        self.start = start
        # The filter's result is smooth only to about 1e-5, so its differences are wide.
        self.steps = np.diag(start.scale[start.free] * (0.02 if start.noise else 1e-3))
        self._fits: dict[bytes, RunFits] = {}
        self._values: dict[bytes, Floats] = {}
        # With noise, the coordinates that only shift the law of the pace need no more filtering.
        free = start.free
        moves_paces = (free == MEAN) | (free >= EFFECTS)
        known = start.noise and start.spread > _LEAST_SPREAD_FOR_SCORES and VARIANCE in free
        self._by_paces = moves_paces & bool(known)

    def point(self, shift: Floats) -> Floats:
        point = self.start.point.copy()
        point[self.start.free] += shift
        return point

    def terms(self, shift: Floats) -> Floats:
        """Numbers that add up to the log-likelihood: one for each run if there is noise."""
        if (key := (shift + 0.0).tobytes()) not in self._values:
            if self.start.noise:
                self._fits[key] = self.start.run_fits(self.point(shift))
                self._values[key] = np.fmax(self._fits[key].log_likelihood, -math.inf)
            else:
                self._values[key] = np.array([self.start.at(self.point(shift))])
        return self._values[key]

    def scores(self, shift: Floats) -> Floats:
        """The slopes of those numbers, with a row for each free coordinate."""
        start = self.start
        rows = np.zeros((len(start.point), len(start.runs) if start.noise else 1))
        for axis, step in zip(
            start.free[~self._by_paces], self.steps[~self._by_paces], strict=True
        ):
            behind = shift if start.noise else shift - step
            with np.errstate(invalid="ignore"):
                rise = np.nan_to_num(self.terms(shift + step) - self.terms(behind))
            rows[axis] = rise.clip(-_GREATEST_LOSS, _GREATEST_LOSS) / (shift + step - behind).sum()
        if self._by_paces.any():
            # Each is the mean, given the readings, of the slope of the pace's own log-density.
            variance = log_pace_variance(math.exp(self.point(shift)[SPREAD]))
            faster = self._fits[(shift + 0.0).tobytes()].log_pace / variance + 0.5
            rows[MEAN] = faster - (1 + pace_power(start.part)) * rows[VARIANCE]
            rows[EFFECTS:] = start.runs.design[start.runs.unit].T * faster
        return rows[start.free]

    def lead(self, curvature: Floats) -> Floats:
        """What to add to the sum of `scores`: a forward difference is the slope half a step on."""
        start, leads = self.start, np.zeros(len(self.start.point))
        if start.noise:
            leads[start.free] = (
                np.diag(self.steps) * np.abs(np.diag(curvature)) / 2 * ~self._by_paces
            )
        if self._by_paces.any():
            leads[MEAN] = -(1 + pace_power(start.part)) * leads[VARIANCE]
        return leads[start.free]

    def curvature(self, shift: Floats | None = None) -> Floats:
        """The curvature on the free axes. With many noisy runs it is their scores' scatter."""
        start = self.start
        shift = np.zeros(len(start.free)) if shift is None else shift
        if start.noise and len(start.runs.with_steps) >= _RUNS_PER_PARAMETER * len(start.free):
            scores = self.scores(shift)
            scores -= scores.mean(axis=1, keepdims=True)
            return scores @ scores.T
        return curvature_at(replace(start, point=self.point(shift)))[np.ix_(start.free, start.free)]


def quick_curvature(estimate: Estimate) -> Floats:
    """The curvature on the free axes, for less work than `curvature_at` where runs are many."""
    return _Surface(estimate).curvature() if estimate.curvature is None else estimate.curvature


def corrected(estimate: Estimate, model: Model, runs: Runs) -> Estimate:
    """The maximum for many noisy runs, from that for a sample of them, on the sample's lattice.

    Such a start is so close that two of Newton's steps reach a small part of a standard error.
    """
    from scipy.optimize import lsq_linear

    if len(runs.with_steps) < MANY_RUNS:
        return best_estimate(runs, model)
    # The steps are taken in the variances themselves, from where their logarithms still matter.
    guess, free = first_guess(runs, model), estimate.free
    powers = np.array([VARIANCE_POWERS.get(axis, 0) for axis in free.tolist()])
    variances, powers = powers > 0, np.maximum(powers, 1)
    point = np.clip(estimate.point, guess.low, guess.high)
    point[free] = np.maximum(
        point[free], np.where(variances, guess.point[free] - _PROBES[0] / powers, -np.inf)
    )
    start = moved_to(replace(guess, point=point, resolution=estimate.resolution), runs)
    surface, shift = _Surface(start), np.zeros(len(free))
    low, high = start.low[free] - point[free], start.high[free] - point[free]
    least = np.where(variances, (_LEAST_SHARE - 1) / powers, -np.inf)
    for _ in range(_MOST_NEWTON_STEPS):
        value, bends = surface.terms(shift).sum(), surface.curvature(shift)
        if not math.isfinite(value):
            break
        slope = surface.scores(shift).sum(axis=1) + surface.lead(bends)
        root = np.linalg.cholesky(bends + 1e-6 * np.eye(len(free)))
        step = lsq_linear(root.T, np.linalg.solve(root, slope), (least, np.inf), "bvls").x
        growth = np.where(variances, 1 + powers * step, 1.0)
        shift = np.clip(shift + np.where(variances, np.log(growth) / powers, step), low, high)
        gain = surface.terms(shift).sum() - value
        expected = max(slope @ step - step @ bends @ step / 2, 1e-9)
        if not gain > -_ROUGH_GAIN:
            break
        # What is left to gain is about the square of the parabola's relative error, times the gain.
        # A variance that changes much also changes the curvature.
        error = max(abs(gain / expected - 1), float(np.abs(np.log(growth)).max()))
        left = max(error**2, _LEAST_LEFT) * expected
        if min(left, expected) < _ROUGH_GAIN:
            bends = bends * np.outer(growth, growth)
            return replace(start, point=surface.point(shift), value=value + gain, curvature=bends)
    return best_estimate(runs, model)


def climbed(
    start: Estimate, gain: float | None = None, curvature: Floats | None = None
) -> Estimate:
    """The maximum that lies uphill of `start`. `curvature` is a guess at that of `curvature_at`.

    The coordinates are scaled and turned so that the curvature is the identity. SciPy's
    quasi-Newton search then starts with Newton's step, and needs few likelihoods.
    """
    from scipy.optimize import minimize

    free, surface = start.free, _Surface(start)
    first = float(surface.terms(np.zeros(len(free))).sum())
    if not math.isfinite(first):
        return replace(start, value=-math.inf)
    bends = surface.curvature() if curvature is None else curvature[np.ix_(free, free)]
    values, vectors = np.linalg.eigh(bends)
    # Along a flat direction, a unit step changes a parameter by a factor of e.
    axes = vectors / np.sqrt(np.maximum(np.abs(values), 1.0))
    low, high = start.low[free] - start.point[free], start.high[free] - start.point[free]
    lead = surface.lead(bends)
    best = (first, np.zeros(len(free)))

    def shift_at(x: Floats) -> Floats:
        shift: Floats = np.clip(axes @ x, low, high)
        return shift

    def loss(x: Floats) -> float:
        nonlocal best
        value = float(surface.terms(shift := shift_at(x)).sum())
        best = (value, shift) if value > best[0] else best
        return min(first - value, _GREATEST_LOSS)

    limits = np.vstack([axes, -axes])
    within: Any = {
        "type": "ineq",
        "fun": lambda x: limits @ x + np.append(-low, high),
        "jac": lambda _: limits,
    }
    search = minimize(  # type: ignore[call-overload]
        loss,
        np.zeros(len(free)),
        jac=lambda x: -(surface.scores(shift_at(x)).sum(axis=1) + lead) @ axes,
        method="SLSQP",
        constraints=within,
        options={"ftol": gain or (_NOISY_GAIN if start.noise else _EXACT_GAIN), "maxiter": 200},
    )
    if search.nit >= 200:
        raise AccuracyError(
            f"The search for the best {label(start.part)} model did not settle. "
            "Fix the power or the noise, or look for a mistyped reading."
        )
    found = replace(start, point=surface.point(best[1]), value=best[0], curvature=None)
    # After a long climb the curvature at the start says little, and the search can stall.
    if curvature is None and gain is None and best[0] - first > _LONG_CLIMB:
        return climbed(replace(found, scale=rough_errors(start.runs, found.point)))
    return found
