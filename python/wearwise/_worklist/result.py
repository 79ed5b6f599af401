"""Jobs with their dates."""

import dataclasses
import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from wearwise._data.phrases import counted
from wearwise._display import Section, amount, figure, risk_text
from wearwise._exports.calendar import Event, calendar
from wearwise._exports.sheet import SHOWN_ROWS, Sheet
from wearwise._files import PathLike, as_path, write_whole
from wearwise._messages import by_meaning


@dataclass(frozen=True)
class Job:
    """One unit's next job.

    Attributes:
        unit: The unit's name.
        action: "inspect", "repair", "replace" or "repair or replace", as `advise` gives it.
        date: The day that it is given. None if it does not fit, or is not yet due.
        site: The unit's site, if there are sites.
        ideal_date: The day that the policy asks for. None if it asks for no visit.
        days_moved: From the ideal date to the given one. It is negative for an earlier day.
        move_cost: What that move is expected to cost. An overdue job's counts from the start.
        risk: The probability that the unit has failed by `date`, or with none by the last day.
        hours: What the job takes, if `hours` were given.
        failed: Whether the unit had probably failed at its last record.
        overdue: Whether the ideal date lies before the start.
        limit_date: The last day that `max_interval` allows, if there is one.
        past_limit: Whether the job misses that day.
    """

    unit: str
    action: str
    date: datetime.date | None
    site: str | None
    ideal_date: datetime.date | None
    days_moved: float
    move_cost: float
    risk: float
    hours: float
    failed: bool
    overdue: bool
    limit_date: datetime.date | None
    past_limit: bool

    def _remark(self) -> str:
        marks = {"failed": self.failed, "overdue": self.overdue}
        marks[f"past its limit of {self.limit_date}"] = self.past_limit
        return ", ".join(mark for mark, holds in marks.items() if holds)


@dataclass(frozen=True, repr=False)
class Worklist(Sheet):
    """The jobs from `start` to `until`, by date and site. Iterate over it for those with a date.

    Its files hold those jobs, and then the `unscheduled` ones with no date.

    Attributes:
        jobs: The jobs that have a date.
        unscheduled: Those that are due by `until` but do not fit, the riskiest first.
        later: Those of all other units, which are due after `until` or never.
        start: The first day.
        until: The last day.
        visits: The number of pairs of a site and a day with any job.
        visit_cost: What those visits cost together.
        move_cost: What all the moves cost together.
        cost: The sum of the two. The work itself costs the same on any day, and is left out.
        gap: No worklist costs less than this one by more than this share. 0 means that it is best.
        records: One line on what was read.
        notes: What was assumed, in sentences.
        warnings: What may be wrong, or needs a decision.
    """

    jobs: tuple[Job, ...]
    unscheduled: tuple[Job, ...]
    later: tuple[Job, ...]
    start: datetime.date
    until: datetime.date
    visits: int
    visit_cost: float
    move_cost: float
    cost: float
    gap: float
    records: str | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _last_records: dict[str, float]  # each unit's time, which tells its job from the one before

    _date_columns: ClassVar[tuple[str, ...]] = ("date", "ideal_date", "limit_date")

    def __len__(self) -> int:
        return len(self.jobs)

    def __iter__(self) -> Iterator[Job]:
        return iter(self.jobs)

    def __getitem__(self, index: int) -> Job:
        return self.jobs[index]

    def columns(self) -> dict[str, NDArray[Any]]:
        """Every column as an array, by name. Dates are in ISO 8601, and flags are 0 or 1."""
        columns = {}
        for field in dataclasses.fields(Job):
            values = [getattr(job, field.name) for job in (*self.jobs, *self.unscheduled)]
            if field.type in (float, bool):
                columns[field.name] = np.array(values, dtype=float)
            else:
                columns[field.name] = np.array([str(value or "") for value in values], dtype=str)
        status = np.repeat(["scheduled", "does not fit"], [len(self.jobs), len(self.unscheduled)])
        return columns | {"status": status}

    def to_calendar(self, path: PathLike) -> None:
        """Write an all-day event for each job with a date to an iCalendar (.ics) file.

        A job keeps its identity until its unit is read again, so that a calendar can move it when
        it imports a newer list. It needs the `calendar` extra.
        """
        as_path(path)
        write_whole(path, calendar(map(self._event, self.jobs)))

    def _event(self, job: Job) -> Event:
        assert job.date is not None
        text = f"Ideal date: {job.ideal_date}."
        if risk := risk_text(job.risk):
            text += f" Risk of failure by this day: {risk}."
        if remark := job._remark():
            text += f" {remark.capitalize()}."
        identity = f"{job.site}/{job.unit}/{self._last_records[job.unit]!r}"
        summary = f"{job.action.capitalize()} {job.unit}"
        return Event(identity, job.date, summary, job.site or "", text)

    def _table(self, title: str, jobs: Sequence[Job], notes: Sequence[str]) -> Section:
        shown = jobs[:SHOWN_ROWS]
        columns = {
            "date": [str(job.date or "") for job in shown],
            "site": [job.site or "" for job in shown],
            "unit": [job.unit for job in shown],
            "action": [job.action for job in shown],
            "ideal date": [str(job.ideal_date) for job in shown],
            "move costs": [amount(job.move_cost) if job.date else "" for job in shown],
            "risk": [risk_text(job.risk) for job in shown],
            "remark": [job._remark() for job in shown],
        }
        columns = {name: cells for name, cells in columns.items() if any(cells)}
        if more := len(jobs) - len(shown):
            notes = [f"... The files and the JSON have {counted(more, 'more job')}.", *notes]
        return Section(title, list(zip(*columns.values(), strict=True)), list(columns), notes)

    def _sections(self) -> Sequence[Section]:
        notes = []
        if self.jobs:
            visits = f", and {counted(self.visits, 'visit')} {amount(self.visit_cost)}"
            best = f"at most {figure(100 * self.gap, 2)} % above the" if self.gap else "the"
            notes = [
                f"The moves cost {amount(self.move_cost)}{visits if self.visit_cost else ''}. That "
                f"is {best} least possible. Risk is that of failure by the date."
            ]
        if self.later:
            first = min(filter(None, (job.ideal_date for job in self.later)), default=None)
            when = f"; the first is due on {first}" if first else ""
            notes.append(f"Nothing is due by then for {counted(len(self.later), 'unit')}{when}.")
        title = f"Worklist from {self.start} to {self.until}: {counted(len(self), 'job')}"
        left = [f"Risk is that of failure by {self.until}."]
        return [
            Section(notes=[self.records] if self.records else []),
            self._table(title, self.jobs, notes),
            self._table("Jobs that do not fit", self.unscheduled, left)
            if self.unscheduled
            else Section(),
            by_meaning(notes=self.notes, warnings=self.warnings).section(),
        ]
