"""Where the search for a model's most likely point starts, and within which bounds it stays."""

import math
from typing import NamedTuple

import numpy as np

from wearwise._arrays import Floats
from wearwise._errors import InputError
from wearwise._fitting.likelihood import EFFECTS, NOISE, POWER, SPREAD, VARIANCE, Estimate
from wearwise._fitting.runs import Runs
from wearwise._parts.processes import Process

POWER_RANGE = (0.1, 10.0)
SPREAD_RANGE = (1e-3, 5.0)
LEAST_SCATTER = 1e-5  # of a step, relative to its mean


class Model(NamedTuple):
    """A process, with its power, noise and spread in the data's units. None is to be estimated."""

    part: type[Process]
    power: float | None
    noise: float | None
    spread: float | None


def log_bounds(value: float | None, limits: tuple[float, float]) -> tuple[float, float]:
    """The bounds of a logarithm: those of `limits` if the value is to be estimated."""
    if value == 0:
        return -math.inf, -math.inf
    low, high = limits if value is None else (value, value)
    return math.log(low), math.log(high)


def rough_errors(runs: Runs, point: Floats) -> Floats:
    """A rough standard error for each coordinate, which sets the size of differences."""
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


def no_scatter() -> InputError:
    """The error for readings that leave the wear no scatter."""
    return InputError(
        "The readings lie exactly on one curve, so the scatter of the wear cannot be estimated. "
        "Add readings with more digits or from more units, or give the process yourself."
    )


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


def first_guess(runs: Runs, model: Model) -> Estimate:
    """A start from least squares and from the size of the reversals, with bounds around it."""
    trials = np.geomspace(1 / 3, 6, 17).tolist() if model.power is None else [model.power]
    trends = {trial: _trend(runs, trial, model.spread != 0) for trial in trials}
    power = min(trials, key=lambda trial: float(np.sum(trends[trial].residuals ** 2)))
    trend, steps = trends[power], runs.steps
    scatter = math.sqrt(np.mean(trend.residuals**2))
    if model.noise:
        least = sd = most = model.noise / abs(runs.level_scale)
        scatter = max(scatter, sd)
    elif scatter < LEAST_SCATTER:
        raise no_scatter()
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
    low[POWER], high[POWER] = log_bounds(model.power, POWER_RANGE)
    low[SPREAD], high[SPREAD] = log_bounds(model.spread, SPREAD_RANGE)
    point = np.clip(point, low, high)
    return Estimate(runs, model.part, point, low, high, rough_errors(runs, point))
