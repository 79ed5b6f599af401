"""Checks of a fitted model against the readings, and the warnings that follow from them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.fitting import chances_below
from wearwise._data.inspections import Inspections
from wearwise._data.phrases import option, quoted
from wearwise._display import figure
from wearwise._fitting.confidence import Region
from wearwise._fitting.likelihood import MEAN, NOISE, POWER, SPREAD, VARIANCE, Estimate
from wearwise._fitting.runs import Runs
from wearwise._fitting.starts import POWER_RANGE, SPREAD_RANGE
from wearwise._parts.processes.base import log_pace_variance

SIGNIFICANT = 0.01
_FEW_STEPS = 20
_FEW_RUNS = 6
_FAR_BEYOND = 2.0
# An interval is loose if its limits differ by these factors: for the mean, and for a scatter.
_LOOSE_MEAN, _LOOSE = 20, 5
_LARGEST_FALL = 5  # that noise explains, in standard deviations of a difference of two readings
# Means over a reading's error, and over a pace, are taken on these normal deviates. They reach far
# enough for tails of about 1e-8.
_ERRORS = np.linspace(-6, 6, 13)
_PACES = np.linspace(-6, 6, 25)
# With noise each step takes time, so the tests take a sample of a larger record.
_MOST_NOISY_STEPS = 3_000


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


def change_probabilities(
    estimate: Estimate, changes: Floats, spans: Floats, log_paces: Floats
) -> Floats:
    """The probability of a smaller change between two readings a span apart, at a known pace."""
    wear = estimate.wear()
    if not wear.noise:
        return chances_below(estimate.part, wear, spans, changes, log_paces)
    # Each change gets its own shift of the deviates, or narrow laws would pile up on a few values.
    shifts = (np.arange(len(changes)) * (math.sqrt(5) - 1) / 2 % 1 - 0.5) * np.diff(_ERRORS)[0]
    deviates = _ERRORS[:, None] + shifts
    weights = np.exp(-(deviates**2) / 2)
    errors = math.sqrt(2) * wear.noise * deviates
    chances = chances_below(estimate.part, wear, spans, changes - errors, log_paces)
    mean: Floats = np.average(chances, axis=0, weights=weights)
    return mean


def total_probabilities(estimate: Estimate) -> Floats:
    """For each run that has steps, the probability that a unit of the fleet would change less."""
    runs = estimate.runs
    changes, spans = (total[runs.with_steps] for total in runs.totals(estimate.power))
    offsets = estimate.offsets()[runs.with_steps]
    if not estimate.spread:
        return change_probabilities(estimate, changes, spans, offsets)
    sd = math.sqrt(log_pace_variance(estimate.spread))
    paces = sd * _PACES - sd * sd / 2
    chances = [change_probabilities(estimate, changes, spans, offsets + pace) for pace in paces]
    mean: Floats = np.average(chances, axis=0, weights=np.exp(-(_PACES**2) / 2))
    return mean


def diagnose(estimate: Estimate) -> Diagnostics:
    """Test the steps' laws, and whether the runs differ more than the model allows."""
    from scipy.special import chdtrc, kolmogorov, ndtri

    stalled = len(estimate.runs.stalled)
    if estimate.noise:
        estimate = replace(estimate, runs=estimate.runs.sample(_MOST_NOISY_STEPS))
    runs, count = estimate.runs, len(estimate.runs.steps)
    paces = (estimate.offsets() + estimate.paces.log_pace)[runs.run[runs.step_ends]]
    spans = runs.step_spans(estimate.power)
    ranked = np.sort(change_probabilities(estimate, runs.steps, spans, paces))
    distance = float(np.abs(ranked - (np.arange(count) + 0.5) / count).max()) + 0.5 / count
    # Readings that were rounded pile up on a few values, by up to the share of the commonest.
    tied = np.unique(np.round(runs.steps / spans, 6), return_counts=True)[1].max() - 1
    fit_p_value = float(kolmogorov(math.sqrt(count) * max(distance - tied / (2 * count), 0)))

    # Normal scores, so that a skewed law's ordinary outliers raise no alarm.
    edge = 1e-4 if estimate.noise else 1e-9
    scores = ndtri(np.clip(total_probabilities(estimate), edge, 1 - edge))
    freedom = len(scores) - 1
    dispersion = float(scores.var(ddof=1)) if freedom else math.nan
    units_p_value = float(chdtrc(freedom, freedom * dispersion)) if freedom else math.nan
    return Diagnostics(distance, fit_p_value, dispersion, units_p_value, stalled)


