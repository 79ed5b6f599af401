"""The commands that start from inspection records."""

from pathlib import Path
from typing import Annotated, TypeAlias

import numpy as np
import typer

import wearwise as ww
from wearwise._batches.table import csv_cells, csv_text
from wearwise._cli.fitting import NewLevel, Noise, Power, ProcessName, setting
from wearwise._cli.frame import Json, app, refuse_overwriting, show, tell
from wearwise._cli.reading import InspectionFile, Reading, with_reading_options
from wearwise._errors import InputError
from wearwise._files import write_whole
from wearwise._parts.rules import Choice
from wearwise._planning import example

_RULES = Choice(("plan", "best-possible", "simulated", "cautious"))

Save: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="STUDY", help="Write the plan's study: .toml or .json.")
]
Report: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="PAGE", help="Write the plan as one HTML page.")
]


def _check_outputs(source: Path | None, outputs: dict[str, Path | None]) -> None:
    """Refuse, before any work, outputs that would overwrite the input or each other."""
    taken: dict[Path, str] = {}
    for option, path in outputs.items():
        refuse_overwriting(option, path, source)
        if path is not None and taken.setdefault(path.resolve(), option) != option:
            raise InputError(f"{taken[path.resolve()]} and {option} both name {path}. Change one.")


def _deliver(
    result: ww.Plan, save: Path | None, report: Path | None, as_json: bool, rule: str = "plan"
) -> None:
    show(result, as_json)
    if save is not None:
        chosen = result if rule == "plan" else getattr(result, rule.replace("-", "_"))
        if chosen is None:
            raise InputError(
                f"--save-rule {rule}: this plan has no such rule. Leave the option out."
            )
        chosen.study.save(save)
        tell(f"Wrote the study to {save}.")
    if report is not None:
        from wearwise._report import write_report

        write_report(result, report)
        tell(f"Wrote the report to {report}.")


@app.command()
def demo(
    save_data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the simulated records as CSV.")
    ] = None,
    save: Save = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Make a plan from bundled, simulated records."""
    _check_outputs(None, {"--save-data": save_data, "--save": save, "--report": report})
    data, costs = ww.example_inspections(), example.COSTS
    if save_data is not None:
        if save_data.exists():
            raise InputError(f"--save-data {save_data} exists already. Choose another name.")
        columns = map(csv_cells, (np.array(data.units)[data.unit], data.time, data.level))
        header = ("unit", f"time ({data.time_unit})", "level")
        write_whole(save_data, csv_text([header, *zip(*columns, strict=True)]))
    if not as_json:
        print(
            "Simulated records of the wear-ring clearance of 12 pumps, in mm. For your own, run:\n"
            f"  wearwise plan FILE --failure-level {example.FAILURE_LEVEL:g} "
            f"--inspection-cost {costs.inspection:g} --preventive-cost {costs.preventive:g} "
            f"--corrective-cost {costs.corrective:g} --downtime-cost {costs.downtime:g}\n"
        )
    _deliver(ww.plan(data, example.FAILURE_LEVEL, costs), save, report, as_json)


@app.command()
@with_reading_options
def plan(
    file: InspectionFile,
    reading: Reading,
    failure_level: Annotated[float, typer.Option(help="The reading at which a unit fails.")],
    inspection_cost: Annotated[float, typer.Option(help="The cost of one inspection.")],
    preventive_cost: Annotated[float, typer.Option(help="The cost of replacing a working unit.")],
    corrective_cost: Annotated[float, typer.Option(help="The cost of replacing a failed unit.")],
    downtime_cost: Annotated[
        float, typer.Option(help="The cost of a hidden failure, per unit of the file's time.")
    ] = 0.0,
    announced: Annotated[
        bool, typer.Option("--announced", help="A failure shows at once, with no inspection.")
    ] = False,
    repair_cost: Annotated[
        float, typer.Option(help="The cost of a repair. Without it, repair is not considered.")
    ] = 0.0,
    repair_effect: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="A B", help="A repair leaves the share Beta(A, B) of the wear."),
    ] = None,
    new_level: NewLevel = None,
    process: ProcessName = "auto",
    power: Power = "auto",
    noise: Noise = "auto",
    save: Save = None,
    save_rule: Annotated[
        str, typer.Option(metavar="NAME", help=f"Which rule to save: {', '.join(_RULES.words)}.")
    ] = "plan",
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Fit inspection records, compare policies, and recommend one."""
    _RULES.check("--save-rule", save_rule)
    _check_outputs(file, {"--save": save, "--report": report})
    costs = ww.Costs(
        inspection=inspection_cost,
        repair=repair_cost,
        preventive=preventive_cost,
        corrective=corrective_cost,
        downtime=downtime_cost,
    )
    result = ww.plan(
        reading(file),
        failure_level,
        costs,
        failures="announced" if announced else "hidden",
        new_level=new_level,
        repair=ww.ProportionalRepair(*repair_effect) if repair_effect else None,
        process=process,
        power=setting("--power", power),
        noise=setting("--noise", noise),
    )
    _deliver(result, save, report, as_json, save_rule)
