"""The command for the best possible policy."""

from pathlib import Path
from typing import Annotated

import typer

import wearwise as ww
from wearwise._cli.frame import Json, StudyFile, app, show
from wearwise._cli.outputs import STUDY, Output, check_outputs


@app.command()
def best_possible(
    study: StudyFile,
    planned_visits: Annotated[
        bool, typer.Option(help="Whether an action may be planned, with no inspection.")
    ] = True,
    rtol: Annotated[
        float | None,
        typer.Option(
            help="How far above the lower bound the table may cost, as a share.",
            show_default="0.001, or 0.005 if age matters",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Save the study with the table (.toml, .json).")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the table (.png).")] = None,
    as_json: Json = False,
) -> None:
    """Find the cheapest rule of any form, as a look-up table."""
    check_outputs([study], Output("--out", out, STUDY), Output("--plot", plot, (".png",)))
    best = ww.best_possible(ww.Study.load(study), planned_visits, rtol=rtol)
    if out is not None:
        best.study.save(out)
    if plot is not None:
        from wearwise.plots import policy_table
        from wearwise.plots._axes import save_png

        save_png(lambda ax: policy_table(best.study, ax), plot)
    show(best, as_json)
