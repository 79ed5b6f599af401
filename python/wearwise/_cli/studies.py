"""The commands that work on a study file."""

import enum
from pathlib import Path
from typing import Annotated, TypeAlias

import numpy as np
import typer

import wearwise as ww
from wearwise import plots
from wearwise._arrays import Floats
from wearwise._batches.inputs import check_size
from wearwise._batches.jobs import Job
from wearwise._batches.verbs import grid_inputs, job_for, run_job, with_limits
from wearwise._bridge.studies import require_policy
from wearwise._cli.batches import print_rows, workers_for, write
from wearwise._cli.fleet import Fleet, read_fleet
from wearwise._cli.frame import Json, StudyFile, app, show, tell, whole_number
from wearwise._cli.outputs import STUDY, Output, check_outputs
from wearwise._errors import InputError, shown
from wearwise._optimize.solve import Request, free_paths
from wearwise.plots._axes import save_png


class _Aim(enum.Enum):
    cost = "cost"
    availability = "availability"


Rtol: TypeAlias = Annotated[float, typer.Option(help="The relative tolerance of the figures.")]
Threads: TypeAlias = Annotated[int | None, typer.Option(help="Threads; by default one a core.")]
Aim: TypeAlias = Annotated[_Aim, typer.Option(help="Least cost, or highest availability.")]
Least: TypeAlias = Annotated[
    float | None, typer.Option(help="Count only policies this available, such as 0.99.")
]
MostFailures: TypeAlias = Annotated[
    float | None,
    typer.Option(help="Count only policies with at most this many failures per unit of time."),
]
Effort: TypeAlias = Annotated[float, typer.Option(help="Multiplies the work of each search.")]
Scheduler: TypeAlias = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster with this scheduler.")
]
Overwrite: TypeAlias = Annotated[
    bool, typer.Option("--overwrite", help="Start the table in --out afresh instead of resuming.")
]


@app.command()
def evaluate(study: StudyFile, rtol: Rtol = 1e-6, as_json: Json = False) -> None:
    """Compute a policy's cost rate, availability and event rates."""
    show(ww.evaluate(ww.Study.load(study), rtol), as_json)


@app.command()
def optimize(
    study: StudyFile,
    objective: Aim = _Aim.cost,
    min_availability: Least = None,
    max_failure_rate: MostFailures = None,
    out: Annotated[
        Path | None,
        typer.Option(help="Save the best study (.toml, .json), or a fleet's plans (.csv)."),
    ] = None,
    fleet: Annotated[
        Path | None,
        typer.Option(help="A table with a row for each asset, and dotted paths as headings."),
    ] = None,
    overwrite: Overwrite = False,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Use SciPy's differential_evolution, shgo, direct or dual_annealing.",
        ),
    ] = None,
    effort: Effort = 1.0,
    rtol: Rtol = 1e-6,
    workers: Threads = None,
    scheduler: Scheduler = None,
    sheet: Annotated[str | None, typer.Option(help="The fleet's sheet in a workbook.")] = None,
    header_row: Annotated[
        int | None, typer.Option(min=1, help="The row of the fleet's headings, from 1.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="The fleet file's encoding.")] = None,
    delimiter: Annotated[str | None, typer.Option(help="What separates its cells.")] = None,
    decimal: Annotated[str | None, typer.Option(help="Its decimal mark: . or ,")] = None,
    as_json: Json = False,
) -> None:
    """Choose a policy's free numbers, for an asset or a fleet."""
    check_outputs((study, fleet), Output("--out", out, STUDY if fleet is None else (".csv",)))
    loaded = require_policy(ww.Study.load(study), "optimize")
    reading = {
        "sheet": sheet,
        "header_row": header_row,
        "encoding": encoding,
        "delimiter": delimiter,
        "decimal": decimal,
    }
    if fleet is not None:
        if method is not None:
            raise InputError("--method is for one asset, and a fleet has its own search. Drop it.")
        request = Request(objective.value, effort, rtol)
        assets = read_fleet(fleet, loaded, **reading)
        assets = assets._replace(
            inputs=with_limits(
                assets.inputs, min_availability=min_availability, max_failure_rate=max_failure_rate
            )
        )
        free_paths(loaded, "optimize", assets.inputs)
        job = job_for(loaded, assets.inputs, request, "optimize")
        for note in assets.notes:
            tell(f"Note: {note}")
        _run(job, assets, out, overwrite, workers, scheduler, as_json)
        return

    for name, value in (reading | {"scheduler": scheduler}).items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} is for a fleet. Add --fleet FILE.")
    best = ww.optimize(
        loaded,
        objective.value,
        min_availability,
        max_failure_rate=max_failure_rate,
        method=method,
        effort=effort,
        rtol=rtol,
        workers=workers,
    )
    if out is not None:
        best.study.save(out)
    show(best, as_json)


