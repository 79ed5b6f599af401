"""Inspection records as runs: stretches of one unit's readings with no maintenance in between."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats
from wearwise._data.inspections import Inspections

# Times that start this many times their own range after 0 are a calendar's, such as 2015 to 2024.
_CALENDAR_GAP = 5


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
        )

    def spans(self, power: float) -> Floats:
        """The clock's advance to each reading from the one before. A run's first is meaningless."""
        clock = self.age if power == 1 else self.age**power
        return np.maximum(np.diff(clock, prepend=0.0), 1e-30)

    def step_spans(self, power: float) -> Floats:
        """The clock's advance over each step."""
        return self.spans(power)[self.step_ends]

    def totals(self, power: float) -> tuple[Floats, Floats]:
        """Each run's change of level and advance of the clock, from first reading to last."""
        first, last = self.bounds[:-1], self.bounds[1:] - 1
        return self.level[last] - self.level[first], self.age[last] ** power - self.age[
            first
        ] ** power

    @cached_property
    def stalled(self) -> NDArray[np.intp]:
        """The steps that are flat (but for floating-point dust) or reversed."""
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
        record = self.records[self.step_ends[step]]
        return f"row {self.data.row[record]} (unit {self.data.units[self.data.unit[record]]})"
