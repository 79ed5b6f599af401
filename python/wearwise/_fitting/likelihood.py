"""A model's likelihood: the joint density of the steps between readings, with or without noise.

Being densities of the same numbers, the likelihoods of all models can be compared. A model's
point is the logarithms of its mean, variance, power, noise and spread, in the units of its runs,
and then the effects of its conditions.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._bridge import fitting as core
from wearwise._fitting.runs import Runs
from wearwise._parts import processes
from wearwise._parts.processes import Process
from wearwise._verbs.options import thread_count

MEAN, VARIANCE, POWER, NOISE, SPREAD, EFFECTS = range(6)
AXES = ("mean", "variance", "power", "noise", "spread")

VARIANCE_POWERS = {VARIANCE: 1, NOISE: 2, SPREAD: 2}
"""The parameters that may be 0, each with the power of it that is a variance.

Near 0 the log-likelihood is flat in their logarithms, but still close to a parabola in that power.
"""

RESOLUTIONS = (4, 6, 9, 14, 21, 32, 48)
"""Lattice points in one standard deviation of the noise. Each step cuts the error about tenfold."""

PROCESSES: dict[str, type[Process]] = {
    part._kind.removesuffix("_process"): part
    for part in (getattr(processes, name) for name in processes.__all__)
    if isinstance(part, type) and issubclass(part, Process) and part is not Process
}
"""The processes that can be fitted, by the names that `fit` takes."""

# Starting threads takes about as long as filtering a tenth of this many steps.
_STEPS_FOR_THREADS = 400


def label(part: type[Process]) -> str:
    """The name of a process in a sentence."""
    return part._label or part._kind.removesuffix("_process").replace("_", " ")


@dataclass(frozen=True, eq=False)
class Estimate:
    """A point of one model, with its log-likelihood in the units of its runs.

    `low` and `high` bound the search, and are equal for a fixed parameter. `scale` is a rough
    standard error for each coordinate. With no noise or no spread, its logarithm is minus infinity.
    """

    runs: Runs
    part: type[Process]
    point: Floats
    low: Floats
    high: Floats
    scale: Floats
    value: float = math.nan
    resolution: int = RESOLUTIONS[0]
    curvature: Floats | None = None  # on the free axes; kept only for very many noisy runs

    @cached_property
    def free(self) -> Indices:
        """The coordinates that were estimated."""
        return np.flatnonzero(self.low < self.high)

    @property
    def power(self) -> float:
        """The power of age that the mean wear follows."""
        return math.exp(self.point[POWER])

    @property
    def noise(self) -> float:
        """The standard deviation of a reading's error, in the data's units."""
        return math.exp(self.point[NOISE]) * abs(self.runs.level_scale)

    @property
    def spread(self) -> float:
        """The coefficient of variation of the units' paces."""
        return math.exp(self.point[SPREAD])

    @property
    def effects(self) -> Floats:
        """The effects of the conditions, one for each column of the runs' design."""
        return self.point[EFFECTS:]

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood in the data's units."""
        return self.value - len(self.runs.steps) * math.log(abs(self.runs.level_scale))

    def wear(self, point: Floats | None = None) -> core.Wear:
        """The model as the core takes it, in the units of the runs."""
        numbers = np.exp((self.point if point is None else point)[:EFFECTS]).tolist()
        return core.Wear(numbers[MEAN], numbers[VARIANCE], numbers[SPREAD], numbers[NOISE])

    def offsets(self, point: Floats | None = None) -> Floats:
        """What each run's conditions add to the logarithm of its pace."""
        effects = (self.point if point is None else point)[EFFECTS:]
        return (self.runs.design @ effects)[self.runs.unit]

    def run_fits(self, point: Floats) -> core.RunFits:
        """Each run's likelihood and pace at a point."""
        runs, wear = self.runs, self.wear(point)
        work = len(runs.steps) if wear.noise else len(runs)
        return core.fit_runs(
            self.part,
            wear,
            runs.readings(math.exp(point[POWER])),
            self.offsets(point),
            resolution=self.resolution,
            workers=thread_count(None) if work > _STEPS_FOR_THREADS else 1,
        )

    @cached_property
    def paces(self) -> core.RunFits:
        """What each run's readings say of its pace, beyond what its conditions explain."""
        if self.spread:
            return self.run_fits(self.point)
        zeros = np.zeros(len(self.runs))
        return core.RunFits(zeros, zeros + 1, zeros, zeros)

    @property
    def rates(self) -> Floats:
        """Each run's mean wear per unit of the clock, given its conditions and its readings."""
        rates: Floats = np.exp(self.point[MEAN] + self.offsets()) * self.paces.pace
        return rates

    def at(self, point: Floats) -> float:
        """The log-likelihood at another point, in the units of the runs."""
        wear, value = self.wear(point), 0.0
        if not wear.noise:
            spans = self.runs.step_spans(math.exp(point[POWER]))
            value = core.log_likelihood(self.part, wear, spans, self.runs.steps)
        if wear.noise or wear.spread or len(point) > EFFECTS:
            value += float(self.run_fits(point).log_likelihood.sum())
        return -math.inf if math.isnan(value) else value

    def process(self, point: Floats | None = None, log_pace: float = 0.0) -> Process:
        """The process in the data's units, at the estimate or another point, and at some pace."""
        point = self.point if point is None else point
        wear, power = self.wear(point), math.exp(point[POWER])
        level, clock = abs(self.runs.level_scale), self.runs.time_scale**power
        growth = math.exp((1 + core.pace_power(self.part)) * log_pace)
        return self.part.from_moments(
            mean=wear.mean * math.exp(log_pace) * level / clock,
            variance=wear.variance * growth * level * level / clock,
            power=power,
            spread=wear.spread,
        )
