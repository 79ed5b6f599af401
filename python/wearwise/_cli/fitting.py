"""The commands that fit inspection records, and advise on each unit."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

import wearwise as ww
from wearwise._cli.frame import Json, StudyFile, app, refuse_overwriting, show
from wearwise._cli.reading import InspectionFile, Reading, with_reading_options
from wearwise._errors import InputError, shown
from wearwise._fitting.selection import Setting

_WORDS: dict[str, Setting] = {
    "auto": "auto",
    "yes": True,
    "true": True,
    "no": False,
    "false": False,
}

ProcessName: TypeAlias = Annotated[
    str, typer.Option(metavar="NAME", help="gamma, inverse_gaussian, or auto for the likelier.")
]
Power: TypeAlias = Annotated[
    str, typer.Option(metavar="CHOICE", help="Power-law time: auto, yes, no, or the known power.")
]
Noise: TypeAlias = Annotated[
    str,
    typer.Option(
        metavar="CHOICE", help="Measurement error: auto, yes, no, or its standard deviation."
    ),
]
NewLevel: TypeAlias = Annotated[
    float | None, typer.Option(help="The reading of a new unit; by default it is estimated.")
]
Spread: TypeAlias = Annotated[
    str | None,
    typer.Option(
        metavar="CHOICE",
        help="Units that wear at different paces: auto, yes, no, or the coefficient of variation.",
    ),
]


def setting(option: str, text: str) -> Setting:
    """The value of an option that is auto, yes, no or a number."""
    try:
        return _WORDS[text.lower()] if text.lower() in _WORDS else float(text)
    except ValueError:
        raise InputError(
            f"{option} must be auto, yes, no or a number, got {shown(text)}."
        ) from None


@app.command()
@with_reading_options
def fit(
    file: InspectionFile,
    reading: Reading,
    process: ProcessName = "auto",
    power: Power = "auto",
    noise: Noise = "auto",
    new_level: NewLevel = None,
    failure_level: Annotated[
        float | None, typer.Option(help="The reading at which a unit fails, to check the data by.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Fit models of wear to inspection records, and rank them."""
    result = ww.fit(
        reading(file),
        process,
        power=setting("--power", power),
        noise=setting("--noise", noise),
        new_level=new_level,
        failure_level=failure_level,
    )
    show(result, as_json)


@app.command()
@with_reading_options
def advise(
    study: StudyFile,
    file: InspectionFile,
    reading: Reading,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write every column to a CSV file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Give each unit's remaining life and next action under a study's policy."""
    refuse_overwriting("--csv", csv, study, file)
    result = ww.advise(ww.Study.load(study), reading(file))
    if csv is not None:
        result.to_csv(csv)
    show(result, as_json)
