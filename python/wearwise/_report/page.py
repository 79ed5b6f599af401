"""Gathering a report's parts, and writing the page."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import replace
from importlib import resources
from typing import Any

import numpy as np
import tomli_w

from wearwise._data.phrases import counted
from wearwise._display import Section
from wearwise._extras import require
from wearwise._files import PathLike, as_path, write_whole
from wearwise._fitting.runs import ages
from wearwise._messages import in_level_unit
from wearwise._parts import paths
from wearwise._parts.wording import percent
from wearwise._planning.result import Plan
from wearwise._progress import shows_progress
from wearwise._report import budget, charts, comparisons, decision, units, wear
from wearwise._report.slices import LEEWAY
from wearwise._report.subject import Subject
from wearwise._report.words import day, prose, share

_MOST_GROUPS = 12  # whose backtests and models are shown
_LIMITS = {
    "asset.failure_level": "failure at",
    "policy.trigger.level": "trigger at",
    "policy.action.level": "repair limit",
}
_MOST_DAYS_IN_YEAR = 400  # a year of more units of time than this is counted in hours of running
_BAND_LIVES = 1.15  # how far the model's band reaches
_BAND_BEYOND_RECORDS = 5  # but to no more than this many times the oldest age that was read


@shows_progress
def write_report(
    plan: Plan,
    path: PathLike,
    *,
    currency: str | None = None,
    level_unit: str | None = None,
    as_of: datetime.date | str | None = None,
) -> None:
    """Write a plan as one HTML page that needs no network, script or other file.

    It needs the `report` extra. An existing file is replaced only once the whole page is written.

    Args:
        plan: The result of `plan`.
        path: The file to write.
        currency: That of the costs, such as "EUR" or "$".
        level_unit: That of the readings, such as "mm". By default it is the one in their heading.
        as_of: The report's date; by default today. If the records have dates, the budget starts
            then, and earlier work is overdue.
    """
    subject = Subject.of(plan, currency, level_unit, as_of)
    as_path(path)
    jinja = require("jinja2", extra="report", purpose="The report")
    environment = jinja.Environment(
        autoescape=True, undefined=jinja.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.globals["counted"] = counted
    files = resources.files(__package__)
    page = environment.from_string(files.joinpath("page.html").read_text("utf-8")).render(
        style=files.joinpath("page.css").read_text("utf-8"), **_content(subject)
    )
    write_whole(path, page.encode(errors="backslashreplace"))


def _content(subject: Subject) -> dict[str, Any]:
    plan, words = subject.plan, subject.words
    groups = list(plan.groups.items())[:_MOST_GROUPS]
    return {
        "plan": plan,
        "date": day(subject.date),
        "readings": int(np.isfinite(plan.data.level).sum()),
        "per": words.per,
        "case": subject.case_name,
        "case_units": subject.typical_units,
        "wear": _wear(subject),
        "first": decision.first_screen(subject, budget.coming(subject)),
        "next_jobs": units.next_jobs(subject),
        "remarks": list(decision.remarks(subject)),
        "cases": decision.cases(subject),
        "rule": decision.rule(subject),
        "budget": budget.by_period(subject),
        "histories": list(units.histories(subject)),
        "all_jobs": units.all_jobs(subject),
        "backtests": [_backtest(subject, name, group.backtest) for name, group in groups],
        "inputs": comparisons.inputs(subject),
        "policies": comparisons.policies(subject),
        "causes": comparisons.causes(subject),
        "leeway": percent(LEEWAY),
        "slices": comparisons.around_optimum(subject),
        "assumptions": list(_assumptions(subject)),
        "notes": [_sentence(subject, note) for note in (plan.data.summary, *plan.notes)],
        "models": [_model(subject, name, group) for name, group in groups],
        "candidates": _model_table(subject, subject.typical.fit._candidates_section()),
        "study": tomli_w.dumps(subject.study.to_dict()),
    }


def _sentence(subject: Subject, text: str) -> str:
    return prose(in_level_unit(text, subject.words.level_unit))


def _assumptions(subject: Subject) -> Iterator[str]:
    yield from (_sentence(subject, text) for text in subject.plan.assumptions)
    words = subject.words
    if words.by_year and subject.plan.data.origin is None and words.basis > _MOST_DAYS_IN_YEAR:
        yield f"Units run all year, which is {words.basis:,.0f} {words.time_unit}."


def _backtest(subject: Subject, group: str, test: Any) -> Section:
    title = "A test on units that the model had not seen" + (f", for {group}" if group else "")
    if test is None:
        return Section(title, notes=["The records are too few for such a test."])
    rows = [
        ("within the predicted range", share(test.coverage), "90 %"),
        ("sooner than predicted", share(test.too_early), "5 %"),
        ("later than predicted", share(test.too_late), "5 %"),
    ]
    header = (
        subject.words.with_level_unit(f"units reached the level {test.level:.4g}"),
        "found",
        "ideal",
    )
    return Section(title, rows, header, [_sentence(subject, test.verdict)])


def _model(subject: Subject, group: str, plan: Plan) -> Section:
    section = _model_table(subject, plan.fit._model_section())
    return replace(section, title=f"{section.title}, for {group}") if group else section


def _model_table(subject: Subject, section: Section) -> Section:
    return replace(section, notes=[_sentence(subject, note) for note in section.notes])


def _wear(subject: Subject) -> dict[str, Any]:
    plan, words = subject.typical, subject.words
    numbers = dict(paths.walk(subject.study))
    if numbers.get("policy.schedule.interval") == math.inf:
        numbers = {path: value for path, value in numbers.items() if path.startswith("asset")}
    limits = {
        f"{name} {subject.level(numbers[path])}": numbers[path]
        for path, name in _LIMITS.items()
        if path in numbers
    }
    oldest = float(np.max(ages(plan.data)))
    traces = wear.traces(plan.data)
    reach = min(_BAND_LIVES * words.life, _BAND_BEYOND_RECORDS * (oldest or words.life))
    band = wear.band(plan.fit, max(oldest, reach))
    labels = (f"age ({words.time_unit})" if words.time_unit else "age", units.level_label(subject))
    pictures = {
        name: charts.wear_chart(traces, band, limits, labels, size)
        for name, size in charts.SIZES.items()
    }
    return pictures | {"shown": traces.shown, "total": traces.total}
