"""Inspection records as runs: stretches of one unit's readings with no maintenance in between."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats, Indices, Mask
from wearwise._bridge.fitting import Readings
from wearwise._data.inspections import Inspections

# Times that start this many times their own range after 0 are a calendar's, such as 2015 to 2024.
_CALENDAR_GAP = 5

# A sample keeps this many runs, however long they are, so that it still shows how units differ.
_LEAST_SAMPLED_RUNS = 30


def has_calendar_times(data: Inspections) -> bool:
    """Whether time 0 cannot be the moment when the units were new."""
    first = float(data.time.min())
    return first < 0 or 0 < _CALENDAR_GAP * (float(data.time.max()) - first) < first


def calendar_notes(data: Inspections) -> list[str]:
    """A remark on what was assumed, if the times are a calendar's."""
    note = (
        f"The times start at {data.time.min():g}, so they were taken as a calendar's, and each "
        "unit as new at its first reading. If not, add a reading at each unit's age 0."
    )
    return [note] if has_calendar_times(data) else []


def latest(data: Inspections, marked: Mask) -> Indices:
    """For each record, the latest `marked` one of its unit, or else the unit's first."""
    starts = marked | (np.diff(data.unit, prepend=-1) != 0)
    return np.maximum.accumulate(np.where(starts, np.arange(len(data)), 0))


def is_work(data: Inspections) -> Mask:
    """Whether each record marks a repair or a replacement."""
    work: Mask = (data.event == Inspections.REPAIR) | (data.event == Inspections.REPLACEMENT)
    return work


def ages(data: Inspections) -> Floats:
    """Each record's age. On a calendar, a unit's first life starts at its first record."""
    age = data.age
    if not has_calendar_times(data):
        return age
    first = np.searchsorted(data.unit, data.unit)
    return np.minimum(np.where(age < 0, np.inf, age), data.time - data.time[first])


