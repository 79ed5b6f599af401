"""Checks of a fit against the records: the rows, units and levels that contradict it."""

import math
from collections.abc import Iterator

import numpy as np

from wearwise._arrays import Indices
from wearwise._data.inspections import Inspections
from wearwise._data.phrases import counted, listed, quoted
from wearwise._display import figure
from wearwise._errors import AccuracyError, InputError
from wearwise._fitting.confidence import covariance_of
from wearwise._fitting.diagnostics import change_probabilities, total_probabilities
from wearwise._fitting.likelihood import MEAN, POWER, Estimate
from wearwise._fitting.maximum import best_estimate
from wearwise._fitting.runs import Runs
from wearwise._fitting.starts import Model
from wearwise._parts.processes.base import log_pace_variance

# The levels contradict the model if, in some fifth of the ages, they miss its mean by this share of
# the whole range of wear, and by this many standard errors.
_AGE_GROUPS = 5
_LARGE_MISS = 0.15
_STANDARD_ERRORS = 4

# A step is suspect if it lies this many times as far from the trend as nine in ten do. Suspects
# are named if, under the fit without them, so odd a step would occur in one file in 1 / _RARE.
_SUSPECT = 4.0
_MOST_SUSPECTS = 6
_STEPS_PER_SUSPECT = 5
_RARE = 1e-5
# They must also matter: leaving them out changes the scatter of a step by this factor.
_MUCH_SCATTER = 1.5
_STEPS_FOR_REFIT = 2_000

# The same probability for a unit whose whole history is odd.
_RARE_UNIT = 1e-3


