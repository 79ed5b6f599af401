"""What to do next with each unit, under a policy."""

import dataclasses
import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from wearwise._advice.jobs import next_jobs
from wearwise._advice.states import States, unit_states
from wearwise._arrays import Floats, Mask
from wearwise._bridge.studies import fixed_study
from wearwise._data import Inspections
from wearwise._data.inspections import SECONDS
from wearwise._data.phrases import counted, listed
from wearwise._display import Section, figure, risk_text
from wearwise._errors import UnsupportedError
from wearwise._exports.sheet import SHOWN_ROWS, Sheet
from wearwise._fleet_study import gauges_for, studies_for
from wearwise._messages import Caution, by_meaning
from wearwise._parts.asset import Asset
from wearwise._parts.policies import NoisyGauge
from wearwise._parts.study import Study
from wearwise._progress import shows_progress

_QUANTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class UnitAdvice:
    """One unit's state at its last record, and its next action. Units are the records' own.

    After a repair that was not measured, the levels, lives and risks are NaN.

    Attributes:
        unit: The unit's name.
        action: "inspect", "repair", "replace", "repair or replace" (to be settled by the level
            then found) or "run to failure".
        due_in: The time from the last record to that action. 0 means at once.
        due_time: When that is, on the records' clock.
        due_date: The same as a date in ISO 8601, if the records had dates.
        failed: Whether the unit is marked as failed, or has probably reached the failure level.
        risk: The probability that it has failed by the time of the action, by wear or suddenly.
        time: The time of the last record.
        reading: The level then read.
        level: The best estimate of the true level, from all the readings if they are noisy.
        level_sd: That estimate's standard deviation.
        life_05: The time from the last record within which it fails with probability 5 %.
        life_50: The same for 50 %.
        life_95: The same for 95 %.
        pace: Its wear rate since its last restart, over the model's. With a spread it is the mean
            given its readings. Without, it is the plain ratio, and NaN with one reading.
        wear_risk: The part of `risk` that is from wear: what it would be with no sudden failures.
        overdue: Whether the action was due before `as_of`.
        risk_now: The probability that it has failed by `as_of`, or else by its last record.
        flag: "slow", "fast" or "erratic" if the model rules the unit's readings out, or else "".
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
    wear_risk: float = math.nan
    overdue: bool = False
    risk_now: float = math.nan
    flag: str = ""


@dataclass(frozen=True, repr=False)
class Advice(Sheet):
    """Each unit's next action, the most urgent first. Iterate over it, or use `to_excel`.

    `units` has a row per unit, with its `action`, `due_in`, `risk`, `level`, `life_50` and more.
    Times are in `time_unit`, if the records state one. `notes` are remarks on the records, and
    `warnings` are those of them that mean "this may be wrong". `as_of` is the date or the time for
    which `overdue` and `risk_now` hold, and `records` says what was read.
    """

    units: tuple[UnitAdvice, ...]
    time_unit: str | None
    notes: tuple[str, ...]
    _level_digits: int
    as_of: str | float | None = None
    records: str = ""

    _date_columns: ClassVar[tuple[str, ...]] = ("due_date",)
    _marks_encoding: ClassVar[bool] = False  # programs read this file, and expect no mark

    def __len__(self) -> int:
        return len(self.units)

    def __iter__(self) -> Iterator[UnitAdvice]:
        return iter(self.units)

    def __getitem__(self, index: int) -> UnitAdvice:
        return self.units[index]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of `notes` that mean "this may be wrong"."""
        return by_meaning(notes=self.notes).warnings

    def to_dict(self) -> dict[str, Any]:
        """The advice as plain data that JSON can hold. The keys are the attributes' names."""
        return super().to_dict() | {"warnings": list(self.warnings)}

    def columns(self) -> dict[str, NDArray[Any]]:
        """Every column as an array, by name. A missing date is empty, and a yes or no is 1 or 0."""
        columns = {}
        for field in dataclasses.fields(UnitAdvice):
            values = [getattr(row, field.name) for row in self.units]
            if field.type in (float, bool):
                columns[field.name] = np.array(values, dtype=float)
            else:
                columns[field.name] = np.array([value or "" for value in values], dtype=str)
        return columns

    def _table(self, most: int | None = None) -> Section:
        rows = [self._cells(row) for row in self.units[:most]]
        sudden = any(row.wear_risk < row.risk and not row.failed for row in self.units)
        flagged = any(cells["flag"] for cells in rows)
        wanted = {"from wear": sudden, "risk now": self.as_of is not None, "flag": flagged}
        header = [name for name in rows[0] if wanted.get(name, True)]
        unit = f", in {self.time_unit}" if self.time_unit else ""
        notes = [
            f"Times run from each unit's last record{unit}. Risk is that of failure by the action; "
            "pace is the unit's wear over the model's."
        ]
        if self.as_of is not None:
            when = self.as_of if isinstance(self.as_of, str) else f"the time {figure(self.as_of)}"
            late = counted(sum(row.overdue for row in self.units), "action")
            notes.append(
                f"As of {when}: {late} overdue. Risk now is that of having failed by then."
            )
        if len(rows) < len(self):
            more = f"... and {len(self) - len(rows):,} more. To list all, write the advice as CSV."
            notes.insert(0, more)
        table = [[cells[name] for name in header] for cells in rows]
        return Section("Next actions, the most urgent first", table, header, notes)

    def _cells(self, row: UnitAdvice) -> dict[str, str]:
        def number(value: float, digits: int = 3) -> str:
            return "" if math.isnan(value) else figure(value, digits)

        def percent(risk: float) -> str:
            return "" if row.failed else risk_text(risk)

        when = "" if math.isinf(row.due_in) else f"in {number(row.due_in)}"
        when = "now" if row.due_in == 0 else (row.due_date or when).replace("T", " ")
        if row.overdue:
            when = f"overdue since {(row.due_date or number(row.due_time, 4)).replace('T', ' ')}"
        risk = percent(row.risk) if row.risk >= 1e-4 or row.due_in > 0 else ""
        error = f" ± {number(row.level_sd, 2)}" if row.level_sd > 0 else ""
        return {
            "unit": row.unit,
            "action": row.action,
            "when": when,
            "risk": "failed" if row.failed else risk,
            "from wear": risk and percent(row.wear_risk),
            "risk now": percent(row.risk_now),
            "level": number(row.level, self._level_digits) + error,
            "life: 5 %": number(row.life_05),
            "50 %": number(row.life_50),
            "95 %": number(row.life_95),
            "pace": number(row.pace, 2),
            "flag": row.flag,
        }

    def _sections(self) -> Sequence[Section]:
        return [
            Section(notes=[self.records] if self.records else []),
            self._table(SHOWN_ROWS),
            by_meaning(notes=self.notes).section(),
        ]