@dataclass(frozen=True, eq=False)
class Runs:
    """The readings, in units that make ages and steps of the order of 1, and wear rise.

    Run `r` holds the readings from `bounds[r]` to `bounds[r + 1]`. A step leads to a reading from
    the one before it in its run.
    """

    data: Inspections
    records: NDArray[np.intp]  # each reading's index into the data
    bounds: NDArray[np.int64]
    step_ends: NDArray[np.intp]  # the readings that are not the first of their run
    age: Floats
    level: Floats
    steps: Floats
    time_scale: float
    level_scale: float  # negative if the signal falls
    design: Floats  # a row for each unit of the data, and a column for each effect of a condition

    @classmethod
    def of(cls, data: Inspections, level_scale: float | None = None) -> Self:
        """The runs of `data`. By default the direction of wear is that of the overall change."""
        restarts = data.event != Inspections.READING
        restarts[0] = True
        restarts[1:] |= data.unit[1:] != data.unit[:-1]
        records = np.flatnonzero(np.isfinite(data.level))
        starts = np.diff(np.cumsum(restarts)[records], prepend=0) > 0
        step_ends = np.flatnonzero(~starts)
        age, level = ages(data)[records], data.level[records]
        steps = level[step_ends] - level[step_ends - 1]
        if level_scale is None:
            size = float(np.abs(steps).mean()) if steps.any() else 1.0
            level_scale = -size if steps.sum() < 0 else size
        time_scale = float(age.max(initial=0)) or 1.0
        return cls(
            data=data,
            records=records,
            bounds=np.append(np.flatnonzero(starts), len(records)).astype(np.int64),
            step_ends=step_ends,
            age=age / time_scale,
            level=level / level_scale,
            steps=steps / level_scale,
            time_scale=time_scale,
            level_scale=level_scale,
            design=np.zeros((len(data.units), 0)),
        )

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @cached_property
    def run(self) -> Indices:
        """The run of each reading."""
        return np.repeat(np.arange(len(self)), np.diff(self.bounds))

    @cached_property
    def unit(self) -> Indices:
        """The unit of each run, as an index into the data."""
        return self.data.unit[self.records[self.bounds[:-1]]]

    @cached_property
    def with_steps(self) -> Indices:
        """The runs that have two readings or more."""
        return np.flatnonzero(self.bounds[1:] - self.bounds[:-1] > 1)

    @cached_property
    def began_with(self) -> NDArray[np.int8]:
        """The last work before each run, as an event. It is a reading if there was none."""
        data = self.data
        if not data.event.any():
            return np.full(len(self), Inspections.READING, dtype=np.int8)
        return data.event[latest(data, is_work(data))[self.records[self.bounds[:-1]]]]

    def only(self, kept: Mask, cut: Indices | None = None) -> Self:
        """The readings that are `kept`, in the same units. Runs are split at the steps in `cut`."""
        starts = np.diff(self.run, prepend=-1) > 0
        if cut is not None:
            starts[self.step_ends[cut]] = True
        starts = np.diff(np.cumsum(starts)[kept], prepend=0) > 0
        level, ends = self.level[kept], np.flatnonzero(~starts)
        return replace(
            self,
            records=self.records[kept],
            bounds=np.append(np.flatnonzero(starts), len(level)).astype(np.int64),
            step_ends=ends,
            age=self.age[kept],
            level=level,
            steps=level[ends] - level[ends - 1],
        )

    def sample(self, steps: int) -> Self:
        """About that many steps, of runs drawn at random. Long runs lose some of their readings."""
        if len(self.steps) <= steps:
            return self
        order = np.random.RandomState(0).permutation(self.with_steps)
        totals = np.cumsum(np.diff(self.bounds)[order] - 1)
        count = min(max(int(np.searchsorted(totals, steps)), _LEAST_SAMPLED_RUNS), len(order))
        stride = math.ceil(totals[count - 1] / steps)
        place = np.arange(len(self.level)) - self.bounds[self.run]
        return self.only(np.isin(self.run, order[:count]) & (place % stride == 0))

    def readings(self, power: float) -> Readings:
        """The runs as the core takes them."""
        return Readings(self.bounds, self.spans(power), self.level)

    def spans(self, power: float) -> Floats:
        """The clock's advance to each reading from the one before. A run's first is meaningless."""
        clock = self.age if power == 1 else self.age**power
        spans = clock.copy()
        spans[1:] -= clock[:-1]
        return np.maximum(spans, 1e-30, out=spans)

    def step_spans(self, power: float) -> Floats:
        """The clock's advance over each step."""
        return self.spans(power)[self.step_ends]

    def totals(self, power: float) -> tuple[Floats, Floats]:
        """Each run's change of level and advance of the clock, from first reading to last."""
        first, last = self.bounds[:-1], self.bounds[1:] - 1
        spans = self.age[last] ** power - self.age[first] ** power
        return self.level[last] - self.level[first], spans

    @cached_property
    def stalled(self) -> NDArray[np.intp]:
        """The steps that are flat (but for rounding error) or reversed."""
        size = np.abs(self.level[self.step_ends])
        return np.flatnonzero(self.steps <= 4 * np.finfo(float).eps * size)

    @cached_property
    def rounding(self) -> float:
        """The step to which the readings were rounded, or 0 if there seems to be none."""
        gaps = np.diff(np.unique(self.level))
        gaps = gaps[gaps > 1e-9][:200]
        if not gaps.size:
            return 0.0
        trials = gaps.min() / np.arange(1, 101)
        multiples = gaps / trials[:, None]
        fits = np.all(np.abs(multiples - np.round(multiples)) < 1e-4, axis=1)
        return float(trials[fits.argmax()]) if fits.any() else 0.0

    def place(self, step: int) -> str:
        """Where the reading that ends a step stands in the source."""
        return self.data.place(self.records[self.step_ends[step]])
