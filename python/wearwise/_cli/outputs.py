"""The options of the commands that write a table for people: --csv and --excel."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from wearwise._cli.frame import check_output, refuse_clashes
from wearwise._errors import InputError
from wearwise._exports import Sheet
from wearwise._extras import require

Csv: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write every column to a CSV file.")
]
Excel: TypeAlias = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Also write them for Excel: a workbook (.xlsx), or .csv."),
]


def check_files(
    inputs: Sequence[Path | None],
    csv: Path | None,
    excel: Path | None,
    calendar: Path | None = None,
) -> None:
    """Refuse, before any work, files that cannot be written or would overwrite others."""
    refuse_clashes({"--csv": csv, "--excel": excel, "--calendar": calendar}, *inputs)
    check_output("--excel", excel, ".xlsx", ".csv")
    check_output("--calendar", calendar, ".ics")
    if csv is not None and csv.suffix.lower() == ".xlsx":
        raise InputError(f"--csv {csv} would be no workbook. Write one with --excel.")
    if excel is not None and excel.suffix.lower() == ".xlsx":
        require("xlsxwriter", extra="excel", purpose="--excel")
    if calendar is not None:
        require("icalendar", extra="calendar", purpose="--calendar")


def write_files(result: Sheet, csv: Path | None, excel: Path | None) -> None:
    """Write the files that were asked for."""
    if csv is not None:
        result.to_csv(csv)
    if excel is not None and excel.suffix.lower() == ".csv":
        result.to_csv(excel, bom=True)
    elif excel is not None:
        result.to_excel(excel)