def own_rates(estimate: Estimate) -> Floats:
    """For each run that has steps, its change over what the model expects under its conditions."""
    runs = estimate.runs
    changes, spans = runs.totals(estimate.power)
    expected = estimate.wear().mean * np.exp(estimate.offsets()) * spans
    return changes[runs.with_steps] / expected[runs.with_steps]


def model_warnings(
    region: Region, rivals: Sequence[Estimate], diagnostics: Diagnostics, spread_tried: bool
) -> Iterator[str]:
    """What a user should know before trusting the model."""
    estimate = region.estimate
    runs, power = estimate.runs, estimate.power
    if len(runs.steps) < _FEW_STEPS:
        yield (
            f"The fit rests on only {len(runs.steps)} steps between readings, so it is rough, and "
            "tends to understate the scatter. Refit as more readings come in."
        )
    if POWER not in estimate.free and region.spans(MEAN, _LOOSE_MEAN):
        yield (
            "The data hardly fix the rate of wear: its interval spans a factor of more than "
            f"{_LOOSE_MEAN}."
        )
    if diagnostics.units_differ:
        rates = own_rates(estimate)
        slow, fast = np.quantile(rates, [0.05, 0.95], method="nearest")
        fastest = runs.unit[runs.with_steps[np.argsort(-rates)[:2]]].tolist()
        remedy = "Fit unlike groups apart" if spread_tried else f"Try {option('spread', 'auto')}"
        yield (
            f"Units differ in rate more than the model allows: from about {figure(slow, 2)} to "
            f"{figure(fast, 2)} times the average. Fast units will fail sooner than it predicts. "
            f"{remedy}, and watch the fast units, such as "
            f"{quoted(dict.fromkeys(runs.data.units[unit] for unit in fastest))}."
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
    if _confounded(region, rivals):
        yield (
            "Measurement noise and the scatter of the wear cannot be told apart in these data. "
            "If you know the gauge's standard deviation, give it as the noise."
        )
    if POWER in estimate.free and not 1.01 * POWER_RANGE[0] < power < 0.99 * POWER_RANGE[1]:
        yield f"The power ({power:.3g}) is at the end of its range: a power law fits poorly."
    if SPREAD in estimate.free and estimate.spread > 0.99 * SPREAD_RANGE[1]:
        yield "The spread is at the end of its range: the units are of quite different kinds."
    elif SPREAD in estimate.free and len(runs.with_steps) < _FEW_RUNS:
        yield (
            f"The spread rests on only {len(runs.with_steps)} units, so it is rough, and tends to "
            "understate how much units differ."
        )
    step = int(runs.steps.argmin())
    least = -_LARGEST_FALL * math.sqrt(2) * estimate.wear().noise
    if not estimate.part._can_fall and runs.steps[step] < least:
        yield (
            f"The reading at {runs.place(step)} recovers by "
            f"{figure(abs(runs.steps[step] * runs.level_scale), 3)}, which is too much for noise. "
            "Correct it, or mark the repair: it inflates the fitted noise."
        )


def _fast_units_leave_early(runs: Runs, rates: Floats) -> bool:
    ends = runs.age[runs.bounds[1:] - 1][runs.with_steps]
    fast = rates > np.median(rates)
    return bool(fast.any() and ends[fast].mean() < 0.8 * ends[~fast].mean())


def _confounded(region: Region, rivals: Sequence[Estimate]) -> bool:
    """Whether the data also allow a very different split of the scatter into noise and wear."""
    estimate = region.estimate
    if NOISE in estimate.free:
        # A noise that may be 0 does no harm, so long as the scatter of the wear is well fixed.
        both = region.spans(NOISE, _LOOSE) and region.spans(VARIANCE, _LOOSE)
        return both or region.spans(VARIANCE, _LOOSE**2)
    scatter = float(np.std(estimate.runs.steps)) * abs(estimate.runs.level_scale)
    return any(
        NOISE in rival.free
        and rival.part._can_fall == estimate.part._can_fall
        and rival.value > estimate.value + 0.5
        and len(rival.free) == len(estimate.free) + 1
        and 2 * rival.noise**2 > 0.3 * scatter**2
        for rival in rivals
    )


def extrapolation_warnings(
    data: Inspections, new_level: float, failure_level: float
) -> Iterator[str]:
    """A warning if no unit came near the failure level."""
    farthest = float((np.nanmax if failure_level > new_level else np.nanmin)(data.level))
    share = (farthest - new_level) / (failure_level - new_level)
    if share < 1 / _FAR_BEYOND:
        yield (
            f"The failure level ({failure_level:g}) lies far beyond the data: the most worn "
            f"reading ({farthest:g}) is {100 * share:.2g} % of the way there. Lives assume that "
            "wear goes on as it began."
        )
