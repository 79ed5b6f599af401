"""What the page says, and writing it."""

import math
from dataclasses import replace
from importlib import resources
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from wearwise._display import figure
from wearwise._errors import InputError, shown
from wearwise._extras import require
from wearwise._files import PathLike, as_path, write_whole
from wearwise._fitting.runs import ages
from wearwise._parts import paths
from wearwise._parts.wording import Voice, percent, said
from wearwise._planning.result import Plan
from wearwise._report import charts, wear
from wearwise._report.slices import LEEWAY, Slice, slices

_MOST_UNITS = 500
_NEGLIGIBLE = 1e-6  # a share of the cost rate that is below its tolerance
_LIMITS = {
    "asset.failure_level": "failure at",
    "policy.trigger.level": "trigger at",
    "policy.action.level": "repair limit",
}
_CAUSES = {
    "noisy_inspections": "inspections",
    "preventive": "preventive replacements",
    "corrective": "replacements after failure",
    "downtime": "time failed and not yet found",
}
_SHARES_OF_TIME = ("downtime", "planned_outage", "corrective_outage")


class _Bar(NamedTuple):
    """A row of a bar chart. `length` is a share of the full width."""

    name: str
    detail: str
    value: str
    remark: str
    length: float


def write_report(plan: Plan, path: PathLike) -> None:
    """Write a plan as one HTML page that needs no network, script or other file.

    Its figures are in the plan's units. It needs the `report` extra. An existing file is replaced
    only once the whole page is written.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"plan must be the result of wearwise.plan, got {shown(plan)}.")
    as_path(path)
    jinja = require("jinja2", extra="report", purpose="The report")
    environment = jinja.Environment(
        autoescape=True, undefined=jinja.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    files = resources.files(__package__)
    page = environment.from_string(files.joinpath("page.html").read_text("utf-8")).render(
        style=files.joinpath("page.css").read_text("utf-8"), **_content(plan)
    )
    write_whole(path, page.encode(errors="backslashreplace"))


def _content(fleet: Plan) -> dict[str, Any]:
    plan, rule = fleet, fleet._rule_section()
    if fleet.typical is not fleet:  # the charts are then those of the typical case
        plan = fleet.typical
        new_level = paths.lookup(plan.evaluation.study, "asset.new_level")
        fit = replace(plan.fit, process=plan.process, new_level=new_level)
        plan = replace(plan, fit=fit, _records=plan.data.select(plan.cases[0].units))
    unit = plan.data.time_unit or ""
    cost_label = f"cost per {unit.removesuffix('s') or 'unit of time'}"
    return {
        "plan": fleet,
        "data": fleet.data,
        "cost_label": cost_label,
        "headline": _headline(fleet, cost_label),
        "intervals": rule if rule.rows else None,
        "cases": fleet._cases_section(),
        "wear": _wear(plan, unit),
        "model": fleet.fit._model_section(),
        "candidates": plan.fit._candidates_section(),
        "policies": _policies(plan),
        "causes": _causes(plan, unit),
        "leeway": percent(LEEWAY),
        "slices": [_slice(cut, plan, unit, cost_label) for cut in slices(plan)],
        "units": plan.advice._table(_MOST_UNITS),
        "notes": fleet.notes,
        "study": tomli_w.dumps(plan.evaluation.study.to_dict()),
    }


def _headline(plan: Plan, cost_label: str) -> list[tuple[str, str]]:
    figures = [(figure(plan.cost_rate, 4), f"{cost_label}, for each unit")]
    if plan.saving > 0:
        figures.append((f"{100 * plan.saving:.1f} %", f"less than {plan.reference}"))
    figures.append((percent(plan.availability), "availability"))
    due = sum(row.due_in == 0 for row in plan.advice)
    return [*figures, (f"{due:,} of {len(plan.advice):,}", "units need action now")]


def _level(plan: Plan, level: float) -> str:
    failure_level = paths.lookup(plan.evaluation.study, "asset.failure_level")
    return Voice(new_level=plan.fit.new_level, failure_level=failure_level).level(level)


def _wear(plan: Plan, unit: str) -> dict[str, Any]:
    numbers = dict(paths.walk(plan.evaluation.study))
    if numbers.get("policy.schedule.interval") == math.inf:
        numbers = {path: value for path, value in numbers.items() if path.startswith("asset")}
    limits = {
        f"{name} {_level(plan, numbers[path])}": numbers[path]
        for path, name in _LIMITS.items()
        if path in numbers
    }
    oldest = float(np.max(ages(plan.data)))
    life = wear.typical_life(plan.fit, numbers["asset.failure_level"])
    traces = wear.traces(plan.data)
    band = wear.band(plan.fit, max(oldest, min(1.15 * life, 5 * oldest)))
    labels = (f"age ({unit})" if unit else "age", plan.data.level_name)
    wide, narrow = (
        charts.wear_chart(traces, band, limits, labels, size)
        for size in (charts.WIDE, charts.NARROW)
    )
    return {"wide": wide, "narrow": narrow, "shown": traces.shown, "total": traces.total}


def _policies(plan: Plan) -> list[_Bar]:
    options = [*plan.options, *filter(None, (plan.simulated, plan.best_possible))]
    dearest = max(option.cost_rate for option in options) or 1.0
    bars = []
    for option in options:
        name, value = option.name, figure(option.cost_rate, 4)
        if option is plan.simulated:
            name, value = f"{name} (simulated)", f"{value} ± {figure(option.standard_error, 2)}"
        saving = ""
        if abs(option.saving) >= 5e-4:
            saving = f"{'saves' if option.saving > 0 else 'adds'} {100 * abs(option.saving):.1f} %"
        bars.append(_Bar(name, option.description, value, saving, option.cost_rate / dearest))
    return bars


def _causes(plan: Plan, unit: str) -> list[_Bar]:
    costs, rates = vars(plan.evaluation.cost_by_cause), vars(plan.evaluation.rates)
    bars = []
    for cause in sorted(costs, key=lambda cause: -costs[cause]):
        if costs[cause] > _NEGLIGIBLE * plan.cost_rate:
            rate, share = rates[cause], costs[cause] / plan.cost_rate
            often = (
                f"{percent(rate)} of the time"
                if cause in _SHARES_OF_TIME
                else f"one every {said(1 / rate, unit or 'units of time')} on average"
            )
            name = _CAUSES.get(cause, cause.replace("_", " "))
            bars.append(_Bar(name, often, figure(costs[cause], 3), f"{100 * share:.1f} %", share))
    return bars


def _slice(cut: Slice, plan: Plan, unit: str, cost_label: str) -> dict[str, str]:
    unit = unit if cut.kind == "time" else ""

    def spoken(value: float, unit: str = "") -> str:
        if cut.kind == "level":
            return _level(plan, value)
        return percent(value) if cut.kind == "risk" else said(value, unit)

    chosen = "never" if cut.chosen == math.inf else spoken(cut.chosen, unit)
    caption = f"{cut.name.capitalize()}: {chosen}."
    if leeway := cut.leeway():
        low, high = leeway
        caption += (
            f" From {spoken(low)} to {spoken(high, unit)} costs at most {percent(LEEWAY)} more."
        )
    if np.isnan(cut.cost_rates).any():
        caption += " Where the line has a gap, the policy could not be priced."
    label = f"{cut.name} ({unit})" if unit else cut.name
    return {"url": charts.slice_chart(cut, (label, cost_label)), "caption": caption}
