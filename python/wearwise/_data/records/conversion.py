"""Readings and times that the source gives in more than one unit of measure."""

import numpy as np

from wearwise._arrays import Floats, Mask
from wearwise._data.columns.roles import Columns
from wearwise._data.inspections import SECONDS
from wearwise._data.options import Options
from wearwise._data.phrases import option, quoted
from wearwise._data.values import measures
from wearwise._data.values.table import Table
from wearwise._data.values.times import Times
from wearwise._data.values.vocabulary import outside_brackets, usual_time_unit
from wearwise._errors import InputError


def level_factors(
    table: Table, columns: Columns, options: Options, read: Mask, suffixes: list[str]
) -> Floats:
    """What gives all readings one unit: a factor for each column of levels and each row.

    `read` flags the rows that have a reading, and `suffixes` are the units in each column's cells.
    """
    wanted, column = options.level_unit, columns.level_units
    factors = np.ones((len(columns.levels), len(read)))
    if column is not None and read.any():
        rows = np.flatnonzero(read)
        names, codes = measures.stated_units(table, column, rows)
        where = f"{table.source}: the column {table.names([column])}"
        selection = f"Read one quantity, as in {option('where', {table.label(column): names[0]})}."
        factors[:, rows] = measures.level_factors(names, wanted, where, selection)[codes]
    else:
        headings = (table.headings[i] for i in columns.levels)
        names = [s or measures.in_heading(h) for s, h in zip(suffixes, headings, strict=True)]
        # If other brackets hold no unit, as (F) beside (G) and (M), then all hold labels.
        bare = [table.headings[i] for i, n in zip(columns.levels, names, strict=True) if not n]
        labelled = any(heading != outside_brackets(heading) for heading in bare)
        if wanted is None and (labelled or measures.agree(names)):
            return factors
        where = f"{table.source}: the heading of {table.names(columns.levels)}"
        if bare and any(names):
            first = table.names([columns.levels[names.index("")]])
            raise InputError(
                f"{where} states {quoted(dict.fromkeys(filter(None, names)))}, but {first} has no "
                "unit. Add it, in brackets."
            )
        selection = f"Choose those of one quantity with {option('level_column')}."
        factors *= measures.level_factors(names, wanted, where, selection)[:, None]
    if (factors != 1).any():
        table.note(
            f"Converted the readings from {quoted(dict.fromkeys(names))} to {quoted([wanted])}."
        )
    return factors


def in_one_time_unit(table: Table, column: int, times: Times, options: Options) -> Times:
    """Times whose units stand in a column of their own, all in one unit."""
    rows = np.flatnonzero(~np.isnan(times.values))
    if times.dated or not len(rows):
        return times
    written, codes = measures.stated_units(table, column, rows)
    names = [usual_time_unit(name) for name in written]
    wanted = options.time_unit or names[0]
    if set(names) == {wanted} or not any(names):
        return Times(times.values, wanted or times.unit)
    where = f"{table.source}: the column {table.names([column])} has {quoted(dict.fromkeys(names))}"
    if not SECONDS.keys() >= {wanted, *names}:
        raise InputError(
            f"{where}, which cannot all be counted in {wanted}. Read the rows of one unit of time "
            f"with {option('where')}, and leave out {option('time_unit')}."
        )
    if options.time_unit is None:
        raise InputError(f"{where}. Say which to convert to, as in {option('time_unit', wanted)}.")
    values = times.values.copy()
    values[rows] *= np.array([SECONDS[name] / SECONDS[wanted] for name in names])[codes]
    table.note(f"Converted the times from {quoted(dict.fromkeys(names))} to {wanted}.")
    return Times(values, wanted)
