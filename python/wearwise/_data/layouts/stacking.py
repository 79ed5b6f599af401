"""Putting the cells of several columns below one another."""

import dataclasses

import numpy as np

from wearwise._data.options import Options
from wearwise._data.sources.cells import Cells
from wearwise._data.values.table import Table


@dataclasses.dataclass(frozen=True)
class Long:
    """A table with a row for each reading.

    Attributes:
        table: The table. Its rows keep the numbers that they have in the source.
        options: The options that apply to it.
        roles: Which of the source's columns were used as what, if it was rearranged.
    """

    table: Table
    options: Options
    roles: str = ""


def stacked(table: Table, columns: list[int]) -> Cells:
    """The cells of some columns, row by row."""
    cells = np.column_stack([table.columns[i].astype(object) for i in columns]).ravel()
    cells[cells != cells] = ""
    return cells


def rearranged(table: Table, kept: dict[int, str], new: dict[str, Cells]) -> Table:
    """A table of the `kept` columns under the given headings, and of new ones with more rows."""
    count = len(next(iter(new.values()))) // len(table.rows)
    return dataclasses.replace(
        table,
        headings=[*kept.values(), *new],
        columns=[*(np.repeat(table.columns[i], count) for i in kept), *new.values()],
        rows=np.repeat(table.rows, count),
    )
