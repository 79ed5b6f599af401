"""The commands that fit inspection records, test the fit, and advise on each unit."""

import datetime
from typing import Annotated, Any, TypeAlias

import typer

import wearwise as ww
from wearwise._cli.frame import Json, StudyFile, app, show
from wearwise._cli.outputs import Csv, Excel, check_outputs, table_outputs, write_files
from wearwise._cli.reading import InspectionFile, Reading, with_reading_options
from wearwise._errors import InputError, shown
from wearwise._fitting.likelihood import PROCESSES
from wearwise._fitting.selection import Setting
from wearwise._fleet_study import load_study

_WORDS: dict[str, Setting] = {
    "auto": "auto",
    "yes": True,
    "true": True,
    "no": False,
    "false": False,
}

ProcessName: TypeAlias = Annotated[
    str, typer.Option(metavar="NAME", help=f"{', '.join(PROCESSES)}, or auto to choose.")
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
Covariates: TypeAlias = Annotated[
    list[str] | None,
    typer.Option(
        "--covariate",
        "--covariates",
        metavar="COLUMN",
        help="A column that may change a unit's pace. Repeat it for several. "
        "It may end in :category, :power_law or :arrhenius.",
    ),
]


def _setting(option: str, text: str) -> Setting:
    """The value of an option that is auto, yes, no or a number."""
    try:
        return _WORDS[text.lower()] if text.lower() in _WORDS else float(text)
    except ValueError:
        raise InputError(
            f"{option} must be auto, yes, no or a number, got {shown(text)}."
        ) from None


def fit_options(process: str, power: str, noise: str, spread: str | None) -> dict[str, Any]:
    """The keywords for the options that choose a model."""
    return {
        "process": process,
        "power": _setting("--power", power),
        "noise": _setting("--noise", noise),
        "spread": None if spread is None else _setting("--spread", spread),
    }


@app.command()
@with_reading_options
def fit(
    file: InspectionFile,
    reading: Reading,
    process: ProcessName = "auto",
    power: Power = "auto",
    noise: Noise = "auto",
    spread: Spread = None,
    covariates: Covariates = None,
    new_level: NewLevel = None,
    failure_level: Annotated[
        float | None, typer.Option(help="The reading at which a unit fails, to check the data by.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Fit models of wear to inspection records, and rank them."""
    options = fit_options(process, power, noise, spread)
    result = ww.fit(
        reading(file),
        covariates=covariates,
        new_level=new_level,
        failure_level=failure_level,
        **options,
    )
    show(result, as_json)


@app.command()
@with_reading_options
def backtest(
    file: InspectionFile,
    reading: Reading,
    failure_level: Annotated[
        float | None,
        typer.Option(
            help="The reading at which a unit fails. If few reach it, a lower one is used."
        ),
    ] = None,
    process: ProcessName = "auto",
    power: Power = "auto",
    noise: Noise = "auto",
    spread: Spread = None,
    covariates: Covariates = None,
    new_level: NewLevel = None,
    as_json: Json = False,
) -> None:
    """Test a fit's predicted lives on units that are left out in turn."""
    options = fit_options(process, power, noise, spread)
    result = ww.backtest(
        reading(file), failure_level, covariates=covariates, new_level=new_level, **options
    )
    show(result, as_json)


@app.command()
@with_reading_options
def advise(
    study: StudyFile,
    file: InspectionFile,
    reading: Reading,
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="WHEN",
            help="The date (2025-03-31) or the time by which work counts as overdue, or none. "
            "For records with dates it is today by default.",
        ),
    ] = None,
    csv: Csv = None,
    excel: Excel = None,
    as_json: Json = False,
) -> None:
    """Give each unit's remaining life and next action under a study's policy."""
    check_outputs((study, file), *table_outputs(csv, excel))
    plan, records = load_study(study), reading(file)
    result = ww.advise(plan, records, as_of=_moment(as_of, records))
    write_files(result, csv, excel)
    show(result, as_json)


def _moment(text: str | None, records: ww.Inspections) -> datetime.date | str | float | None:
    """The argument `as_of` that the option stands for."""
    dated, word = records.origin is not None, (text or "").lower()
    if word == "today" or (dated and not word):
        return datetime.date.today()
    if word in ("", "none"):
        return None
    try:
        return text if dated else float(word)
    except ValueError:
        return text
