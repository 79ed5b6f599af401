"""Reading inspection records."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Literal

from wearwise._data.inspections import Inspections
from wearwise._errors import InputError
from wearwise._progress import shows_progress


@shows_progress
def read_inspections(
    source: object,
    *,
    unit_column: str | int | Sequence[str | int] | None = None,
    time_column: str | int | None = None,
    level_column: str | int | Sequence[str | int] | None = None,
    event_column: str | int | None = None,
    before_column: str | int | None = None,
    after_column: str | int | None = None,
    layout: Literal["auto", "long", "wide", "transposed", "single", "time_per_unit"] = "auto",
    time_unit: str | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    duplicates: Literal["refuse", "mean", "first", "last", "min", "max"] = "refuse",
    events: Mapping[str, Literal["reading", "repair", "replacement", "failure"]] | None = None,
    event_level: Literal["auto", "before", "after"] = "auto",
    drops: Literal["report", "repair", "replacement"] = "report",
    missing: str | float | Sequence[str | float] | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    where: Mapping[str, object] | None = None,
    level_unit: str | None = None,
    age_from: str | int = "auto",
) -> Inspections:
    """Read inspection records from a file or a table.

    Levels stay in the source's own unit, and so do times, unless an option converts them. Most
    sources need no option: where one is ambiguous, the error names the option that settles it.
    Whatever was skipped or assumed is in the result's `notes`.

    Args:
        source: A CSV, TSV or Excel file, as a path or open; a pandas, Polars or Arrow table; or a
            dict of columns. `Inspections` are returned as they are.
        unit_column: The column that names the unit, or several that do so together. Any column
            is given by its heading, or by its number from 1.
        time_column: The column of times or dates.
        level_column: The column of readings, or a list with a column for each unit.
        event_column: The column that marks repairs, replacements and failures.
        before_column: The column of levels just before such work.
        after_column: The column of levels just after it.
        layout: "long" has a row per reading, "wide" a column per unit, "transposed" a row per
            unit and a column per time, "single" one unit only, and "time_per_unit" a column of
            times for each unit, at levels that all share.
        time_unit: The result's unit of time. Dates become seconds, minutes, hours, days (the
            default), weeks, months or years since each unit's first record. Numbers are converted
            if their heading states one of those units, and otherwise just labelled.
        day_first: Whether 01/02/2024 is the first of February.
        date_format: The form of the dates, in the codes of `datetime.strptime`.
        duplicates: What to do with different readings of one unit at one time.
        events: The meaning of further words in the event column, as in {"PM": "repair"}. A
            remark that marks nothing is a "reading".
        event_level: Whether a marked row's only level was read before or after the work.
        drops: Whether a large drop in wear with no mark is reported, or taken for such work.
        missing: Further cell values that mean a blank, such as -999.
        sheet: The workbook's sheet, by name or by number from 1.
        header_row: The row of the headings, from 1; 0 if there is none.
        encoding: The text's encoding, such as "cp1250".
        delimiter: The character between cells, or "tab" or "space".
        decimal: The decimal mark.
        where: The rows to read, as in {"quantity": "diameter"} or {"site": ["north", "east"]}.
        level_unit: The unit, such as "mm", to convert the readings to. The source must state
            theirs: in a column, in the heading or in the cells.
        age_from: When a unit was new: at "zero", at its "first" record, or at its time or date in
            the column with this heading. "auto" takes the first record for dates and for a counter
            that runs on from unit to unit, and otherwise zero.

    Raises:
        InputError: The source is damaged or ambiguous.
        LimitError: It has over 256 MiB, 5 million rows, 16,384 columns or 20 million cells.
    """
    given = dict(locals())
    # Imported here to keep `import wearwise` light.
    from wearwise._data.options import Options
    from wearwise._data.records.steps import read

    options = Options.checked(given)
    if isinstance(source, Inspections):
        for name, default in inspect.unwrap(read_inspections).__kwdefaults__.items():
            if given[name] != default:
                raise InputError(
                    f"{name} cannot apply to records that are already read. Give it with the file."
                )
        return source
    return read(source, options)
