"""`worklist`: from each unit's next job to an assignment problem, and from its answer to dates."""

import datetime
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from wearwise._arrays import Floats, Indices, Mask
from wearwise._data.phrases import counted, quoted
from wearwise._dates import calendar_seconds
from wearwise._display import figure, risk_text
from wearwise._errors import InputError, LimitError
from wearwise._forecast.fleet import Fleet
from wearwise._forecast.lags import lags_until
from wearwise._messages import Caution, Information, by_meaning
from wearwise._parts.rules import NON_NEGATIVE, POSITIVE, POSITIVE_OR_INFINITE, Number
from wearwise._planning.result import Plan
from wearwise._progress import shows_progress
from wearwise._worklist import calendar, crew
from wearwise._worklist.assignment import assign
from wearwise._worklist.moves import TOKEN_PRICE, moves
from wearwise._worklist.problem import LEFT_OUT, Problem
from wearwise._worklist.result import Job, Worklist

_GAP = Number("a share from 0 to 1", 0, 1)
_JOBS = Number("a whole number of jobs, 1 or more (for hours, give hours too)", 1, 1e15, True)
_DAY = 86_400.0  # seconds
_WAIT = 28  # days after `until` by which a job that is left out is taken to be done
_MOST_PAIRS = 20_000_000  # of a job and a day, at which the arrays take about 2 GB


