"""The command that shows how a file of inspection records is understood."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from wearwise._cli.frame import Json, app, show, tell
from wearwise._cli.outputs import Output, check_outputs
from wearwise._cli.reading import InspectionFile, Reading, with_reading_options
from wearwise._data import Inspections
from wearwise._display import Section, figure
from wearwise._errors import InputError

_SHOWN_UNITS = 20


@app.command()
@with_reading_options
def read(
    file: InspectionFile,
    reading: Reading,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Write the records as a tidy table, a row for each."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw each unit's readings.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that are there already.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Show how a file of inspection records is understood, before anything is fitted."""
    outputs = Output("--out", out, (".csv",)), Output("--plot", plot, (".png",))
    check_outputs([file], *outputs)
    for option, path, _ in outputs:
        if path is not None and path.exists() and not overwrite:
            raise InputError(
                f"{option} {path} exists already. Choose another name, or add --overwrite."
            )
    data = reading(file)
    overview, *messages = data._sections()
    texts = (section.text() for section in (overview, _units(data), *messages))
    show(data if as_json else "\n\n".join(filter(None, texts)), as_json)
    if out is not None:
        data.to_csv(out)
        tell(f"Wrote the records to {out}.")
    if plot is not None:
        from wearwise import plots
        from wearwise.plots._axes import save_png

        save_png(lambda ax: plots.readings(data, ax), plot)
        tell(f"Wrote the plot to {plot}.")


def _units(data: Inspections) -> Section:
    """A line for each of the first units."""
    failures = np.bincount(data.failures.unit, minlength=len(data.units))
    rows = []
    for unit, (name, records) in zip(range(_SHOWN_UNITS), data.by_unit(), strict=False):
        time, level, event = data.time[records], data.level[records], data.event[records]
        level = level[np.isfinite(level)]
        dates = [data.date(unit, each) for each in (time[0], time[-1])]
        counts = {
            "repaired": np.count_nonzero(event == data.REPAIR),
            "replaced": np.count_nonzero(event == data.REPLACEMENT),
            "failed": failures[unit],
        }
        rows.append([
            name,
            str(len(level)),
            f"{figure(time[0])} to {figure(time[-1])}",
            f"{figure(level[0])} to {figure(level[-1])}" if len(level) else "",
            " to ".join(date.date().isoformat() for date in dates if date),
            ", ".join(word if n == 1 else f"{word} {n} times" for word, n in counts.items() if n),
        ])  # fmt: skip
    header = ("unit", "readings", "time", "level, first to last", "dates", "events")
    shown = [place for place in range(len(header)) if any(row[place] for row in rows)]
    more = len(data.units) - len(rows)
    return Section(
        "Units",
        [[row[place] for place in shown] for row in rows],
        [header[place] for place in shown],
        [f"... and {more:,} more, which --out writes."] if more else [],
    )
