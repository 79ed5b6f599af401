"""Each unit's next job, and the urgent units' histories with what may follow."""

import datetime
import math
from collections.abc import Iterator

import numpy as np

from wearwise._advice.advice import UnitAdvice
from wearwise._data.phrases import counted
from wearwise._display import Section, figure, risk_text
from wearwise._forecast.fleet import Fleet
from wearwise._planning.example import random_steps
from wearwise._planning.policies.problem import asset_of
from wearwise._report import charts
from wearwise._report.subject import Subject
from wearwise._report.wear import Fan
from wearwise._report.words import Words, day

_FIRST_JOBS, _MOST_UNITS, _HISTORIES = 5, 500, 4
_PATHS, _STEPS = 4_000, 30
_MOST_READINGS = 300  # in one unit's chart


def next_jobs(subject: Subject) -> Section:
    """The first few jobs, for the first screen."""
    advice = subject.advice
    rows = [_cells(subject, row)[:4] for row in advice.units[:_FIRST_JOBS]]
    due = sum(row.due_in == 0 or row.overdue for row in advice)
    title = f"Next jobs: {due:,} of {counted(len(advice), 'unit')} due now"
    return Section(title, rows, ("unit", "job", "when", "level"))


def all_jobs(subject: Subject) -> Section:
    """Every unit's job, the most urgent first."""
    advice = subject.advice
    rows = [_cells(subject, row) for row in advice.units[:_MOST_UNITS]]
    notes = [
        "Risk is that of a failure before the job, or by today if it is overdue. The life left "
        "falls in its range nine times in ten. Times run from each unit's last reading."
    ]
    if rest := len(advice) - len(rows):
        notes.insert(0, f"The table leaves out the least urgent {counted(rest, 'unit')}.")
    header = ("unit", "job", "when", "level", "risk", "life left")
    return Section("Every unit, the most urgent first", rows, header, notes)


def _cells(subject: Subject, row: UnitAdvice) -> list[str]:
    words = subject.words
    risk = "failed" if row.failed else risk_text(row.risk_now if row.overdue else row.risk)
    if row.due_in == 0 and not (row.failed or row.overdue):
        risk = ""
    level = "not read" if math.isnan(row.level) else subject.level(row.level)
    life = ""
    if 0 < row.life_95 < math.inf and not row.failed:
        factor, unit = words.scale(row.life_50)
        low, high = (figure(end * factor, 2) for end in (row.life_05, row.life_95))
        life = f"{low} to {high} {unit}"
    action = f"{row.action} (failed)" if row.failed else row.action
    return [row.unit, action, _when(words, row), level, risk, life]


def _when(words: Words, row: UnitAdvice) -> str:
    date = row.due_date and day(datetime.date.fromisoformat(row.due_date[:10]), short=True)
    if row.overdue:
        return f"overdue since {date}"
    if row.due_in == 0:
        return "now"
    return date or ("never" if math.isinf(row.due_in) else f"in {words.span(row.due_in)}")


def histories(subject: Subject) -> Iterator[dict[str, str]]:
    """A chart and its caption for each of the most urgent units that still work."""
    rows = [row for row in subject.advice if 0 < row.life_95 < math.inf and not row.failed]
    rows, words = rows[:_HISTORIES], subject.words
    if not rows:
        return
    fleet = Fleet.of(subject.plan, subject.plan.data.select([r.unit for r in rows]), "The report")
    for row in rows:
        unit = fleet.records.units.index(row.unit)
        fan = _fan(fleet, unit, row)
        factor, time_unit = words.scale(fan.ages[-1])
        caption = (
            f"{row.action.capitalize()}: {_when(words, row)}. Left alone, it would last about "
            f"{words.span(row.life_50)} from its last reading."
        )
        url = charts.history_chart(fan, factor, (f"age ({time_unit})", level_label(subject)))
        yield {"unit": row.unit, "url": url, "caption": caption}


def level_label(subject: Subject) -> str:
    """The name of the readings, with their unit."""
    name, unit = subject.plan.data.level_name, subject.words.level_unit
    return name if unit in name else f"{name} ({unit})"


def _fan(fleet: Fleet, unit: int, row: UnitAdvice) -> Fan:
    """The unit's readings since its replacement, and simulated paths of its true level."""
    states, records = fleet.states, fleet.records
    study = fleet.studies[fleet.case[unit]]
    asset, age = asset_of(study), states.age[unit]
    since = records.time - states.time[unit] + age
    own = np.flatnonzero((records.unit == unit) & (since >= 0) & np.isfinite(records.level))
    replaced = np.flatnonzero((records.unit == unit) & (records.event == records.REPLACEMENT))
    own = own[own >= replaced.max(initial=0)]
    own = own[:: -max(math.ceil(len(own) / _MOST_READINGS), 1)][::-1]

    random = np.random.RandomState(0)
    _, paces, levels, weights = states.points(np.array([unit]))
    drawn = random.choice(len(weights), _PATHS, p=weights / weights.sum())
    reach = min(1.1 * row.life_95, 2 * row.life_50) or row.life_95
    ages = age + np.linspace(0, max(reach, min(1.1 * row.due_in, row.life_95)), _STEPS + 1)
    spans = np.tile(np.maximum(np.diff(ages**asset.process.power), 1e-300), (_PATHS, 1))
    steps = random_steps(asset.process, spans, paces[drawn, None], random)
    wear = np.column_stack([np.zeros(_PATHS), steps.cumsum(axis=1)])
    paths = levels[drawn, None] + states.direction[unit] * wear
    return Fan(
        readings=np.column_stack([since[own], records.level[own]]),
        ages=ages,
        points=np.quantile(paths, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0),
        new_level=asset.new_level,
        failure_level=asset.failure_level,
        due=age + row.due_in,
    )