def level_misfit(estimate: Estimate, new_level: float) -> str | None:
    """Where the readings' levels lie furthest from the fitted mean, if that is too far."""
    runs, wear = estimate.runs, estimate.wear()
    kept = np.flatnonzero((runs.began_with != Inspections.REPAIR)[runs.run])
    if not kept.size:
        return None
    age, run, start = runs.age[kept], runs.run[kept], new_level / runs.level_scale
    seen, expected = runs.level[kept] - start, estimate.rates[run] * age**estimate.power
    extent = max(float(seen.max()), float(np.ptp(seen)))
    edges = np.sort(age)[np.arange(1, _AGE_GROUPS) * len(age) // _AGE_GROUPS]
    group = np.searchsorted(edges, age, side="right")
    misses = np.bincount(group, seen - expected) / np.maximum(np.bincount(group), 1)
    worst = group == np.abs(misses).argmax()
    miss, mean, when = float(np.abs(misses).max()), expected[worst].mean(), age[worst].mean()
    if miss < _LARGE_MISS * extent:
        return None

    # Chance enters through the units' own scatter, and through the fitted mean and power.
    own = (wear.variance * when**estimate.power + wear.noise**2) + (mean * wear.spread) ** 2
    slope = np.zeros(len(estimate.point))
    slope[[MEAN, POWER]] = mean, mean * estimate.power * math.log(max(when, 1e-300))
    variance = max(own, float((seen - expected)[worst].var())) / len(np.unique(run[worst]))
    if miss**2 < _STANDARD_ERRORS**2 * (variance + slope @ covariance_of(estimate) @ slope):
        return None
    levels = (figure((start + x) * runs.level_scale, 3) for x in (mean, seen[worst].mean()))
    return "near the age {} it expects a level of {}, and the readings average {}".format(
        figure(when * runs.time_scale, 3), *levels
    )


def dominating_rows(estimate: Estimate, model: Model) -> Iterator[str]:
    """A warning that names the readings that the rest of the records rule out, if they matter."""
    runs = estimate.runs
    suspects = _suspects(runs, estimate.power)
    if not suspects.size:
        return
    rest = runs.only(np.ones(len(runs.level), dtype=bool), cut=suspects)
    try:
        without = best_estimate(rest.sample(_STEPS_FOR_REFIT), model)
    except (InputError, AccuracyError):
        return
    # Each suspect gets the benefit of a pace that is well on its side of the fleet's.
    sides = np.array([[-3.0], [3.0]]) * math.sqrt(log_pace_variance(without.spread))
    offsets = estimate.offsets(without.point)[runs.run[runs.step_ends[suspects]]]
    spans = runs.step_spans(without.power)[suspects]
    below, above = (
        change_probabilities(without, runs.steps[suspects], spans, offsets + side) for side in sides
    )
    odd = suspects[np.minimum(below, 1 - above) * len(runs.steps) < _RARE]
    ratio = _step_scatter(estimate) / _step_scatter(without)
    if not odd.size or ratio < _MUCH_SCATTER:
        return

    readings = _culprits(runs, odd)
    places = [
        f"{runs.data.place(record)}, which reads {figure(runs.data.level[record])}"
        for record in runs.records[readings]
    ]
    one, age = len(places) == 1, figure(runs.time_scale, 3)
    wear = [figure(e.wear().mean * abs(runs.level_scale), 3) for e in (estimate, without)]
    yield (
        f"The fit is dominated by {listed(places)}: the other readings all but rule "
        f"{'it' if one else 'them'} out. Without {'it' if one else 'them'}, the mean wear by the "
        f"age {age} would be {wear[1]} in place of {wear[0]}, and the scatter of a step "
        f"{figure(ratio, 2)} times smaller. Look for a typing error, such as a slipped decimal "
        "point, or for a repair or replacement that is not marked."
    )


def _suspects(runs: Runs, power: float) -> Indices:
    """The few steps that lie far from a trend which they cannot pull towards themselves."""
    most = min(_MOST_SUSPECTS, len(runs.steps) // _STEPS_PER_SUSPECT)
    if not most:
        return np.zeros(0, dtype=np.intp)
    spans = np.maximum(runs.step_spans(power), runs.step_spans(1.0))
    misses = np.abs(runs.steps - np.median(runs.steps / spans) * spans)
    misses /= np.sqrt(np.maximum(spans / np.median(spans), 1))
    order = np.argsort(misses)
    usual = misses[order[min(len(order) * 9 // 10, len(order) - most - 1)]]
    worst = order[-most:]
    return np.sort(worst[misses[worst] > _SUSPECT * usual]) if usual > 0 else worst[:0]


def _step_scatter(estimate: Estimate) -> float:
    """The standard deviation of a typical step, over the fleet."""
    wear, span = estimate.wear(), float(estimate.runs.step_spans(estimate.power).mean())
    return math.sqrt(
        wear.variance * span + 2 * wear.noise**2 + (wear.mean * span * wear.spread) ** 2
    )


def _culprits(runs: Runs, steps: Indices) -> list[int]:
    """The readings to blame for odd steps. One wrong reading spoils the step on each side of it."""
    blamed: list[int] = []
    ends = runs.step_ends[steps].tolist()
    for step, end in zip(steps.tolist(), ends, strict=True):
        if end - 1 in blamed:
            continue
        starts_high = end - 1 in runs.bounds and runs.steps[step] < 0 and end + 1 not in ends
        blamed.append(end - 1 if starts_high else end)
    return blamed


def odd_units(estimate: Estimate) -> Iterator[str]:
    """Warnings that name the units which do not wear at all, or whose wear the model rules out."""
    runs = estimate.runs
    counts = np.diff(runs.bounds) - 1
    moves = np.bincount(runs.run[runs.step_ends], np.abs(runs.steps) > 1e-9, len(runs))
    wearing = moves > 0
    # How often a step is flat among the units that do wear, by Laplace's rule of succession.
    flat = (counts[wearing].sum() - moves.sum() + 1) / (counts[wearing].sum() + 2)
    idle = ~wearing & (flat**counts * len(runs) < 10 * _RARE_UNIT)
    if idle.any():
        never, others = _names(runs, np.flatnonzero(idle)), _names(runs, np.flatnonzero(wearing))
        named = f"only {quoted(others)} show{'s' * (len(others) == 1)} wear"
        if len(never) < len(others):
            named = f"{quoted(never)} never change{'s' * (len(never) == 1)}"
        yield (
            f"Units differ in kind: {named}. The readings of {counted(len(never), 'unit')} stay "
            "the same throughout, which one model for all cannot describe. Fit the units that "
            "wear on their own."
        )
        return
    if len(runs.with_steps) < 3:
        return
    chances = total_probabilities(estimate)
    for word, tails in (("faster", 1 - chances), ("more slowly", chances)):
        odd = np.flatnonzero(2 * tails * len(chances) < _RARE_UNIT)
        # Where many units are odd, it is the model that is wrong, and another warning says so.
        if 0 < len(odd) <= max(2, len(chances) // 10):
            chosen = runs.with_steps[odd[np.argsort(tails[odd])]]
            changes, spans = runs.totals(estimate.power)
            usual = estimate.wear().mean * np.exp(estimate.offsets()[chosen[0]]) * spans[chosen[0]]
            names = _names(runs, chosen)
            yield (
                f"{quoted(names)} wore {word} than the model allows for any unit"
                f"{'' if len(names) == 1 else ', the first'}: "
                f"{figure(changes[chosen[0]] / usual, 2)} times the average. Check "
                f"{'its' if len(names) == 1 else 'their'} records and conditions."
            )


def _names(runs: Runs, chosen: Indices) -> list[str]:
    return list(dict.fromkeys(runs.data.units[unit] for unit in runs.unit[chosen].tolist()))