@shows_progress
def worklist(
    study: Any,
    data: Any = None,
    start: datetime.date | str | None = None,
    until: datetime.date | str | None = None,
    capacity: float | None = None,
    site: str | Mapping[str, str] | None = None,
    visit_cost: float = 0.0,
    *,
    hours: float | str | Mapping[str, float] | None = None,
    working_days: str | Iterable[str | int] = "Mon-Fri",
    holidays: Any = None,
    shutdowns: Any = None,
    needs_shutdown: str | Iterable[str] | None = None,
    max_interval: float | None = None,
    gap: float = 0.01,
    time_limit: float = 30.0,
) -> Worklist:
    """Give each next job that is due by `until` a date, at the least expected cost.

    That cost is the one of moving jobs from the policy's dates, plus `visit_cost` for each site and
    day with any job. A job is left without a date only if there is no room for it.

    Args:
        study: A Study, a FleetStudy, a study file or a Plan.
        data: The records, or anything that `read_inspections` takes. By default they are the
            Plan's own. Records without dates are taken to end at `start`.
        start: The first day; by default today.
        until: The last day, or a text such as "6 weeks"; by default three months.
        capacity: The most jobs in a day, over all sites. With `hours`, the most hours.
        site: The heading of the column of sites, or a mapping from units to sites. Without it,
            all units are at one site.
        visit_cost: What it costs to go to a site, beside the costs of the jobs done there.
        hours: The hours of a job: one number, a column's heading, or one for each action, as in
            `{"inspect": 1, "replace": 4}`.
        working_days: Such as "Mon-Sat" or "Mon Wed Fri", or numbers from 0 for Monday.
        holidays: Days without work: a list of dates, or of pairs of a first and a last day.
        shutdowns: The only days on which jobs can be done, in the same form, or a mapping from
            sites to such lists. A site that the mapping leaves out is open on every working day.
        needs_shutdown: The actions that `shutdowns` bind; by default all.
        max_interval: The longest time, in the study's unit, from a unit's last record to its
            inspection. That of the schedule or the Plan holds too. It is passed only if the
            calendar or the capacity leaves no choice, and then with a warning.
        gap: The search ends once the cost is proven to be within this share of the least.
        time_limit: It also ends after this many seconds.
    """
    first, last = calendar.window(start, until)
    days = calendar.open_days(first, last, working_days, holidays)
    fee: float = NON_NEGATIVE.check("visit_cost", visit_cost)
    wanted, seconds = _GAP.check("gap", gap), POSITIVE.check("time_limit", time_limit)
    room = math.inf
    if capacity not in (None, math.inf):
        room = (_JOBS if hours is None else POSITIVE).check("capacity", capacity)
    if shutdowns is None and needs_shutdown is not None:
        raise InputError("needs_shutdown has no effect without shutdowns. Give their dates.")

    if data is None and not isinstance(study, Plan):
        raise InputError("worklist needs data: the units' records. Only a Plan brings its own.")
    fleet = Fleet.of(study, data, "worklist")
    dates = _Dates.of(fleet, first, max_interval)
    sites, site_notes = crew.sites_of(fleet.records, site)
    length = (last - first).days + 1
    is_due = dates.ideal < length
    due = np.flatnonzero(is_due)
    if len(due) * (length + _WAIT) > _MOST_PAIRS:
        raise LimitError(
            f"{len(due):,} jobs over {length:,} days pass the limit of {_MOST_PAIRS:,} pairs of a "
            "job and a day. Give an earlier until, or make a worklist for each region."
        )
    loads = np.full(len(sites), np.nan)
    if hours is not None:
        loads = crew.hours_of(fleet.records, fleet.action, is_due, hours)

    places = {name: place for place, name in enumerate(dict.fromkeys(sites))}
    place = np.array([places[name] for name in sites])
    offsets = (days - np.datetime64(first)).astype(np.intp)
    allowed = (offsets >= dates.recorded[due, None]) & ~(loads[due, None] > room)
    if shutdowns is not None:
        free = ~crew.among(fleet.action[due], needs_shutdown)
        allowed &= calendar.shut_down(shutdowns, list(places), days)[place[due]] | free[:, None]

    given, move_cost = np.full((2, len(sites)), np.nan)
    risk = fleet.risk(np.arange(len(sites)), dates.time_at(length - 1)[:, None])[:, 0]
    reached = 0.0
    if allowed.any():
        ideal = dates.ideal[due].astype(np.intp)
        moved = moves(fleet, due, dates.due[due], ideal, length + _WAIT, dates.day)
        site_index = np.unique(place[due], return_inverse=True)[1]
        penalties = _penalties(moved.cost, allowed, offsets, dates.limit[due], length, fee)
        problem = Problem(
            np.where(allowed, moved.cost[:, offsets] + penalties[0], np.inf),
            (moved.cost[:, -1] + penalties[1]) * allowed.any(axis=1),
            penalties[0], penalties[1] * allowed.any(axis=1),
            site_index, fee, *_loads(loads[due], room),
        )  # fmt: skip
        day, reached = assign(problem, wanted, seconds)
        done = np.flatnonzero(day != LEFT_OUT)
        column = offsets[day[done]]
        given[due[done]] = column
        move_cost[due[done]], risk[due[done]] = moved.cost[done, column], moved.risk[done, column]

    everyone = list(_jobs(fleet, dates, sites, given, move_cost, risk, loads, length))
    jobs = sorted(
        (j for j in everyone if j.date), key=lambda j: (j.date, j.site or "", _riskiest_first(j))
    )
    unscheduled = sorted((everyone[u] for u in due if not everyone[u].date), key=_riskiest_first)
    later = [everyone[unit] for unit in np.argsort(dates.ideal, kind="stable")[len(due) :]]
    visits, moving = len({(j.site, j.date) for j in jobs}), math.fsum(job.move_cost for job in jobs)
    notes = [*fleet.messages, *dates.notes, *site_notes, *_warnings(jobs, unscheduled, allowed)]
    if fee and site is None:
        notes.append(Information("No site was given, so all units count as being at one site."))
    if reached > wanted * (1 + 1e-6):
        text = f"The search could prove only that this is within {figure(100 * reached, 2)} %"
        notes.append(Information(f"{text} of the least cost, not {figure(100 * wanted, 2)} %."))
    messages = by_meaning(notes=notes)
    return Worklist(
        tuple(jobs), tuple(unscheduled), tuple(later), first, last, visits, fee * visits, moving,
        fee * visits + moving, reached, fleet.summary, messages.notes, messages.warnings,
        dict(zip(fleet.records.units, fleet.states.time.tolist(), strict=True)),
    )  # fmt: skip


