"""Where a forecast's units start, from records, from ages or from new."""

import datetime
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise._arrays import Floats, Indices, Mask
from wearwise._bridge.forecast import FIRST_VISITS, Futures, Starts
from wearwise._bridge.studies import require_policy
from wearwise._data import read_inspections
from wearwise._data.phrases import counted
from wearwise._dates import as_moment, calendar_seconds
from wearwise._errors import InputError, UnsupportedError, shown
from wearwise._fitting.runs import ages as record_ages
from wearwise._fitting.runs import calendar_notes
from wearwise._fleet_study import load_study
from wearwise._forecast.fleet import Fleet
from wearwise._forecast.lags import lags_until
from wearwise._messages import Caution, Information
from wearwise._parts.asset import Asset
from wearwise._parts.policies import AgeReplacement
from wearwise._parts.study import Study

_DRAWS = (32, 512)  # of a plan's fit: the fewest, for thousands of cases, and the most
_MOST_PROCESSES = 50_000  # draws times cases
_UNITS_IN_GROUP = 2_000  # bounds the memory that the points of their true wear take
# Tabulating a learning rule takes as long as some 30,000 of its intervals, so it pays from about
# this many futures of a unit.
_TABULATED_FROM = 8_000


@dataclass(frozen=True, eq=False)
class Setup:
    """A fleet at the start of a forecast. `start` is None if there are no dates."""

    units: int
    start: datetime.datetime | None
    time_unit: str | None
    summary: str | None
    messages: tuple[str, ...]
    lags: Floats

    def futures(self, least: int, seed: int | None) -> Futures:
        """The fleet as the core simulates it, for at least `least` futures.

        With a `seed`, the futures wear by draws from a plan's fit.
        """
        raise NotImplementedError


def set_up(source: Any, data: Any, ages: Any, start: Any) -> Setup:
    """The fleet that the arguments of `forecast` describe."""
    if isinstance(source, str | os.PathLike):
        source = load_study(source)
    if data is not None and ages is not None:
        raise InputError("forecast takes data or ages, not both. Leave one out.")
    moment = None if start is None else as_moment("start", start)
    if isinstance(source, Study) and not isinstance(source.asset, Asset):
        return _systems(require_policy(source, "forecast"), data, ages, moment)
    if ages is not None:
        raise InputError(
            "ages is for a ParallelSystem. A degrading unit's future depends on its level too: "
            "give data, with a unit, a time and a level in each row."
        )
    fleet = Fleet.of(source, data, "forecast")
    moment, lags, notes = lags_until(fleet.records, moment, from_records=bool(fleet.summary))
    messages = [*fleet.messages, *notes, *_overdue(fleet, lags)]
    return _DegradingSetup(
        len(lags), moment, fleet.records.time_unit, fleet.summary, tuple(messages), lags, fleet
    )


def _overdue(fleet: Fleet, lags: Floats) -> Iterator[str]:
    if count := int(np.count_nonzero((fleet.due < lags) | (fleet.due == 0))):
        yield Information(
            f"The first period includes {counted(count, 'job')} due or overdue at the start."
        )
    if count := int(np.count_nonzero(fleet.states.unknown & ~fleet.failed)):
        yield Caution(
            f"No reading follows the repair of {counted(count, 'unit')}. The level that the repair "
            "left is taken to be anywhere between new and the last one read."
        )


@dataclass(frozen=True, eq=False)
class _DegradingSetup(Setup):
    fleet: Fleet

    def futures(self, least: int, seed: int | None) -> Futures:
        fleet, futures = self.fleet, Futures()
        planned = (fleet.due > 0) & (fleet.action != "inspect")
        visit = np.select(
            [planned, fleet.action == "inspect", fleet.action == "repair"],
            [FIRST_VISITS.index(name) for name in ("planned", "inspection", "repair")],
            FIRST_VISITS.index("replacement"),
        )
        states = fleet.states
        restart_wear = (states.restart_level - states.new_level) * states.direction
        everyone = Starts(
            self.lags.clip(0), states.age, restart_wear, states.restart_age,
            states.inspections.astype(float), states.down, visit, fleet.due,
        )  # fmt: skip
        count = int(np.clip(_MOST_PROCESSES / len(fleet.studies), *_DRAWS))
        draws = []
        if fleet.plan and seed is not None:
            draws = fleet.plan._plausible_processes(count // 2 * 2, seed)
        order = np.argsort(fleet.case, kind="stable")
        for units in np.array_split(order, -(-len(order) // _UNITS_IN_GROUP)):
            wear, weights = fleet.true_wear(units)
            for rows in _runs(fleet.case[units]):
                case = int(fleet.case[units[rows[0]]])
                study = fleet.studies[case]
                processes = [draw[case] for draw in draws]
                names = processes[0]._rules if processes else ()
                learns = getattr(getattr(study.policy, "schedule", None), "learning", False)
                futures.add_degrading(
                    study,
                    Starts._make(column[units[rows]] for column in everyone),
                    wear[rows],
                    weights[rows],
                    {f"asset.process.{n}": [getattr(p, n) for p in processes] for n in names},
                    tabulates=learns and least * len(rows) >= _TABULATED_FROM,
                )
        return futures


def _runs(values: Indices) -> list[Indices]:
    """The places of each stretch of equal values."""
    return np.split(np.arange(len(values)), np.flatnonzero(np.diff(values)) + 1)


@dataclass(frozen=True, eq=False)
class _SystemSetup(Setup):
    study: Study
    ages: Floats
    down: Mask

    def futures(self, least: int, seed: int | None) -> Futures:
        assert isinstance(self.study.policy, AgeReplacement)
        futures, zeros = Futures(), np.zeros(self.units)
        starts = Starts(
            self.lags.clip(0),
            self.ages,
            zeros,
            zeros,
            zeros,
            self.down,
            zeros.astype(np.intp),
            zeros,
        )
        futures.add_age_replacement(self.study, starts)
        return futures


def _systems(study: Study, data: Any, ages: Any, start: datetime.datetime | None) -> Setup:
    if not isinstance(study.policy, AgeReplacement):
        raise UnsupportedError(
            "forecast takes a ParallelSystem only under AgeReplacement, and study.policy is a "
            f"{type(study.policy).__name__}. Use evaluate for its long-run rates."
        )
    if data is not None:
        records = read_inspections(data).in_time_unit(study.time_unit)
        start, lags, notes = lags_until(records, start)
        age = record_ages(records)[records._last_records]
        cautions = map(Caution, calendar_notes(records))
        head = (records.time_unit, records.summary, (*records.notes, *cautions, *notes))
        return _SystemSetup(len(age), start, *head, lags, study, age, records.down)
    try:
        age = np.array(0 if ages is None else ages, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        age = np.array([np.nan])
    if age.ndim > 1 or not age.size or not np.all((age >= 0) & np.isfinite(age)):
        raise InputError(f"ages must be one or more finite numbers, 0 or more, got {shown(ages)}.")
    if start is not None:
        calendar_seconds(study.time_unit, "start")
    zeros = np.zeros(len(age))
    return _SystemSetup(len(age), start, study.time_unit, None, (), zeros, study, age, zeros > 0)