@shows_progress
def advise(study: Any, data: Any, *, as_of: object = None) -> Advice:
    """Each unit's level, remaining life, risk and next action under the policy of `study`.

    The action follows the policy from the last reading, as `evaluate` prices it. The level, life
    and risk use all of the unit's readings since its last repair or replacement: to filter out the
    noise if the policy has a gauge or a `Plan` found any, and to learn the unit's pace if the
    process has a spread.

    Args:
        study: A `Study`, a `FleetStudy` or a `Plan`, or the path of a saved one.
        data: `Inspections`, or anything that `read_inspections` takes. Times are converted to the
            study's `time_unit`, if both state one.
        as_of: The moment for which `overdue` and `risk_now` hold: a date or "today" if the
            records have dates, and otherwise a time on their clock, in the study's unit.
    """
    records, studies, case = studies_for(study, data, "advise")
    for one in studies:
        fixed_study(one, "advise")
        if not isinstance(one.asset, Asset):
            raise UnsupportedError(
                f"advise works on readings of an Asset's level, and study.asset is a "
                f"{type(one.asset).__name__}. Use remaining_life for that."
            )
    cases, gauges = case.tolist(), gauges_for(study, studies)
    return advice_under([studies[c] for c in cases], records, [gauges[c] for c in cases], as_of)


