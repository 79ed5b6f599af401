"""What the charts of readings show: traces by age, the model's band, and one unit's fan."""

import math
from dataclasses import dataclass

import numpy as np

from wearwise._arrays import Floats
from wearwise._data import Inspections
from wearwise._fitting.result import Fit
from wearwise._fitting.runs import Runs, ages
from wearwise._planning.example import simulated_inspections

_MOST_TRACES = 200
_MOST_POINTS = 8_000
_BAND_UNITS = 10_000


@dataclass(frozen=True)
class Traces:
    """Readings against age, as rows of (age, level) with a row of NaN after each trace."""

    unrepaired: Floats
    repaired: Floats
    shown: int
    total: int


@dataclass(frozen=True)
class Band:
    """The mean reading of a unit that is left alone, and the 5 % and 95 % points, by age."""

    age: Floats
    mean: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Fan:
    """One unit's readings, as rows of (age, level), and where its level may go if left alone.

    `points` has a row for each of the 5, 25, 50, 75 and 95 % points, and a column for each age.
    `due` is the age at its next job.
    """

    readings: Floats
    ages: Floats
    points: Floats
    new_level: float
    failure_level: float
    due: float


def traces(data: Inspections) -> Traces:
    """A trace for each stretch without maintenance, evenly thinned if there are too many."""
    runs = Runs.of(data)
    restarts = (data.event != data.READING) | (np.diff(data.unit, prepend=-1) != 0)
    repaired = (data.event[restarts] == data.REPAIR)[np.cumsum(restarts) - 1]
    points = np.column_stack([ages(data), data.level])
    stretches = np.split(runs.records, runs.bounds[1:-1])
    stretches = stretches[:: math.ceil(len(stretches) / _MOST_TRACES)]
    most = _MOST_POINTS // len(stretches)

    gap, shown = np.full((1, 2), np.nan), 0
    groups: dict[bool, list[Floats]] = {False: [gap], True: [gap]}
    for records in stretches:
        kept = records[
            np.linspace(0, len(records) - 1, min(len(records), most)).round().astype(int)
        ]
        groups[bool(repaired[kept[0]])] += [points[kept], gap]
        shown += len(kept)
    return Traces(np.vstack(groups[False]), np.vstack(groups[True]), shown, len(runs.records))


def band(fit: Fit, until: float) -> Band:
    """The band from age 0 to `until`. It is simulated, which takes in the readings' noise."""
    age, process = np.linspace(0, until, 61), fit.process
    wear = simulated_inspections(process, age, _BAND_UNITS, noise=fit.noise).level
    sign = -1 if fit.falling else 1
    low, high = np.quantile(fit.new_level + sign * wear.reshape(-1, len(age)), [0.05, 0.95], axis=0)
    return Band(age, fit.new_level + sign * process.mean * age**process.power, low, high)
