"""The search for a model's most likely point."""

import math
from dataclasses import replace

import numpy as np

from wearwise._arrays import Floats
from wearwise._errors import AccuracyError, InputError
from wearwise._fitting.families import Family
from wearwise._fitting.likelihood import MEAN, NOISE, POWER, VARIANCE, Estimate, refined
from wearwise._fitting.runs import Runs

POWER_RANGE = (0.1, 10.0)
LIKELIHOOD_TOLERANCE = 0.03
"""How far the noisy log-likelihood may move on the next finer lattice, whose value is reported."""

_FEW_STEPS = 60
_LEAST_SCATTER = 1e-5  # of a step, relative to its mean


def _power_bounds(power: float | None) -> tuple[float, float]:
    low, high = POWER_RANGE if power is None else (power, power)
    return math.log(low), math.log(high)


def _rough_errors(runs: Runs, point: Floats) -> Floats:
    mean, variance, power, noise = np.exp(point)
    clock = runs.step_spans(power).sum()
    of_mean = math.sqrt(variance * clock + 2 * noise**2 * (len(runs.bounds) - 1)) / (mean * clock)
    of_scatter = 1 / math.sqrt(len(runs.steps))
    return np.minimum([of_mean, 2 * of_scatter, 1.5 * of_mean, of_scatter], 0.5)


def _no_scatter() -> InputError:
    return InputError(
        "The readings lie exactly on one curve, so the scatter of the wear cannot be estimated. "
        "Add readings with more digits or from more units, or give the process yourself."
    )


def fit_exact(runs: Runs, family: Family, power: float | None) -> Estimate:
    """The best model with no noise. `power` is estimated if it is None."""
    low, high = _power_bounds(power)

    def best_at(log_power: float) -> Estimate:
        spans = runs.step_spans(math.exp(log_power))
        mean = runs.steps.sum() / spans.sum()
        ratio = runs.steps / (mean * spans)
        if np.abs(ratio - 1).max() < _LEAST_SCATTER:
            raise _no_scatter()
        variance = mean * mean / family.best_shape(ratio, spans)
        point = np.array([math.log(mean), math.log(variance), log_power, -math.inf])
        reach = np.array([15.0, 15.0, 0.0, 0.0])
        lower, upper = point - reach, point + reach
        lower[POWER], upper[POWER] = low, high
        found = Estimate(runs, family, point, lower, upper, _rough_errors(runs, point))
        return replace(found, value=found.at(point))

    if power is not None:
        return best_at(low)
    from scipy.optimize import minimize_scalar

    search = minimize_scalar(
        lambda log_power: -best_at(log_power).value,
        bounds=(low, high),
        method="bounded",
        options={"xatol": 1e-9},
    )
    return best_at(float(search.x))


def fit_noisy(runs: Runs, family: Family, power: float | None, noise: float | None) -> Estimate:
    """The best model with noise. `power` and `noise` are estimated if they are None."""
    found = _first_guess(runs, family, power, noise)
    if len(runs.steps) <= _FEW_STEPS:
        # A short record can have a peak for "mostly noise" and another for "mostly wear".
        shifts = np.array([[0, 0, 0, 0], [0, -4, 0, 0.7], [0, 1.5, 0, -1.2]])
        starts = np.clip(found.point + shifts, found.low, found.high)
        found = max((climbed(replace(found, point=p)) for p in starts), key=lambda e: e.value)
    while True:
        found = climbed(found)
        resolution, value = refined(
            lambda trial: replace(found, resolution=trial).at(found.point),  # noqa: B023
            lambda coarse, fine: abs(coarse - fine) <= LIKELIHOOD_TOLERANCE,
            found.resolution,
        )
        settled = resolution == found.resolution
        found = replace(found, resolution=resolution, value=value)
        if settled:
            return found


def _first_guess(runs: Runs, family: Family, power: float | None, noise: float | None) -> Estimate:
    """A start from least squares and from the size of the reversals, with bounds around it."""
    steps = runs.steps

    def trend(trial: float) -> tuple[float, Floats, Floats]:
        spans = runs.step_spans(trial)
        mean = steps.sum() / spans.sum()
        return mean, spans, steps - mean * spans

    trials = np.geomspace(1 / 3, 3, 13).tolist() if power is None else [power]
    start = min(trials, key=lambda trial: float(np.sum(trend(trial)[2] ** 2)))
    mean, spans, residuals = trend(start)
    scatter = math.sqrt(np.mean(residuals**2))
    if noise is not None:
        least = sd = most = noise / abs(runs.level_scale)
        scatter = max(scatter, sd)
    elif scatter < _LEAST_SCATTER:
        raise _no_scatter()
    else:
        # A flat step is ever more likely as the noise shrinks, but rounding is itself a noise.
        rounding = runs.rounding if np.any(np.abs(steps) < 1e-9) else 0.0
        least = max(1e-4 * scatter, rounding / math.sqrt(12))
        falls = np.append(-steps[steps < 0], 0.0)
        typical = float(np.median(np.abs(residuals)))
        sd = max(least, 0.4 * typical, math.sqrt(np.mean(falls**2) / 2), falls.max() / 8)
        most = 30 * max(scatter, sd)
    variance = max(scatter**2 - 2 * sd**2, 0.2 * scatter**2) / spans.mean()
    point = np.log([mean, variance, start, sd])
    low, high = point.copy(), point.copy()
    low[MEAN], high[MEAN] = point[MEAN] - 7, point[MEAN] + 7
    # Wear that scatters by a thirtieth of the noise over the whole record is as good as certain.
    low[VARIANCE] = min(2 * math.log(sd / 30), point[VARIANCE] - 3)
    high[VARIANCE] = point[VARIANCE] + 12
    low[POWER], high[POWER] = _power_bounds(power)
    low[NOISE], high[NOISE] = math.log(least), math.log(most)
    return Estimate(runs, family, np.clip(point, low, high), low, high, _rough_errors(runs, point))


def climbed(start: Estimate, tolerance: float = 2e-3) -> Estimate:
    """The maximum that lies uphill of `start`, to `tolerance` standard errors."""
    from scipy.optimize import minimize

    free, scale = start.free, start.scale[start.free]
    first = start.at(start.point)
    if not math.isfinite(first):
        return replace(start, value=-math.inf)

    def moved(offsets: Floats) -> Floats:
        point = start.point.copy()
        point[free] += scale * offsets
        return point

    def loss(offsets: Floats) -> float:
        # A finite ceiling lets the line search back away from where the likelihood underflows.
        return min(first - start.at(moved(offsets)), 1e4)

    bounds = (np.array([start.low[free], start.high[free]]) - start.point[free]) / scale
    search = minimize(
        loss,
        np.zeros(len(free)),
        method="L-BFGS-B",
        bounds=bounds.T.tolist(),
        options={"eps": 2e-4, "gtol": tolerance, "ftol": 1e-9, "maxfun": 2000, "maxls": 12},
    )
    if search.status == 1:
        raise AccuracyError(
            f"The search for the best {start.family.label} model did not settle. "
            "Fix the power or the noise, or look for a mistyped reading."
        )
    return replace(start, point=moved(search.x), value=first - float(search.fun))