def advice_under(
    studies: Study | Sequence[Study],
    data: Inspections,
    gauges: NoisyGauge | Sequence[NoisyGauge | None] | None,
    as_of: object = None,
) -> Advice:
    """The advice under a study for all units or for each, whatever gauge its policy has."""
    studies = [studies] * len(data.units) if isinstance(studies, Study) else studies
    assets: list[Any] = [study.asset for study in studies]
    states = unit_states(data, assets, gauges)
    elapsed = np.zeros(len(studies)) if as_of is None else states.elapsed(as_of)
    actions, due_in, failed, outlook, flags, notes = next_jobs(studies, states, elapsed, _QUANTILES)
    risk, wear_risk = outlook.risks[:, 1], outlook.wear_risks[:, 1]
    expected = states.models.mean * states.clock
    ratio = states.change / np.where(expected > 0, expected, np.nan)
    dates, moments = _due_dates(data, states.time + due_in)
    time = states.counter
    due_time = time + due_in
    columns = [
        *(actions, due_in, due_time, dates, failed, risk, time, states.reading),
        *(outlook.level, outlook.level_sd, *outlook.lives.T),
        np.where(states.models.spread > 0, outlook.pace, ratio),
        *(wear_risk, _overdue(data, elapsed, due_in), outlook.risks[:, 2], flags),
    ]
    rows = [
        UnitAdvice(*row) for row in zip(data.units, *(c.tolist() for c in columns), strict=True)
    ]

    # Failed units come first, then work that is due at once, and then the rest by its time.
    when = np.where(due_in == 0, 0.0, due_in if moments is None else moments)
    if as_of is not None and moments is None:
        when = np.where(due_in == 0, 0.0, due_time)
    worn = (outlook.level - states.new_level) * states.direction / states.models.limit
    keys = (
        -np.nan_to_num(worn, nan=-np.inf),
        -np.nan_to_num(risk).round(9),
        when,
        due_in > 0,
        ~failed,
    )
    return Advice(
        units=tuple(rows[unit] for unit in np.lexsort(keys).tolist()),
        time_unit=data.time_unit,
        notes=(*notes, *_later_records(states, elapsed)),
        _level_digits=level_digits(assets[0]) + 1,
        as_of=None if as_of is None else _moment(data, float(time[0] + elapsed[0])),
        records=data.summary,
    )


def level_digits(asset: Asset) -> int:
    """The digits that give a level to three digits of the way to failure."""
    span = abs(asset.failure_level - asset.new_level)
    size = max(abs(asset.failure_level), abs(asset.new_level))
    return 3 + round(math.log10(size / span))


def _overdue(data: Inspections, elapsed: Floats, due_in: Floats) -> Mask:
    """Whether each action's time has passed, by more than the rounding of a date."""
    slack = (
        1 / SECONDS[data.time_unit or ""] if data.origin is not None else 1e-12 * np.abs(elapsed)
    )
    overdue: Mask = elapsed > due_in + slack
    return overdue


def _due_dates(data: Inspections, due_time: Floats) -> tuple[NDArray[np.object_], Floats | None]:
    """Each due date as text or None, and with dated records, as seconds on a common clock."""
    dates = np.full(len(due_time), None, dtype=object)
    if data.origin is None or data.time_unit is None:
        return dates, None
    for unit in np.flatnonzero(np.isfinite(due_time)).tolist():
        if date := data.date(unit, float(due_time[unit])):
            dates[unit] = _stamp(date, data)
    origins = (data.origin - data.origin.min()) / np.timedelta64(1, "s")
    return dates, np.round(origins + due_time * SECONDS[data.time_unit])


def _moment(data: Inspections, time: float) -> str | float:
    """A time on the first unit's clock, as a date if the records have dates."""
    date = data.date(0, time)
    return float(f"{time:.15g}") if date is None else _stamp(date, data)


def _stamp(date: datetime.datetime, data: Inspections) -> str:
    """A date, with its time of day only if that matters."""
    brief = data.time_unit in ("seconds", "minutes", "hours")
    return date.isoformat(timespec="minutes") if brief else date.date().isoformat()


def _later_records(states: States, elapsed: Floats) -> Iterator[str]:
    """A warning for the units whose last record comes after `as_of`."""
    data = states.data
    day = 0.0 if data.origin is None else SECONDS["days"] / SECONDS[data.time_unit or ""]
    if (records := states.last[elapsed < -day]).size:
        yield Caution(
            f"The last record comes after the time of this advice in "
            f"{listed([data.place(record) for record in records.tolist()])}. The advice runs from "
            "that record, so if its time is wrong, the work is due sooner than stated."
        )
