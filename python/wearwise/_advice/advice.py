"""What to do next with each unit, under a policy."""

import dataclasses
import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise._advice.condition import Condition
from wearwise._batches.table import Table
from wearwise._bridge.fitting import next_steps
from wearwise._bridge.studies import fixed_study
from wearwise._data import Inspections, read_inspections
from wearwise._display import Section, figure
from wearwise._errors import InputError, UnsupportedError
from wearwise._fitting.runs import Runs, calendar_notes
from wearwise._parts.asset import Asset
from wearwise._parts.policies import AgeReplacement, NoisyGauge
from wearwise._parts.study import Study


@dataclass(frozen=True)
class UnitAdvice:
    """One unit's state at its last record, and its next action. Units are the records' own.

    After a repair that was not measured, the levels, lives and risk are NaN.

    Attributes:
        unit: The unit's name.
        action: "inspect", "repair", "replace", "repair or replace" (to be settled by the level
            then found) or "run to failure".
        due_in: The time from the last record to that action. 0 means at once.
        due_time: When that is, on the records' clock.
        due_date: The same as a date in ISO 8601, if the records had dates.
        failed: Whether the unit has probably reached the failure level.
        risk: The probability that it has failed by the time of the action.
        time: The time of the last record.
        reading: The level then read.
        level: The best estimate of the true level, from all the readings if they are noisy.
        level_sd: That estimate's standard deviation.
        life_05: The time from the last record within which it fails with probability 5 %.
        life_50: The same for 50 %.
        life_95: The same for 95 %.
        pace: Its wear since its last restart, over what the model expects. NaN with one reading.
    """

    unit: str
    action: str
    due_in: float
    due_time: float
    due_date: str | None
    failed: bool
    risk: float
    time: float
    reading: float
    level: float
    level_sd: float
    life_05: float
    life_50: float
    life_95: float
    pace: float


@dataclass(frozen=True, repr=False)
class Advice(Table):
    """Each unit's next action, the most urgent first. Iterate over it, or use `to_csv`.

    `units` has a row per unit, with its `action`, `due_in`, `risk`, `level`, `life_50` and more.
    Times are in `time_unit`, if the records state one. `notes` are remarks on the records.
    """

    units: tuple[UnitAdvice, ...]
    time_unit: str | None
    notes: tuple[str, ...]
    _level_digits: int

    def __len__(self) -> int:
        return len(self.units)

    def __iter__(self) -> Iterator[UnitAdvice]:
        return iter(self.units)

    def __getitem__(self, index: int) -> UnitAdvice:
        return self.units[index]

    def columns(self) -> dict[str, NDArray[Any]]:
        """Every column as an array, by name. A missing date is empty, and `failed` is 0 or 1."""
        columns = {}
        for field in dataclasses.fields(UnitAdvice):
            values = [getattr(row, field.name) for row in self.units]
            if field.type in (float, bool):
                columns[field.name] = np.array(values, dtype=float)
            else:
                columns[field.name] = np.array([value or "" for value in values], dtype=str)
        return columns

    def _table(self, most: int | None = None) -> Section:
        header = ("unit", "action", "when", "risk", "level", "life: 5 %", "50 %", "95 %", "pace")
        rows = [self._cells(row) for row in self.units[:most]]
        unit = f", in {self.time_unit}" if self.time_unit else ""
        notes = [
            f"Times run from each unit's last record{unit}. Risk is that of failure by the action; "
            "pace is the unit's wear over the model's."
        ]
        if len(rows) < len(self):
            notes.insert(0, f"... and {len(self) - len(rows):,} more, which advise lists.")
        return Section("Next actions, the most urgent first", rows, header, notes)

    def _cells(self, row: UnitAdvice) -> list[str]:
        def number(value: float, digits: int = 3) -> str:
            return "" if math.isnan(value) else figure(value, digits)

        when = "" if math.isinf(row.due_in) else f"in {number(row.due_in)}"
        when = "now" if row.due_in == 0 else (row.due_date or when).replace("T", " ")
        risk = f"{number(100 * row.risk, 2)} %" if row.risk >= 1e-4 else "< 0.01 %"
        level = number(row.level, self._level_digits) + (
            f" ± {number(row.level_sd, 2)}" if row.level_sd > 0 else ""
        )
        lives = map(number, (row.life_05, row.life_50, row.life_95))
        risk = "failed" if row.failed else risk if row.risk >= 1e-4 or row.due_in > 0 else ""
        return [row.unit, row.action, when, risk, level, *lives, number(row.pace, 2)]

    def _sections(self) -> Sequence[Section]:
        return [self._table(), Section(notes=[f"Note: {note}" for note in self.notes])]


