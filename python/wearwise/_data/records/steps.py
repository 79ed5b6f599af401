"""The steps from a source to its `Inspections`."""

import dataclasses
import functools

import numpy as np

from wearwise._data.columns.recognition import find_columns, header_score
from wearwise._data.columns.roles import Columns
from wearwise._data.inspections import Inspections
from wearwise._data.layouts.shapes import as_long
from wearwise._data.options import Options
from wearwise._data.other_columns import OtherColumns
from wearwise._data.phrases import option
from wearwise._data.records.ages import since_new
from wearwise._data.records.drops import report_drops, warn_of_stray_levels
from wearwise._data.records.failures import split_failures, with_failures
from wearwise._data.records.mixtures import second_unit_column
from wearwise._data.records.rows import Rows, read_rows
from wearwise._data.records.visits import direction, in_order, on_one_clock, settle_visits
from wearwise._data.tables import read_table
from wearwise._data.values.table import Table
from wearwise._data.values.vocabulary import outside_brackets


def read(source: object, options: Options) -> Inspections:
    """Read a table, find its columns, and settle its records."""
    table = read_table(
        source,
        score=functools.partial(header_score, options=options),
        sheet=options.sheet,
        header_row=options.header_row,
        encoding=options.encoding,
        delimiter=options.delimiter,
        decimal=options.decimal,
        missing=options.missing,
    )
    long = as_long(table, options)
    table, options = long.table, long.options
    columns, rows = _ordered_rows(table, find_columns(table, options), options)
    _note_unused(table, columns)

    units, records, times = rows.units, rows.records, rows.times
    warn_of_stray_levels(records, table)
    sign = direction(records)
    records, failures = split_failures(records)
    records = settle_visits(records, units, sign, table, options)
    records = report_drops(records, units, sign, table, options.drops)
    records = with_failures(records, failures, sign, table)
    time, start = since_new(records, units, times, table, columns, options)
    dates = None if start is None or not times.dated else np.round(start * 1e6)
    return Inspections(
        units=units,
        unit=records.unit,
        time=time,
        level=records.level,
        event=records.event,
        row=records.row,
        time_unit=times.unit,
        origin=None if dates is None else dates.astype("datetime64[us]"),
        notes=tuple(table.notes),
        source=table.source,
        level_name=_level_name(table, columns, options),
        start=None if times.dated else start,
        _roles=long.roles or columns.in_words(table),
        _others=OtherColumns.of(table, columns, rows.level_factors),
        _failed=records.failed if records.failed.any() else None,
    )


def _ordered_rows(table: Table, columns: Columns, options: Options) -> tuple[Columns, Rows]:
    """The records by unit and time, and the columns, with any more that the units' names need."""
    while True:
        rows = read_rows(table, columns, options)
        records = in_order(rows.records if rows.times.dated else on_one_clock(rows.records, table))
        second = second_unit_column(records, rows.units, table, columns, options)
        if second is None:
            return columns, rows._replace(records=records)
        columns = dataclasses.replace(columns, units=sorted([*columns.units, second]))


def _note_unused(table: Table, columns: Columns) -> None:
    if unused := columns.unused(table):
        names = f"column{'s' * (len(unused) > 1)} {table.names(unused)}"
        note = f"Did not use the {names} as a unit, time, level or event."
        if not columns.units and len(columns.levels) == 1:
            note += (
                " All rows were read as one unit: if a column names the units, set "
                f"{option('unit_column')}."
            )
        table.note(note)


def _level_name(table: Table, columns: Columns, options: Options) -> str:
    name = (len(columns.levels) == 1 and table.headings[columns.levels[0]]) or "level"
    if options.level_unit is None:
        return name
    return f"{outside_brackets(name).strip()} ({options.level_unit})"
