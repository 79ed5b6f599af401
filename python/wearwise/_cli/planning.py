"""The commands that start from inspection records."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import numpy as np
import typer

import wearwise as ww
from wearwise._batches.table import csv_cells, csv_text
from wearwise._cli.demo import show_budget_and_worklist
from wearwise._cli.fitting import Covariates, Noise, Power, ProcessName, Spread, fit_options
from wearwise._cli.frame import Json, app, number_or_text, show, tell
from wearwise._cli.outputs import STUDY, Output, check_outputs
from wearwise._cli.reading import InspectionFile, Reading, with_reading_options
from wearwise._errors import InputError, shown
from wearwise._extras import require
from wearwise._files import write_whole
from wearwise._parts.roles import Policy
from wearwise._parts.rules import POSITIVE, POSITIVE_OR_INFINITE, Choice
from wearwise._planning import example

_RULES = Choice(("plan", "best-possible", "simulated", "cautious"))

Save: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="STUDY", help="Write the plan's study: .toml or .json.")
]
Report: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="PAGE", help="Write the plan as one HTML page.")
]


Currency: TypeAlias = Annotated[
    str | None, typer.Option(metavar="NAME", help="That of the costs, for the report: EUR or $.")
]


def _plan_outputs(save: Path | None, report: Path | None, currency: str | None) -> list[Output]:
    """The files of a plan. What the report needs is checked here, before any work."""
    if report is not None:
        from wearwise._report.subject import label

        label("--currency", currency, "EUR")
        for package in ("jinja2", "matplotlib"):
            require(package, extra="report", purpose="--report")
    return [Output("--save", save, STUDY), Output("--report", report)]


def _deliver(
    result: ww.Plan,
    save: Path | None,
    report: Path | None,
    as_json: bool,
    rule: str = "plan",
    **labels: str | None,
) -> None:
    chosen = None
    if save is not None and (chosen := _rule(result, rule)) is not None:
        chosen.study.save(save)
    show(result, as_json)
    if chosen is not None:
        tell(f"Wrote the study to {save}.")
    if report is not None:
        from wearwise._report import write_report

        write_report(result, report, **labels)
        tell(f"Wrote the report to {report}.")
    if save is not None and chosen is None:
        raise InputError(
            f"--save-rule {rule}: this plan has no such rule, so {save} was not written. "
            "Leave the option out."
        )


def _rule(result: ww.Plan, rule: str) -> Any:
    """The plan or its option of this name, or None. A plan of several cases has only itself."""
    if rule == "plan":
        return result
    return getattr(result, rule.replace("-", "_")) if result.typical is result else None


@app.command()
def demo(
    save_data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the simulated records as CSV.")
    ] = None,
    save: Save = None,
    report: Report = None,
    currency: Currency = None,
    as_json: Json = False,
) -> None:
    """Make a plan, a budget and a worklist from bundled, simulated records."""
    check_outputs([], Output("--save-data", save_data), *_plan_outputs(save, report, currency))
    data, costs = ww.example_inspections(example.SPREAD), example.COSTS
    if save_data is not None:
        if save_data.exists():
            raise InputError(f"--save-data {save_data} exists already. Choose another name.")
        columns = map(csv_cells, (np.array(data.units)[data.unit], data.time, data.level))
        header = ("unit", f"time ({data.time_unit})", "level")
        write_whole(save_data, csv_text([header, *zip(*columns, strict=True)]))
    if not as_json:
        print(
            "Simulated records of the wear-ring clearance of 24 pumps, in mm. For your own, run:\n"
            f"  wearwise plan FILE --failure-level {example.FAILURE_LEVEL:g} "
            f"--inspection-cost {costs.inspection:g} --preventive-cost {costs.preventive:g} "
            f"--corrective-cost {costs.corrective:g} --downtime-cost {costs.downtime:g}\n"
        )
    result = ww.plan(data, example.FAILURE_LEVEL, costs)
    _deliver(result, save, report, as_json, currency=currency or "$", level_unit="mm")
    if not as_json:
        show_budget_and_worklist(result)


def _amount(text: str) -> Any:
    """An option that takes a number, or the heading of a column with each unit's own."""
    return typer.Option(metavar="NUMBER|COLUMN", help=text)


