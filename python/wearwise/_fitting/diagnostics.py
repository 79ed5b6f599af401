"""Checks of a fitted model against the readings, and the warnings that follow from them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wearwise._arrays import Floats
from wearwise._display import figure
from wearwise._fitting.likelihood import NOISE, POWER, Estimate
from wearwise._fitting.maximum import POWER_RANGE
from wearwise._fitting.runs import Runs

SIGNIFICANT = 0.01
_FEW_STEPS = 20
_FAR_BEYOND = 2.0
_ERROR_POINTS = 48


@dataclass(frozen=True)
class Diagnostics:
    """How well a model describes the readings. None of the figures has a unit.

    Attributes:
        distance: The Kolmogorov–Smirnov distance between the steps and their fitted laws.
        fit_p_value: Its p-value, which errs on the high side, as the model was fitted to them.
        dispersion: The variance between the units' total wear over what the model allows. It is
            about 1 if all units wear alike, and NaN with one unit.
        units_p_value: The p-value of so large a dispersion.
        stalled_steps: The number of steps that are flat or reversed.
    """

    distance: float
    fit_p_value: float
    dispersion: float
    units_p_value: float
    stalled_steps: int

    @property
    def units_differ(self) -> bool:
        """Whether the units differ in rate more than the model allows."""
        return self.units_p_value < SIGNIFICANT


def change_probabilities(estimate: Estimate, changes: Floats, spans: Floats) -> Floats:
    """The probability of a smaller change between two readings, a clock's span apart."""
    from scipy.special import ndtri

    mean, variance, _, noise = np.exp(estimate.point)
    errors = np.zeros(1)
    if noise > 0:
        errors = ndtri((np.arange(_ERROR_POINTS) + 0.5) / _ERROR_POINTS)
        errors *= math.sqrt(2) * noise / errors.std()
    tails = (estimate.family.exceeds(changes - e, mean * spans, variance * spans) for e in errors)
    return 1 - sum(tails, np.zeros(len(changes))) / len(errors)


def diagnose(estimate: Estimate) -> Diagnostics:
    """Test the steps' laws, and whether the runs share one rate."""
    from scipy.special import chdtrc, kolmogorov, ndtri

    runs, power = estimate.runs, math.exp(estimate.point[POWER])
    count = len(runs.steps)
    ranked = np.sort(change_probabilities(estimate, runs.steps, runs.step_spans(power)))
    distance = float(np.abs(ranked - (np.arange(count) + 0.5) / count).max()) + 0.5 / count
    # Readings that were rounded pile up on a few values, by up to the share of the commonest.
    tied = np.unique(np.round(ranked, 9), return_counts=True)[1].max() - 1
    fit_p_value = float(kolmogorov(math.sqrt(count) * max(distance - tied / (2 * count), 0)))

    changes, spans = runs.totals(power)
    totals = change_probabilities(estimate, changes[spans > 0], spans[spans > 0])
    # Normal scores, so that a skewed law's ordinary outliers raise no alarm.
    edge = 0.25 / _ERROR_POINTS**2 if estimate.noise else 1e-9
    scores = ndtri(np.clip(totals, edge, 1 - edge))
    freedom = len(scores) - 1
    dispersion = float(scores.var(ddof=1)) if freedom else math.nan
    units_p_value = float(chdtrc(freedom, freedom * dispersion)) if freedom else math.nan
    return Diagnostics(distance, fit_p_value, dispersion, units_p_value, len(runs.stalled))


def model_warnings(
    estimate: Estimate,
    rivals: Sequence[Estimate],
    diagnostics: Diagnostics,
    intervals: Mapping[str, tuple[float, float]],
) -> Iterator[str]:
    """What a user should know before trusting the model."""
    runs, power = estimate.runs, math.exp(estimate.point[POWER])
    if len(runs.steps) < _FEW_STEPS:
        yield (
            f"The fit rests on only {len(runs.steps)} steps between readings, so it is rough, and "
            "tends to understate the scatter. Refit as more readings come in."
        )
    if POWER not in estimate.free and _spread(intervals["mean"]) > 20:
        yield "The data hardly fix the rate of wear: its interval spans a factor of more than 20."
    if diagnostics.units_differ:
        changes, spans = runs.totals(power)
        rates = changes[spans > 0] / spans[spans > 0] / math.exp(estimate.point[0])
        slow, fast = np.quantile(rates, [0.05, 0.95], method="nearest")
        yield (
            f"Units differ in rate more than the model allows: from about {figure(slow, 2)} to "
            f"{figure(fast, 2)} times the average. Fast units will fail sooner than it predicts. "
            "Fit unlike groups separately, and watch the fast units."
        )
        if POWER in estimate.free and power < 1 and _fast_units_leave_early(runs, rates):
            yield (
                "The fitted wear slows with age, but that may only be because the fast units' "
                "records end first. Compare with a fit that has no power."
            )
    if diagnostics.fit_p_value < 5 * SIGNIFICANT:
        yield (
            f"The steps do not follow the fitted law closely (distance {diagnostics.distance:.2f}, "
            f"p = {diagnostics.fit_p_value:.1g}), so small risks of failure are approximate."
        )
    if _confounded(estimate, rivals, intervals):
        yield (
            "Measurement noise and the scatter of the wear cannot be told apart in these data. "
            "If you know the gauge's standard deviation, give it as the noise."
        )
    if POWER in estimate.free and not 1.01 * POWER_RANGE[0] < power < 0.99 * POWER_RANGE[1]:
        yield f"The power ({power:.3g}) is at the end of its range: a power law fits poorly."
    step = int(runs.steps.argmin())
    if runs.steps[step] < -5 * math.sqrt(2) * math.exp(estimate.point[NOISE]):
        yield (
            f"The reading at {runs.place(step)} recovers by "
            f"{figure(abs(runs.steps[step] * runs.level_scale), 3)}, which is too much for noise. "
            "Correct it, or mark the repair: it inflates the fitted noise."
        )


def _fast_units_leave_early(runs: Runs, rates: Floats) -> bool:
    ends = runs.age[runs.bounds[1:] - 1][runs.totals(1.0)[1] > 0]
    fast = rates > np.median(rates)
    return bool(fast.any() and ends[fast].mean() < 0.8 * ends[~fast].mean())


def _confounded(
    estimate: Estimate, rivals: Sequence[Estimate], intervals: Mapping[str, tuple[float, float]]
) -> bool:
    """Whether the data also allow a very different split of the scatter into noise and wear."""
    if NOISE in estimate.free:
        return _spread(intervals["noise"]) > 5 or _spread(intervals["variance"]) > 5**2
    scatter = float(np.std(estimate.runs.steps)) * abs(estimate.runs.level_scale)
    return any(
        NOISE in rival.free
        and rival.value > estimate.value + 0.5
        and len(rival.free) == len(estimate.free) + 1
        and 2 * rival.noise**2 > 0.3 * scatter**2
        for rival in rivals
    )


def _spread(limits: tuple[float, float]) -> float:
    return limits[1] / limits[0]


def extrapolation_warnings(runs: Runs, new_level: float, failure_level: float) -> Iterator[str]:
    """A warning if no unit came near the failure level."""
    farthest = float(runs.level.max()) * runs.level_scale
    share = (farthest - new_level) / (failure_level - new_level)
    if share < 1 / _FAR_BEYOND:
        yield (
            f"The failure level ({failure_level:g}) lies far beyond the data: the most worn "
            f"reading ({farthest:g}) is {100 * share:.2g} % of the way there. Lives assume that "
            "wear goes on as it began."
        )