@dataclass(frozen=True, eq=False)
class _Dates:
    """Each unit's dates, as whole days after the first. One that never comes is infinite."""

    first: datetime.date
    day: float  # its length in the study's unit
    due: Floats  # the time from the last record to the job
    recorded: Floats
    ideal: Floats
    limit: Floats
    notes: tuple[str, ...]

    @classmethod
    def of(cls, fleet: Fleet, first: datetime.date, max_interval: float | None) -> Self:
        day = _DAY / calendar_seconds(fleet.records.time_unit, "worklist")
        midnight = datetime.datetime.combine(first, datetime.time())
        _, lags, notes = lags_until(fleet.records, midnight)
        longest = fleet.max_intervals()
        if max_interval is not None:
            longest = np.minimum(longest, POSITIVE_OR_INFINITE.check("max_interval", max_interval))
        # Once a repair or a replacement is planned, no inspection comes before it.
        longest = np.where((fleet.action == "inspect") | (fleet.due == 0), longest, np.inf)
        due = np.minimum(fleet.due, longest)

        def day_of(time: Floats | float) -> Floats:
            return np.floor((time - lags) / day + 0.5 / _DAY)  # to the nearest second

        return cls(first, day, due, day_of(0.0), day_of(due), day_of(longest), tuple(notes))

    def time_at(self, column: int) -> Floats:
        """The time from each last record to a day."""
        visited = np.isfinite(self.due)
        known, time = np.where(visited, self.ideal, self.recorded), np.where(visited, self.due, 0)
        return np.asarray(np.maximum(time + (column - known) * self.day, 0))

    def date(self, column: float) -> datetime.date | None:
        """The date of a day, or None if there is none."""
        ordinal = self.first.toordinal() + column
        known = 1 <= ordinal <= datetime.date.max.toordinal()
        return datetime.date.fromordinal(int(ordinal)) if known else None


def _loads(hours: Floats, capacity: float) -> tuple[Floats, float]:
    """What each job takes of a day, and the day's capacity. Jobs of one length are counted."""
    if np.isnan(hours).any() or capacity == math.inf:
        return np.ones(len(hours)), capacity
    if np.ptp(hours) == 0:
        return np.ones(len(hours)), math.floor(capacity / hours[0] + 1e-9)
    return hours, capacity


def _penalties(
    cost: Floats, allowed: Mask, offsets: Indices, limit: Floats, length: int, fee: float
) -> tuple[Floats, Floats]:
    """Penalties on each job's days, and on leaving it out, that no saving of money outweighs.

    A job is rather done early or alone than left out, and any other job rather waits than that
    one passes its limit. A job whose limit cannot be kept should have its first possible day.
    """
    earliest = np.where(allowed, offsets, length).min(axis=1, initial=length)
    left_out = 1.01 * (cost[:, 0].max() + fee) + 1e-9 * cost.max() + 1e-300
    passing = 2 * (left_out + cost[:, -1].max())
    days_past = offsets - np.maximum(limit, earliest)[:, None]
    by_day = np.where(days_past > 0, passing + left_out * np.maximum(days_past, 0) / length, 0)
    return by_day, np.where(limit < length, passing + 2 * left_out, left_out)


def _jobs(
    fleet: Fleet,
    dates: _Dates,
    sites: Sequence[str | None],
    given: Floats,
    move_cost: Floats,
    risk: Floats,
    loads: Floats,
    length: int,
) -> Iterator[Job]:
    past_limit = np.where(np.isnan(given), length, given) > dates.limit
    columns = (given, dates.ideal, dates.limit, move_cost, risk, loads)
    for unit, row in enumerate(np.column_stack(columns).tolist()):
        day, ideal, limit, cost, chance, load = row
        yield Job(
            unit=fleet.records.units[unit],
            action=str(fleet.action[unit]),
            date=dates.date(day),
            site=sites[unit],
            ideal_date=dates.date(ideal),
            days_moved=day - ideal,
            move_cost=0.0 if cost < 1e6 * TOKEN_PRICE else cost,
            risk=chance,
            hours=load,
            failed=bool(fleet.failed[unit]),
            overdue=ideal < 0,
            limit_date=dates.date(limit),
            past_limit=bool(past_limit[unit]),
        )


def _riskiest_first(job: Job) -> float:
    """A key that sorts the riskiest jobs first, and those of an unknown risk last."""
    return 1.0 if math.isnan(job.risk) else -job.risk


def _warnings(jobs: Sequence[Job], unscheduled: Sequence[Job], allowed: Mask) -> Iterator[Caution]:
    if unscheduled:
        worst, closed = unscheduled[0], int(np.count_nonzero(~allowed.any(axis=1)))
        why = "Raise the capacity, or give a later until."
        if closed:
            why = (
                f"For {closed:,} of them no working day is open, or the job is longer than a "
                "day's capacity."
            )
        yield Caution(
            f"There is no room for {counted(len(unscheduled), 'job')}: "
            f"{quoted(job.unit for job in unscheduled)}. The highest risk of failure among them is "
            f"{risk_text(worst.risk) or 'unknown'}. {why}"
        )
    if late := [job for job in (*jobs, *unscheduled) if job.past_limit]:
        yield Caution(
            f"The longest interval allowed (max_interval) is passed for "
            f"{counted(len(late), 'unit')}: {quoted(job.unit for job in late)}. That day has gone, "
            "or there is no room before it."
        )
