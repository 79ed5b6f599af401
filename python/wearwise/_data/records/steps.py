"""The steps from a source to its `Inspections`."""

import functools

import numpy as np

from wearwise._data.inspections import SECONDS, Inspections
from wearwise._data.options import Options
from wearwise._data.other_columns import OtherColumns
from wearwise._data.records.columns import as_long, find_columns, header_score, with_unit_row
from wearwise._data.records.drops import report_drops
from wearwise._data.records.failures import split_failures, with_failures
from wearwise._data.records.rows import read_records
from wearwise._data.records.visits import direction, in_order, on_one_clock, settle_visits
from wearwise._data.tables import read_table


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
    table = as_long(table, options) or with_unit_row(table)
    columns = find_columns(table, options)
    units, records, times = read_records(table, columns, options)
    records = in_order(records if times.dated else on_one_clock(records, table))
    sign = direction(records)
    records, failures = split_failures(records)
    records = settle_visits(records, units, sign, table, options)
    records = report_drops(records, units, sign, table, options.drops)
    records = with_failures(records, failures, sign, table)

    time, origin = records.time, None
    if times.dated and times.unit:
        start = time[np.searchsorted(records.unit, np.arange(len(units)))]
        time = (time - start[records.unit]) / SECONDS[times.unit]
        origin = np.round(start * 1e6).astype("datetime64[us]")
        table.note(f"Time is in {times.unit} since each unit's first record.")
    return Inspections(
        units=units,
        unit=records.unit,
        time=time,
        level=records.level,
        event=records.event,
        row=records.row,
        time_unit=times.unit,
        origin=origin,
        notes=tuple(table.notes),
        source=table.source,
        level_name=(len(columns.levels) == 1 and table.headings[columns.levels[0]]) or "level",
        _roles=columns.in_words(table),
        _others=OtherColumns.of(table, columns.measured()),
        _failed=records.failed if records.failed.any() else None,
    )
