"""The commands that turn a policy into next year's work."""

from pathlib import Path
from typing import Annotated, Any

import typer

import wearwise as ww
from wearwise._cli.frame import Json, StudyFile, app, number_or_text, show, whole_number
from wearwise._cli.outputs import Csv, Excel, Output, check_outputs, table_outputs, write_files
from wearwise._cli.reading import InspectionFile, Reading, with_reading_options
from wearwise._errors import InputError, shown


@app.command()
@with_reading_options
def forecast(
    study: StudyFile,
    reading: Reading,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="Inspection records. Without them, one new unit."),
    ] = None,
    horizon: Annotated[
        str,
        typer.Option(
            metavar="TIME", help='A time in the study\'s unit, such as 5000, "5 years" or a date.'
        ),
    ] = "1 year",
    periods: Annotated[
        str, typer.Option(metavar="CHOICE", help="months, quarters, years or a number of periods.")
    ] = "1",
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="By default today, if there are dates.")
    ] = None,
    age: Annotated[
        list[float] | None,
        typer.Option(help="In place of records, a parallel system's age; repeat for more."),
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same result.")] = 0,
    rtol: Annotated[
        float, typer.Option(help="The total cost's standard error, as a share of it.")
    ] = 0.003,
    futures: Annotated[int | None, typer.Option(help="Simulate exactly this many.")] = None,
    workers: Annotated[int | None, typer.Option(help="Threads; by default all cores.")] = None,
    csv: Csv = None,
    excel: Excel = None,
    as_json: Json = False,
) -> None:
    """Forecast a fleet's work, spares and cost by period, from its present state."""
    check_outputs((study, file), *table_outputs(csv, excel))
    data = None if file is None else reading(file)
    if start is None and data is not None and data.origin is not None:
        start = "today"
    result = ww.forecast(
        study, data, number_or_text(horizon), number_or_text(periods, whole_number), seed,
        start=start, ages=age or None, rtol=rtol, futures=futures, workers=workers,
    )  # fmt: skip
    write_files(result, csv, excel)
    show(result, as_json)


def _hours(given: list[str] | None) -> Any:
    if not given:
        return None
    if len(given) == 1 and "=" not in given[0]:
        return number_or_text(given[0])
    pairs = [text.partition("=") for text in given]
    if not all(equals for _, equals, _ in pairs):
        raise InputError(f"Each --hours must be like inspect=1.5, got {shown(given)}.")
    return {action.strip(): number_or_text(hours) for action, _, hours in pairs}


def _shutdowns(given: list[str] | None) -> Any:
    if not given or not any("=" in text for text in given):
        return given or None
    by_site: dict[str, list[str]] = {}
    for site, equals, days in (text.rpartition("=") for text in given):
        if not equals:
            raise InputError(f"Give every --shutdown a site, or none: {shown(days)} has none.")
        by_site.setdefault(site, []).append(days)
    return by_site


@app.command()
@with_reading_options
def worklist(
    study: StudyFile,
    file: InspectionFile,
    reading: Reading,
    start: Annotated[str, typer.Option(metavar="DATE", help="The first day.")] = "today",
    until: Annotated[
        str, typer.Option(metavar="DATE", help='The last day, or a time such as "6 weeks".')
    ] = "3 months",
    capacity: Annotated[
        float | None, typer.Option(help="The most jobs in a day, or with --hours the most hours.")
    ] = None,
    site: Annotated[str | None, typer.Option(metavar="NAME", help="The column of sites.")] = None,
    visit_cost: Annotated[float, typer.Option(help="Paid once for each site and day.")] = 0.0,
    hours: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CHOICE", help="A job's hours: a number, a column, or inspect=1 (repeat)."
        ),
    ] = None,
    working_days: Annotated[
        str, typer.Option(metavar="DAYS", help="Such as Mon-Sat, or Mon,Wed,Fri.")
    ] = "Mon-Fri",
    holiday: Annotated[
        list[str] | None,
        typer.Option(metavar="DAYS", help="A date, or FIRST..LAST, with no work; repeat for more."),
    ] = None,
    shutdown: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DAYS", help="Work only in FIRST..LAST, or SITE=FIRST..LAST; repeat for more."
        ),
    ] = None,
    needs_shutdown: Annotated[
        list[str] | None,
        typer.Option(metavar="ACTION", help="inspect, repair or replace; by default all three."),
    ] = None,
    max_interval: Annotated[
        float | None, typer.Option(help="The longest time between inspections that is allowed.")
    ] = None,
    gap: Annotated[float, typer.Option(help="Stop within this share of the least cost.")] = 0.01,
    time_limit: Annotated[float, typer.Option(help="Stop after this many seconds.")] = 30.0,
    csv: Csv = None,
    excel: Excel = None,
    calendar: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a calendar file: .ics.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Give each unit's next job a date, within a crew's calendar and capacity."""
    check_outputs(
        (study, file), *table_outputs(csv, excel), Output("--calendar", calendar, (".ics",))
    )
    result = ww.worklist(
        study, reading(file), start, until, capacity, site, visit_cost,
        hours=_hours(hours), working_days=working_days, holidays=holiday,
        shutdowns=_shutdowns(shutdown), needs_shutdown=needs_shutdown or None,
        max_interval=max_interval, gap=gap, time_limit=time_limit,
    )  # fmt: skip
    write_files(result, csv, excel)
    if calendar is not None:
        result.to_calendar(calendar)
    show(result, as_json)
