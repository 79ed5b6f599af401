"""The search for one model's most likely point."""

import itertools
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.fitting import best_variance
from wearwise._errors import AccuracyError, InputError
from wearwise._fitting.likelihood import (
    EFFECTS,
    NOISE,
    POWER,
    RESOLUTIONS,
    SPREAD,
    VARIANCE,
    Estimate,
    label,
)
from wearwise._fitting.runs import Runs
from wearwise._parts.processes import Process

POWER_RANGE = (0.1, 10.0)
SPREAD_RANGE = (1e-3, 5.0)
LIKELIHOOD_TOLERANCE = 0.03
"""How far the noisy log-likelihood may move on the next finer lattice, whose value is reported."""

# The error of the integral over the pace adds up over the runs, but hardly moves the maximum.
_TOLERANCE_PER_RUN = 2e-3
_FEW_STEPS = 60
_LEAST_SCATTER = 1e-5  # of a step, relative to its mean
# From this many runs for each parameter, the scatter of the runs' scores shows the curvature.
_RUNS_PER_PARAMETER = 3
# A search ends when a step adds less than this to the log-likelihood. A noisy one is then within
# a twentieth of a standard error of the maximum.
_EXACT_GAIN = 1e-9
_NOISY_GAIN = 1e-3
# A rough search ends at this gain. What it leaves is seldom more than a tenth of the second figure.
_ROUGH_GAIN = 0.1
_CLEARLY_WORSE = 10.0
_RUNS_FOR_NEWTON = 300
_MOST_NEWTON_STEPS = 5
_LEAST_LEFT = 0.01  # the share of its gain that a step is taken to leave, however well it went
# A finite ceiling on a loss of log-likelihood lets a search back away from where it underflows.
_GREATEST_LOSS = 1e4
_LONG_CLIMB = 10.0  # in log-likelihood


class Model(NamedTuple):
    """A process, with its power, noise and spread in the data's units. None is to be estimated."""

    part: type[Process]
    power: float | None
    noise: float | None
    spread: float | None


def best_estimate(
    runs: Runs, model: Model, like: Estimate | None = None, to_beat: float = -math.inf
) -> Estimate:
    """The most likely point of a model. The search starts from `like`, if that is given.

    A search with noise is cut short if the log-likelihood will clearly stay under `to_beat`.
    """
    if model.noise == 0 and model.spread == 0 and not runs.design.size:
        return _plain_estimate(runs, model)
    found = _first_guess(runs, model)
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
    found = settled(found)
    if model.noise == 0 and found.point[VARIANCE] < found.low[VARIANCE] + 1:
        raise _no_scatter()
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


def moved_to(estimate: Estimate, runs: Runs) -> Estimate:
    """`estimate` as a start for other runs of the same data."""
    return replace(estimate, runs=runs, scale=_rough_errors(runs, estimate.point), curvature=None)


def _log_bounds(value: float | None, limits: tuple[float, float]) -> tuple[float, float]:
    if value == 0:
        return -math.inf, -math.inf
    low, high = limits if value is None else (value, value)
    return math.log(low), math.log(high)


def _rough_errors(runs: Runs, point: Floats) -> Floats:
    mean, variance, power, noise, spread = np.exp(point[:EFFECTS]).tolist()
    clock, count = float(runs.step_spans(power).sum()), len(runs)
    of_rate = math.sqrt(variance * clock + 2 * noise**2 * count) / (mean * clock)
    of_scatter = 1 / math.sqrt(len(runs.steps))
    of_mean = math.hypot(of_rate, spread / math.sqrt(count))
    errors = np.full(len(point), of_mean)
    errors[:EFFECTS] = (
        min(of_mean, of_scatter) if spread else of_mean,
        2 * of_scatter,
        1.5 * of_rate,
        of_scatter,
        1 / math.sqrt(count),
    )
    return errors.clip(max=0.5)


def _no_scatter() -> InputError:
    return InputError(
        "The readings lie exactly on one curve, so the scatter of the wear cannot be estimated. "
        "Add readings with more digits or from more units, or give the process yourself."
    )


def _plain_estimate(runs: Runs, model: Model) -> Estimate:
    """The best point with no noise, spread or conditions. The mean then has a closed form."""
    low, high = _log_bounds(model.power, POWER_RANGE)

    def best_at(log_power: float) -> Estimate:
        spans = runs.step_spans(math.exp(log_power))
        mean = runs.steps.sum() / spans.sum()
        if np.abs(runs.steps / (mean * spans) - 1).max() < _LEAST_SCATTER:
            raise _no_scatter()
        variance = best_variance(model.part, mean, spans, runs.steps)
        point = np.array([math.log(mean), math.log(variance), log_power, -math.inf, -math.inf])
        reach = np.array([15.0, 15.0, 0.0, 0.0, 0.0])
        lower, upper = point - reach, point + reach
        lower[POWER], upper[POWER] = low, high
        found = Estimate(runs, model.part, point, lower, upper, _rough_errors(runs, point))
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


class _Trend(NamedTuple):
    """The mean wear by least squares, and what it leaves of each step."""

    mean: float
    effects: Floats
    spread: float
    spans: Floats
    residuals: Floats


