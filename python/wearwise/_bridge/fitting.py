"""The core's work on inspection records: likelihoods, units' conditions, and their next steps.

A process is given by the class of its part. Levels rise with wear, and spans are on the process's
clock, age^power.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearwise import _core
from wearwise._arrays import Floats
from wearwise._bridge.studies import fixed_study
from wearwise._parts.processes import Process
from wearwise._parts.study import Study

_VISITS = ("inspect", "repair", "replace", "repair or replace", "run to failure")


class Wear(NamedTuple):
    """A model of wear. The mean and the variance are per unit of the clock, at the pace 1."""

    mean: float
    variance: float
    spread: float = 0.0
    noise: float = 0.0


class Readings(NamedTuple):
    """Runs of readings. Run `r` holds one or more, from `bounds[r]` to `bounds[r + 1]`."""

    bounds: NDArray[np.int64]
    spans: Floats  # the clock's advance since the reading before; ignored for a run's first
    levels: Floats


class RunFits(NamedTuple):
    """For each run, its log-likelihood and the law of its pace given its readings."""

    log_likelihood: Floats  # with no noise, less that of its steps at the pace 1
    pace: Floats  # the mean
    log_pace: Floats  # the mean and the standard deviation of the logarithm
    log_pace_sd: Floats


class Units(NamedTuple):
    """Units at their last readings, each with its own model. Levels are wear."""

    mean: Floats
    variance: Floats
    spread: Floats
    noise: Floats
    power: Floats
    limit: Floats  # the wear at failure
    age: Floats
    sudden_shape: Floats
    sudden_scale: Floats  # infinite with no sudden failures


class Outlook(NamedTuple):
    """Each unit's condition and remaining life. The arrays have a row for each unit."""

    level: Floats  # the mean of the true wear
    level_sd: Floats
    pace: Floats
    filtered: Floats  # 0 if the readings were too unlikely to filter, so that the last stands alone
    wear_risks: Floats  # a column for each time
    risks: Floats  # the same, with sudden failures
    lives: Floats  # a column for each probability


def pace_power(process: type[Process]) -> int:
    """A pace multiplies the mean, and the variance-to-mean ratio by this power of itself."""
    return _core.fitting.traits(process._kind)[1]


def boosted_moments(process: Process, boost: float) -> tuple[float, float]:
    """The mean and the variance of `process`, once a repair has added `boost` to its mean."""
    first, second = (getattr(process, name) for name in _core.fitting.traits(process._kind)[0])
    return _core.fitting.boosted_moments(process._kind, first, second, boost)


def log_likelihood(process: type[Process], wear: Wear, spans: Floats, changes: Floats) -> float:
    """The log-likelihood of changes between exact readings, at the pace 1."""
    return _core.fitting.log_likelihood(process._kind, wear.mean, wear.variance, spans, changes)


def best_variance(process: type[Process], mean: float, spans: Floats, changes: Floats) -> float:
    """The variance at which `log_likelihood` is greatest."""
    return _core.fitting.best_variance(process._kind, mean, spans, changes)


def chances_below(
    process: type[Process], wear: Wear, spans: Floats, changes: ArrayLike, log_paces: ArrayLike
) -> Floats:
    """The probability that the true wear over each span is under its change, at its own pace."""
    arrays = np.broadcast_arrays(spans, changes, log_paces)
    flat = (np.ascontiguousarray(array, dtype=float).ravel() for array in arrays)
    found = _core.fitting.chances_below(process._kind, wear.mean, wear.variance, *flat)
    return found.reshape(arrays[0].shape)


def fit_runs(
    process: type[Process],
    wear: Wear,
    readings: Readings,
    offsets: Floats,
    *,
    resolution: float,
    workers: int = 1,
) -> RunFits:
    """Each run's likelihood, which is 0 if its readings are too unlikely for a double.

    A run's conditions add its entry of `offsets` to the logarithm of its pace. `resolution` is the
    number of the filter's lattice points in one standard deviation of the noise.
    """
    table = _core.fitting.fit_runs(process._kind, wear, readings, offsets, resolution, workers)
    return RunFits(*table.T)


def assess(
    process: type[Process],
    units: Units,
    readings: Readings,
    times: Floats,
    probabilities: Sequence[float],
    *,
    workers: int = 1,
    progress: Callable[[int], None] | None = None,
) -> Outlook:
    """Each unit's risks within its row of `times`, and the quantiles of its remaining life."""
    summaries, wear_risks, risks, lives = _core.fitting.assess(
        process._kind,
        np.column_stack(units),
        readings,
        times,
        np.array(probabilities, dtype=float),
        workers,
        progress,
    )
    level, level_sd, pace, filtered = summaries.T
    return Outlook(level, level_sd, pace, filtered, wear_risks, risks, lives)


def joint_laws(
    process: type[Process], units: Units, readings: Readings, *, workers: int = 1
) -> tuple[NDArray[np.int64], Floats, Floats, Floats]:
    """Each unit's pace and true wear as weighted points: bounds, paces, wear and weights."""
    return _core.fitting.joint_laws(process._kind, np.column_stack(units), readings, workers)


def next_steps(
    study: Study, units: Iterable[tuple[float, float, float, bool, float]]
) -> list[tuple[str, float]]:
    """The next visit to each working unit under an inspection policy, and the time until it.

    A unit is its reading, its reading at the last restart, its age, whether it has only just
    been repaired, and its age at the last restart.
    """
    steps = _core.fitting.next_steps(fixed_study(study, "advise"), list(units))
    return [(_VISITS[visit], delay) for visit, delay in steps]
