"""The rows that `where` selects."""

import dataclasses
import difflib
import unicodedata

import numpy as np

from wearwise._arrays import Mask
from wearwise._data.options import Options
from wearwise._data.phrases import counted, option, quoted
from wearwise._data.values.names import fill_down
from wearwise._data.values.numerals import parse_numbers
from wearwise._data.values.table import Table
from wearwise._data.values.vocabulary import role
from wearwise._errors import InputError, shown


def selected_rows(table: Table, options: Options) -> Table:
    """The rows in which each column of `where` has one of its values."""
    if not options.where:
        return table
    wanted: dict[int, list[str]] = {}
    for name, values in options.where.items():
        wanted.setdefault(table.find(name, option("where")), []).extend(values)
    # A name that is typed once above its block must reach the rows that stay.
    units = [
        table.find(n, option("unit_column"), keyword="unit_column") for n in options.unit_column
    ]
    units = units or [i for i, heading in enumerate(table.headings) if role(heading)[0] == "unit"]
    columns = list(table.columns)
    for column in {*wanted, *units}:
        names, codes = table.distinct(column)
        codes = fill_down(
            table, column, np.where(np.array([not n for n in names])[codes], -1, codes)
        )
        if codes.min() >= 0:
            columns[column] = np.array(names, dtype=object)[codes]
    table = dataclasses.replace(table, columns=columns)

    kept = np.ones(len(table.rows), dtype=bool)
    for column, cells in wanted.items():
        kept &= np.logical_or.reduce([_matching(table, column, cell) for cell in cells])
    rule = " and ".join(f"{table.names([i])} is {quoted(v, 'or')}" for i, v in wanted.items())
    if not kept.any():
        raise InputError(f"{table.source} has no row in which {rule}. Change {option('where')}.")
    table.note(f"Kept {kept.sum():,} of {counted(len(kept), 'row')}: those in which {rule}.")
    return table.take(kept)


def _matching(table: Table, column: int, value: str) -> Mask:
    """The rows whose cell is `value`, but for letter case, spacing or the spelling of a number."""
    names, codes = table.distinct(column)
    keys = [_key(name) for name in names]
    matches = np.array([key == _key(value) for key in keys])
    if table.is_numeric(column) and table.has_fractions(column):
        number = parse_numbers(np.array([value], dtype=object), ".").values[0]
        matches[codes[table.rough_numbers(column) == number]] = True
    if not matches.any():
        close = difflib.get_close_matches(_key(value)[:80], keys[:5000], 1)
        guess = f" Did you mean {shown(names[keys.index(close[0])])}?" if close else ""
        raise InputError(
            f"{table.source} has no row in which {table.names([column])} is {shown(value)}.{guess} "
            f"Set {option('where')} to one of its values: {quoted(names, 'or')}."
        )
    return matches[codes]


def _key(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.casefold().split()))