def _trend(runs: Runs, power: float, with_spread: bool) -> _Trend:
    spans = runs.step_spans(power)
    changes, clocks = runs.totals(power)
    own = changes / np.maximum(clocks, 1e-300)
    design, effects = runs.design[runs.unit], np.zeros(runs.design.shape[1])
    if effects.size:
        logs = np.log(np.maximum(own, 0.05 * changes.sum() / clocks.sum()))
        weights, columns = np.sqrt(clocks), np.column_stack([np.ones(len(runs)), design])
        effects = np.linalg.lstsq(columns * weights[:, None], logs * weights)[0][1:]
    rates = np.exp(design @ effects)
    mean = float(changes.sum() / (rates @ clocks))
    rates *= mean
    spread = 0.0
    if with_spread:
        spread = math.sqrt(np.average((own / rates - 1) ** 2, weights=clocks))
        # A run of one step says as much about the scatter as about its own pace.
        rates += (own - rates) * (1 - 1 / np.diff(runs.bounds))
    residuals = runs.steps - rates[runs.run[runs.step_ends]] * spans
    return _Trend(mean, effects, min(max(0.8 * spread, 0.02), 1.5), spans, residuals)


def _first_guess(runs: Runs, model: Model) -> Estimate:
    """A start from least squares and from the size of the reversals, with bounds around it."""
    trials = np.geomspace(1 / 3, 6, 17).tolist() if model.power is None else [model.power]
    trends = {trial: _trend(runs, trial, model.spread != 0) for trial in trials}
    power = min(trials, key=lambda trial: float(np.sum(trends[trial].residuals ** 2)))
    trend, steps = trends[power], runs.steps
    scatter = math.sqrt(np.mean(trend.residuals**2))
    if model.noise:
        least = sd = most = model.noise / abs(runs.level_scale)
        scatter = max(scatter, sd)
    elif scatter < _LEAST_SCATTER:
        raise _no_scatter()
    elif model.noise == 0:
        least = sd = most = 0.0
    else:
        # A flat step is ever more likely as the noise shrinks, but rounding is itself a noise.
        rounding = runs.rounding if np.any(np.abs(steps) < 1e-9) else 0.0
        least = max(1e-4 * scatter, rounding / math.sqrt(12))
        falls = np.append(-steps[steps < 0], 0.0)
        typical = float(np.median(np.abs(trend.residuals)))
        sd = max(least, 0.4 * typical, math.sqrt(np.mean(falls**2) / 2), falls.max() / 8)
        most = 30 * max(scatter, sd)
    variance = max(scatter**2 - 2 * sd**2, 0.2 * scatter**2) / trend.spans.mean()
    with np.errstate(divide="ignore"):
        point = np.append(np.log([trend.mean, variance, power, sd, trend.spread]), trend.effects)
        # The mean and the effects may move by a factor of a thousand.
        low, high = point - 7, point + 7
        low[NOISE], high[NOISE] = np.log([least, most])
    low[VARIANCE], high[VARIANCE] = point[VARIANCE] - 15, point[VARIANCE] + 12
    if sd:
        # Wear that scatters by a thirtieth of the noise over the record is as good as certain.
        low[VARIANCE] = min(2 * math.log(sd / 30), point[VARIANCE] - 3)
    low[POWER], high[POWER] = _log_bounds(model.power, POWER_RANGE)
    low[SPREAD], high[SPREAD] = _log_bounds(model.spread, SPREAD_RANGE)
    point = np.clip(point, low, high)
    return Estimate(runs, model.part, point, low, high, _rough_errors(runs, point))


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
        self._known: dict[bytes, Floats] = {}

    def point(self, shift: Floats) -> Floats:
        point = self.start.point.copy()
        point[self.start.free] += shift
        return point

    def terms(self, shift: Floats) -> Floats:
        """Numbers that add up to the log-likelihood: one for each run if there is noise."""
        if (key := (shift + 0.0).tobytes()) not in self._known:
            start, point = self.start, self.point(shift)
            terms = start.run_fits(point).log_likelihood if start.noise else [start.at(point)]
            self._known[key] = np.fmax(terms, -math.inf)
        return self._known[key]

    def scores(self, shift: Floats) -> Floats:
        """The slopes of those numbers, with a row for each coordinate."""
        rows = []
        for step in self.steps:
            behind = shift if self.start.noise else shift - step
            with np.errstate(invalid="ignore"):
                rise = np.nan_to_num(self.terms(shift + step) - self.terms(behind))
            rows.append(rise.clip(-_GREATEST_LOSS, _GREATEST_LOSS) / (shift + step - behind).sum())
        return np.array(rows)

    def lead(self, curvature: Floats) -> Floats:
        """What to add to the sum of `scores`: a forward difference is the slope half a step on."""
        halves: Floats = np.diag(self.steps) / 2 * bool(self.start.noise)
        return halves * np.abs(np.diag(curvature))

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


def corrected(start: Estimate) -> Estimate:
    """The maximum for many noisy runs, from that for a sample of them, on the sample's lattice.

    Such a start is so close that two of Newton's steps reach a small part of a standard error.
    """
    free, surface = start.free, _Surface(start)
    if len(start.runs.with_steps) < _RUNS_FOR_NEWTON:
        return settled(start)
    shift = np.zeros(len(free))
    low, high = start.low[free] - start.point[free], start.high[free] - start.point[free]
    for _ in range(_MOST_NEWTON_STEPS):
        value, bends = surface.terms(shift).sum(), surface.curvature(shift)
        slope = surface.scores(shift).sum(axis=1) + surface.lead(bends)
        step = np.linalg.solve(bends + np.eye(len(free)), slope)
        shift = np.clip(shift + step, low, high)
        gain, expected = surface.terms(shift).sum() - value, slope @ step / 2
        if not gain > -_ROUGH_GAIN:
            break
        # What is left to gain is about the square of the parabola's relative error, times the gain.
        if max((gain - expected) ** 2 / expected, _LEAST_LEFT * expected) < _ROUGH_GAIN:
            return replace(start, point=surface.point(shift), value=value + gain, curvature=bends)
    return settled(start)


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
        return climbed(replace(found, scale=_rough_errors(start.runs, found.point)))
    return found