def advise(study: Study, data: Any) -> Advice:
    """Each unit's level, remaining life, risk and next action under the policy of `study`.

    `data` is `Inspections`, or anything that `read_inspections` takes, in the study's units of time
    and level. The action follows the policy from the last reading, as `evaluate` prices it. If the
    policy has a gauge, the level, life and risk are filtered from all of the unit's readings.
    """
    fixed_study(study, "advise")
    if not isinstance(study.asset, Asset):
        raise UnsupportedError(
            f"advise works on readings of an Asset's level, and study.asset is a "
            f"{type(study.asset).__name__}. Use remaining_life for that."
        )
    return advice_under(study, read_inspections(data), getattr(study.policy, "gauge", None))


def advice_under(study: Study, data: Inspections, gauge: NoisyGauge | None) -> Advice:
    """The advice for records that were read with `gauge`, whether or not the policy has one."""
    asset = study.asset
    assert isinstance(asset, Asset)
    notes = (*data.notes, *calendar_notes(data), *_mismatches(asset, data))
    state = Condition.of(data, asset, gauge)
    failed = state.risk(np.zeros(len(state.age))) > 0.5
    steps = [
        ("replace", 0.0) if down else ("inspect", 0.0) if math.isnan(seen) else step
        for step, down, seen in zip(_steps(study, asset, state), failed, state.seen, strict=True)
    ]
    due_in, time = np.array([delay for _, delay in steps]), data.time[state.last]
    figures = np.column_stack([
        state.risk(due_in), time, state.reading, asset._level(state.wear), state.wear_sd,
        *(state.life_quantile(q) for q in (0.05, 0.5, 0.95)), state.pace,
    ]).tolist()  # fmt: skip

    rows, urgencies = [], []
    for unit, (action, delay) in enumerate(steps):
        due = float(time[unit] + delay)
        date = data.date(unit, due) if math.isfinite(due) else None
        stamp = None if date is None else _stamp(date, data)
        row = UnitAdvice(
            data.units[unit], action, delay, due, stamp, bool(failed[unit]), *figures[unit]
        )
        rows.append(row)
        when = delay if data.origin is None or delay == 0 else date or datetime.datetime.max
        worn = -math.inf if math.isnan(row.level) else state.points[unit] @ state.weights[unit]
        urgencies.append(
            (not row.failed, delay > 0, when, -round(np.nan_to_num(row.risk), 9), -worn, unit)
        )
    digits = level_digits(asset) + 1
    return Advice(tuple(rows[key[-1]] for key in sorted(urgencies)), data.time_unit, notes, digits)


def level_digits(asset: Asset) -> int:
    """The digits that give a level to three digits of the way to failure."""
    span = abs(asset.failure_level - asset.new_level)
    size = max(abs(asset.failure_level), abs(asset.new_level))
    return 3 + round(math.log10(size / span))


def _stamp(date: datetime.datetime, data: Inspections) -> str:
    """A date, with its time of day only if that matters."""
    brief = data.time_unit in ("seconds", "minutes", "hours")
    return date.isoformat(timespec="minutes") if brief else date.date().isoformat()


def _mismatches(asset: Asset, data: Inspections) -> Iterator[str]:
    """A warning if the records seem not to be those of the asset, or an error if they cannot be."""
    runs = Runs.of(data, level_scale=asset.failure_level - asset.new_level)
    process = asset.process
    clock = runs.totals(process.power)[1].sum() * runs.time_scale**process.power
    if clock == 0:
        return
    seen, expected = runs.steps.sum() * abs(runs.level_scale), process.mean * clock
    if seen < 0 and np.count_nonzero(runs.steps < 0) > max(0.9 * len(runs.steps), 10):
        raise InputError(
            f"The readings in {data.source} move away from the study's failure level "
            f"({asset.failure_level:g}). Check that the study is for these records."
        )
    if seen > 10 * expected + 0.2 * abs(runs.level_scale) or (
        seen < expected / 10 and expected > abs(runs.level_scale) / 2
    ):
        yield (
            f"These units have worn {figure(seen / expected, 2)} times as fast as the study's "
            "process. Check that both use the same units of time and level."
        )


def _steps(study: Study, asset: Asset, state: Condition) -> list[tuple[str, float]]:
    """Each unit's next action and the time until it, supposing that the unit works."""
    if isinstance(study.policy, AgeReplacement):
        limit = study.policy.age
        assert isinstance(limit, float)
        action = "replace" if limit < math.inf else "run to failure"
        return [(action, max(limit - age, 0.0)) for age in state.age.tolist()]
    # The level as read, since a round trip through the wear could move it across the trigger.
    reading = np.nan_to_num(state.reading, nan=asset.new_level)
    restart = asset._level(np.nan_to_num(state.restart))
    return next_steps(
        study, zip(reading, restart, state.age, state.repaired.tolist(), 0 * state.age, strict=True)
    )