@app.command()
def simulate(
    study: StudyFile,
    cycles: Annotated[int, typer.Option(help="The number of replacement cycles.")] = 100_000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same result.")] = 0,
    workers: Threads = None,
    as_json: Json = False,
) -> None:
    """Simulate a policy, and give figures with standard errors."""
    show(ww.simulate(ww.Study.load(study), cycles, seed, workers), as_json)


@app.command()
def sweep(
    study: StudyFile,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="PATH=VALUES",
            help="A number and its values: costs.repair=2,4,6, or FROM:TO:COUNT for even steps, "
            "or FROM:TO:COUNT:log for even ratios. Repeat it for a grid.",
        ),
    ],
    objective: Aim = _Aim.cost,
    min_availability: Least = None,
    max_failure_rate: MostFailures = None,
    out: Annotated[Path | None, typer.Option(help="Write the rows to this CSV file.")] = None,
    overwrite: Overwrite = False,
    effort: Effort = 1.0,
    rtol: Rtol = 1e-6,
    workers: Threads = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Price a grid of values, re-optimising whatever is free."""
    check_outputs([study], Output("--out", out, (".csv",)))
    loaded, grid = ww.Study.load(study), {}
    for path, values in map(_parse_values, vary):
        if path in grid:
            raise InputError(f"--vary gives {path} twice. Put its values in one list.")
        grid[path] = values
    inputs = grid_inputs(
        loaded, grid, min_availability=min_availability, max_failure_rate=max_failure_rate
    )
    job = job_for(loaded, inputs, Request(objective.value, effort, rtol), "sweep")
    _run(job, Fleet(inputs, [], {}, [], []), out, overwrite, workers, scheduler, as_json)


@app.command()
def frontier(
    study: StudyFile,
    points: Annotated[int, typer.Option(help="The most policies on the front.")] = 20,
    out: Annotated[Path | None, typer.Option(help="Write the front to this CSV file.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the front in this PNG file.")] = None,
    effort: Effort = 1.0,
    rtol: Rtol = 1e-6,
    workers: Threads = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Show the least cost at each availability."""
    check_outputs([study], Output("--out", out, (".csv",)), Output("--plot", plot, (".png",)))
    loaded = ww.Study.load(study)
    with workers_for(workers, scheduler) as pool:
        front = ww.frontier(loaded, points, pool, effort=effort, rtol=rtol)
    if out is not None:
        front.to_csv(out)
    if plot is not None:
        save_png(lambda axes: plots.frontier(front, axes), plot)
    show(front, as_json)


def _parse_values(text: str) -> tuple[str, Floats]:
    path, _, values = text.partition("=")
    try:
        if ":" not in values:
            return path.strip(), np.array([float(value) for value in values.split(",")])
        first, last, count, *spacing = (part.strip() for part in values.split(":"))
        ends, steps = (float(first), float(last)), whole_number(count)
        known = not spacing or (spacing == ["log"] and min(ends) > 0)
        if steps < 2 or not np.isfinite(ends).all() or not known:
            raise ValueError(text)
    except ValueError:
        raise InputError(
            f"--vary cannot be {shown(text)}. Write costs.repair=2,4,6, or costs.repair=2:6:5 for "
            "5 values from 2 to 6, or costs.repair=1:100:3:log for 1, 10 and 100."
        ) from None
    check_size((steps,))
    spread = np.geomspace(*ends, steps) if spacing else np.linspace(*ends, steps)
    # Rounding gives 0.3 where the arithmetic gave 0.30000000000000004.
    return path.strip(), np.char.mod("%.15g", spread).astype(float)


def _run(
    job: Job,
    rows: Fleet,
    out: Path | None,
    overwrite: bool,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    with workers_for(workers, scheduler) as pool:
        if out is not None:
            written = write(job, rows, out, pool, overwrite)
            show(written, as_json)
            solved = written.rows - written.failed
        elif rows.row_numbers and not as_json:
            solved = print_rows(job, rows, pool)
        else:
            batch = run_job(job, rows.inputs, pool)
            others = {"other_columns": dict(rows.others)} if rows.others else {}
            show(batch.to_dict() | others if as_json else batch, as_json)
            solved = int(batch.ok.sum())
    if not solved:
        raise InputError("No row has a result. Each row's message says why.")
