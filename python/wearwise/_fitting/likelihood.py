"""A model's likelihood: the joint density of the steps between readings, with or without noise.

Being densities of the same numbers, the likelihoods of all models can be compared. A model's
point is the logarithms of its mean, variance, power and noise, in the units of its runs.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats
from wearwise._bridge.fitting import Filtered, filter_readings
from wearwise._errors import AccuracyError
from wearwise._fitting.families import Family
from wearwise._fitting.runs import Runs
from wearwise._parts.processes import Process

MEAN, VARIANCE, POWER, NOISE = range(4)

RESOLUTIONS = (4, 6, 9, 14, 21, 32, 48)
"""Lattice points in one standard deviation of the noise. Each step cuts the error about tenfold."""

T = TypeVar("T")


def filtered(
    runs: Runs, family: Family, point: Floats, resolution: float, *, keep_last: bool = False
) -> Filtered:
    """The core's filter, run on `runs` at a point with noise."""
    mean, variance, power, noise = np.exp(point).tolist()
    return filter_readings(
        family.name,
        mean,
        variance,
        noise,
        runs.bounds,
        runs.spans(power),
        runs.level,
        resolution=resolution,
        keep_last=keep_last,
    )


def refined(
    compute: Callable[[int], T], agree: Callable[[T, T], bool], start: int = RESOLUTIONS[0]
) -> tuple[int, T]:
    """The least resolution from `start` that agrees with the next, and the next one's result."""
    ladder = RESOLUTIONS[RESOLUTIONS.index(start) :]
    coarse = compute(ladder[0])
    for resolution, finer in itertools.pairwise(ladder):
        fine = compute(finer)
        if agree(coarse, fine):
            return resolution, fine
        coarse = fine
    raise AccuracyError(
        "The readings are too unlikely under the model for their likelihood to be computed. "
        "Look for a mistyped reading, or a repair or replacement that is not marked."
    )


@dataclass(frozen=True, eq=False)
class Estimate:
    """A point of one model, with its log-likelihood in the units of its runs.

    `low` and `high` bound the search, and are equal for a fixed parameter. `scale` is a rough
    standard error for each coordinate. A model with no noise has a log-noise of minus infinity.
    """

    runs: Runs
    family: Family
    point: Floats
    low: Floats
    high: Floats
    scale: Floats
    value: float = math.nan
    resolution: int = RESOLUTIONS[0]

    @property
    def free(self) -> NDArray[np.intp]:
        """The coordinates that were estimated."""
        return np.flatnonzero(self.low < self.high)

    @property
    def noise(self) -> float:
        """The standard deviation of a reading's error, in the data's units."""
        return math.exp(self.point[NOISE]) * abs(self.runs.level_scale)

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood in the data's units."""
        return self.value - len(self.runs.steps) * math.log(abs(self.runs.level_scale))

    def at(self, point: Floats) -> float:
        """The log-likelihood at another point, in the units of the runs."""
        if point[NOISE] > -math.inf:
            return filtered(self.runs, self.family, point, self.resolution).log_likelihood
        mean, variance, power, _ = np.exp(point)
        expected = mean * self.runs.step_spans(power)
        density = self.family.log_density(self.runs.steps / expected, expected * (mean / variance))
        return float(np.sum(density - np.log(expected)))

    def process(self, point: Floats | None = None) -> Process:
        """The process, in the data's units, at the estimate or at another `point`."""
        mean, variance, power, _ = np.exp(self.point if point is None else point).tolist()
        level, clock = abs(self.runs.level_scale), self.runs.time_scale**power
        return self.family.process.from_moments(
            mean=mean * level / clock, variance=variance * level * level / clock, power=power
        )
