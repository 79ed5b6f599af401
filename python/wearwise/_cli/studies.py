"""The commands that work on one study file."""

from typing import Annotated

import typer

import wearwise as ww
from wearwise._cli.frame import Json, StudyFile, app, show


@app.command()
def evaluate(
    study: StudyFile,
    rtol: Annotated[float, typer.Option(help="The relative tolerance.")] = 1e-6,
    as_json: Json = False,
) -> None:
    """Compute a policy's cost rate, availability and event rates."""
    show(ww.evaluate(ww.Study.load(study), rtol), as_json)


@app.command()
def simulate(
    study: StudyFile,
    cycles: Annotated[int, typer.Option(help="The number of replacement cycles.")] = 100_000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same result.")] = 0,
    workers: Annotated[int | None, typer.Option(help="Threads; by default one a core.")] = None,
    as_json: Json = False,
) -> None:
    """Estimate the same figures by simulation, with standard errors."""
    show(ww.simulate(ww.Study.load(study), cycles, seed, workers), as_json)
