"""Simulated inspection records, and the example that the demo plans for."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from wearwise._arrays import Floats
from wearwise._data.inspections import Inspections
from wearwise._parts.amounts import Costs
from wearwise._parts.processes import GammaProcess, Process, WienerProcess
from wearwise._parts.processes.base import log_pace_variance

FAILURE_LEVEL = 1.0
SPREAD = 0.3
COSTS = Costs(inspection=150, preventive=4_000, corrective=15_000, downtime=25)


def random_paces(spread: float, units: int, random: np.random.RandomState) -> Floats:
    """Lognormal paces with the mean 1, and that coefficient of variation."""
    if spread == 0:
        return np.ones(units)
    variance = log_pace_variance(spread)
    return random.lognormal(-variance / 2, math.sqrt(variance), units)


def random_steps(
    process: Process, spans: Floats, paces: Floats, random: np.random.RandomState
) -> Floats:
    """The wear of units of those paces, over positive `spans` of the process's clock."""
    mean = process.mean * spans
    if isinstance(process, WienerProcess):
        return random.normal(paces * mean, np.sqrt(process.variance * spans))
    shape = mean * process.mean / process.variance
    if isinstance(process, GammaProcess):
        return random.gamma(shape, paces * mean / shape)
    return random.wald(paces * mean, mean * shape)


def simulated_inspections(
    process: Process,
    times: ArrayLike,
    units: int,
    *,
    noise: float = 0.0,
    seed: int = 0,
    paces: ArrayLike | None = None,
) -> Inspections:
    """Readings of the wear of `units` units, each at the same rising `times`, from 0 at time 0.

    The units' `paces` are by default drawn with the process's spread.
    """
    random = np.random.RandomState(seed)  # unlike a Generator's, its stream never changes
    time = np.asarray(times, dtype=float)
    spans = np.tile(np.diff(time**process.power, prepend=0.0), (units, 1))
    pace = random_paces(process.spread, units, random) if paces is None else np.asarray(paces)
    steps, moves = np.zeros_like(spans), spans > 0
    steps[moves] = random_steps(process, spans[moves], pace[np.nonzero(moves)[0]], random)
    level = steps.cumsum(axis=1) + noise * random.standard_normal(steps.shape)
    return Inspections(
        units=tuple(str(number + 1) for number in range(units)),
        unit=np.repeat(np.arange(units), len(time)),
        time=np.tile(time, units),
        level=level.ravel(),
        event=np.zeros(level.size, dtype=np.int8),
        row=np.arange(level.size) + 2,
        source="simulated data",
    )


def example_inspections(spread: float = 0.0) -> Inspections:
    """Simulated records to try things on: the wear-ring clearance of 12 pumps, in mm, by hour.

    They are no measurements, but draws from `GammaProcess(shape=0.002, rate=60)` on top of a new
    clearance of 0.3 mm. Think of a ring as failed at 1 mm. With a `spread`, such as the demo's
    0.3, there are 24 pumps that wear at different paces, and each one's records end short of 1 mm.
    """
    process = GammaProcess(shape=0.002, rate=60, spread=spread)
    count, seed = (24, 6) if spread else (12, 3)
    pumps = simulated_inspections(process, np.arange(0, 19_000, 1_500), count, seed=seed)
    service = np.array([18, 9, 15, 6, 18, 12, 16.5, 7.5, 13.5, 18, 10.5, 15]) * 1_000
    kept = pumps.time <= service[pumps.unit % len(service)]
    if spread:
        kept &= 0.3 + pumps.level < FAILURE_LEVEL
    return replace(
        pumps,
        units=tuple(f"pump {name}" for name in pumps.units),
        unit=pumps.unit[kept],
        time=pumps.time[kept],
        level=np.round(0.3 + pumps.level[kept], 3),
        event=pumps.event[kept],
        row=np.arange(np.count_nonzero(kept)) + 2,
        time_unit="hours",
        level_name="clearance",
    )