def _current(
    interval: float | None, half_life: float | None, age: float | None, limit: str | None
) -> Policy | Callable[[ww.Asset], Policy] | None:
    """Today's policy, from the options that describe it."""
    given = {"--current-interval": interval, "--current-half-life": half_life, "--current-age": age}
    named = [flag for flag, value in given.items() if value is not None]
    if len(named) > 1:
        raise InputError(f"{named[0]} and {named[1]} describe different policies. Give one.")
    if limit is not None and interval is None and half_life is None:
        raise InputError("--current-limit needs --current-interval or --current-half-life.")
    if age is not None:
        return ww.AgeReplacement(POSITIVE_OR_INFINITE.check("--current-age", age))
    if not named:
        return None
    if limit is None:
        raise InputError(
            f"{named[0]} needs --current-limit, the reading from which a unit is replaced today. "
            "Give 100% if units are replaced only once they have failed."
        )
    time = POSITIVE.check(named[0], given[named[0]])
    schedule = ww.HalfLife(time) if interval is None else ww.Periodic(time)
    number = number_or_text(limit.removesuffix("%"))
    if isinstance(number, str):
        raise InputError(
            f"--current-limit must be a reading, or a share of the way to failure such as 80%, "
            f"got {shown(limit)}."
        )

    def policy(asset: ww.Asset) -> Policy:
        level = number
        if limit.endswith("%"):
            level = asset.failure_level + (1 - number / 100) * (
                asset.new_level - asset.failure_level
            )
        return ww.InspectionPolicy(schedule, ww.AtLevel(level))

    return policy


@app.command()
@with_reading_options
def plan(
    file: InspectionFile,
    reading: Reading,
    failure_level: Annotated[str, _amount("The reading at which a unit fails.")],
    inspection_cost: Annotated[str, _amount("The cost of one inspection.")],
    preventive_cost: Annotated[str, _amount("The cost of replacing a working unit.")],
    corrective_cost: Annotated[str, _amount("The cost of replacing a failed unit.")],
    downtime_cost: Annotated[
        str, _amount("The cost of a hidden failure, per unit of the file's time.")
    ] = 0.0,  # type: ignore[assignment]
    announced: Annotated[
        bool, typer.Option("--announced", help="A failure shows at once, with no inspection.")
    ] = False,
    repair_cost: Annotated[
        str, _amount("The cost of a repair. Without it, repair is not considered.")
    ] = 0.0,  # type: ignore[assignment]
    repair_effect: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="A B", help="A repair leaves the share Beta(A, B) of the wear."),
    ] = None,
    new_level: Annotated[
        str | None, _amount("The reading of a new unit; by default it is estimated.")
    ] = None,
    discount_percent: Annotated[
        float | None,
        typer.Option("--discount-percent", "--discount", help="The yearly discount, such as 5."),
    ] = None,
    max_interval: Annotated[
        float | None, typer.Option(help="The longest time that a unit may go without a visit.")
    ] = None,
    max_failure_rate: Annotated[
        float | None,
        typer.Option(help="The most failures of one unit, per unit of the file's time."),
    ] = None,
    current_interval: Annotated[
        float | None, typer.Option(help="Today, units are inspected at this fixed interval.")
    ] = None,
    current_half_life: Annotated[
        float | None,
        typer.Option(metavar="LONGEST", help="Today's is the half-life rule, up to this interval."),
    ] = None,
    current_limit: Annotated[
        str | None,
        typer.Option(
            metavar="LEVEL",
            help="Today, a unit is replaced from this reading, or from a share such as 80%.",
        ),
    ] = None,
    current_age: Annotated[
        float | None, typer.Option(help="Today, units are replaced at this age; inf for never.")
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Fit and plan each of its values apart; may repeat."),
    ] = None,
    covariates: Covariates = None,
    process: ProcessName = "auto",
    power: Power = "auto",
    noise: Noise = "auto",
    spread: Spread = "auto",
    save: Save = None,
    save_rule: Annotated[
        str, typer.Option(metavar="NAME", help=f"Which rule to save: {', '.join(_RULES.words)}.")
    ] = "plan",
    report: Report = None,
    currency: Currency = None,
    as_json: Json = False,
) -> None:
    """Fit inspection records, compare policies, and recommend one."""
    _RULES.check("--save-rule", save_rule)
    check_outputs([file], *_plan_outputs(save, report, currency))
    costs = {
        "inspection": inspection_cost,
        "repair": repair_cost,
        "preventive": preventive_cost,
        "corrective": corrective_cost,
        "downtime": downtime_cost,
    }
    current = _current(current_interval, current_half_life, current_age, current_limit)
    result = ww.plan(
        reading(file),
        number_or_text(failure_level),
        {name: number_or_text(text) for name, text in costs.items()},
        failures="announced" if announced else "hidden",
        new_level=None if new_level is None else number_or_text(new_level),
        repair=ww.ProportionalRepair(*repair_effect) if repair_effect else None,
        covariates=covariates or None,
        by=by or None,
        current=current,
        max_interval=max_interval,
        max_failure_rate=max_failure_rate,
        discount_percent=discount_percent,
        **fit_options(process, power, noise, spread or "auto"),
    )
    _deliver(result, save, report, as_json, save_rule, currency=currency)
