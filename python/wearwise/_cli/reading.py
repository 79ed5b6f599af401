"""The options of every command that reads inspection records.

@app.command()
@with_reading_options
def fit(file: InspectionFile, reading: Reading) -> None:
    data = reading(file)
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from wearwise._data import Inspections, read_inspections
from wearwise._errors import InputError, shown

InspectionFile: TypeAlias = Annotated[
    Path, typer.Argument(metavar="FILE", help="Inspection records: a CSV, TSV or Excel file.")
]
Reading: TypeAlias = Callable[[Path], Inspections]

# Each keyword of read_inspections: its type here, what its value is called, and its help.
_OPTIONS: dict[str, tuple[Any, str | None, str]] = {
    "unit_column": (list[str], "NAME", "The column that names the unit; repeat to join several."),
    "time_column": (str, "NAME", "The column of times or dates."),
    "level_column": (list[str], "NAME", "The column of readings; repeat for a column per unit."),
    "event_column": (str, "NAME", "The column that marks repairs and replacements."),
    "before_column": (str, "NAME", "The column of levels just before such work."),
    "after_column": (str, "NAME", "The column of levels just after it."),
    "layout": (str, "WORD", "long, wide, transposed, single or time_per_unit."),
    "time_unit": (str, "UNIT", "The unit of time, such as hours. Dates default to days."),
    "day_first": (bool, None, "How to read a date such as 01/02/2024."),
    "date_format": (str, "FORM", "The form of the dates, such as %d.%m.%Y."),
    "duplicates": (str, "WORD", "Of readings at one time, take the mean, first, last, min or max."),
    "events": (
        list[str],
        "WORD=KIND",
        "A word that means repair, replacement, failure or reading.",
    ),
    "event_level": (str, "WORD", "A marked row's level was read before, or after, the work."),
    "drops": (str, "WORD", "Take a large unmarked drop for a repair, or a replacement."),
    "missing": (list[str], "TEXT", "A cell value that means a blank, such as -999."),
    "sheet": (str, "NAME", "The workbook's sheet."),
    "header_row": (int, "ROW", "The row of the headings, from 1; 0 if there is none."),
    "encoding": (str, "NAME", "The text's encoding, such as cp1250."),
    "delimiter": (str, "MARK", "The character between cells, or tab or space."),
    "decimal": (str, "MARK", "The decimal mark: a point or a comma."),
    "where": (list[str], "NAME=VALUE", "Read only the rows with this value; repeat for more."),
    "level_unit": (str, "UNIT", "Convert the readings to this unit, such as mm."),
    "age_from": (str, "WORD", "A unit was new at zero, at its first record, or at this column."),
}
_FLAGS = {"day_first": "--day-first/--month-first", "events": "--event"}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading options, in place of its parameter `reading`."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _OPTIONS}
        given["events"] = _meanings(given["events"]) if given["events"] else None
        given["where"] = _selection(given["where"]) if given["where"] else None
        options = {name: value for name, value in given.items() if value not in (None, [])}
        command(**arguments, reading=functools.partial(read_inspections, **options))

    signature = inspect.signature(command, eval_str=True)
    own = [p for p in signature.parameters.values() if p.name != "reading"]
    parameters = [*own, *map(_parameter, _OPTIONS)]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parameter(name: str) -> inspect.Parameter:
    kind, metavar, text = _OPTIONS[name]
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    option = typer.Option(flag, metavar=metavar, help=text, show_default=False)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )


def _meanings(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"--event must be WORD=KIND, such as PM=repair, got {shown(pair)}.")
    return {word: kind.strip() for word, _, kind in (pair.rpartition("=") for pair in pairs)}


def _selection(pairs: list[str]) -> dict[str, list[str]]:
    selection: dict[str, list[str]] = {}
    for pair in pairs:
        heading, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--where must be NAME=VALUE, such as site=north, got {shown(pair)}.")
        selection.setdefault(heading, []).append(value)
    return selection
