"""The columns that stand beside the readings, such as a site, a load or a unit's own limit."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wearwise._data.columns.roles import Columns
from wearwise._data.inspections import Inspections
from wearwise._data.phrases import listed
from wearwise._data.sources.cells import distinct
from wearwise._data.values.names import read_categories
from wearwise._data.values.table import Table
from wearwise._data.views import UnitValues
from wearwise._errors import InputError, shown
from wearwise._messages import Caution, Information


@dataclass(frozen=True)
class OtherColumns:
    """A source's table. A record finds its cells by its row number.

    Attributes:
        table: The table, without the cells of the columns in `used`.
        used: The columns that were read as times or levels, each with what it was read as.
        level_factors: For each row, what its levels were multiplied by to have one unit.
        in_records: The columns that say nothing beyond what the records themselves hold.
    """

    table: Table
    used: dict[int, str] = field(default_factory=dict)
    level_factors: NDArray[np.float64] | None = None
    in_records: frozenset[int] = frozenset()

    @classmethod
    def of(
        cls, table: Table, columns: Columns, level_factors: NDArray[np.float64] | None = None
    ) -> Self:
        """The columns of `table` without the cells of times and levels, which are then freed."""
        used, blank = columns.measured(), np.broadcast_to(np.nan, len(table.rows))
        kept = [blank if i in used else cells for i, cells in enumerate(table.columns)]
        in_records = frozenset(columns.used()) - set(columns.units * (len(columns.units) > 1))
        return cls(
            dataclasses.replace(table, columns=kept, notes=[]), used, level_factors, in_records
        )

    @property
    def headings(self) -> tuple[str, ...]:
        """The headings that may be named."""
        every = enumerate(self.table.headings)
        return tuple(heading for i, heading in every if heading and i not in self.used)

    def texts(self, data: Inspections, name: str, keyword: str) -> NDArray[np.object_]:
        """The text that a column has in each record's row."""
        names, codes = distinct(
            self.table.columns[self._find(name, keyword)][self.table.places(data.row)]
        )
        return np.array(names, dtype=object)[codes]

    def beside(self, data: Inspections) -> Iterator[tuple[str, list[str]]]:
        """The heading and each record's text, of every column that adds to the records."""
        table = self.table.take(self.table.places(data.row))
        for column in range(len(table.headings)):
            if column not in self.in_records and table.sample(column):
                yield table.headings[column] or f"column {column + 1}", table.texts(column)

    def per_unit(
        self, data: Inspections, name: str, kind: str, keyword: str, required: bool
    ) -> UnitValues:
        """The one value that a column has for each unit, as `Inspections.per_unit` describes."""
        column = self._find(name, keyword)
        table = dataclasses.replace(self.table.take(self.table.places(data.row)), notes=[])
        if kind == "categories" or (kind == "auto" and not table.is_numeric(column)):
            names, codes = read_categories(table, column)
            codes = _one_each(data, table, column, np.where(codes < 0, np.nan, codes), required)
            values = np.array([*names, ""], dtype=object)[np.nan_to_num(codes, nan=-1).astype(int)]
        else:
            numbers = _numbers(data, table, column)
            if kind == "levels":
                numbers = self._in_level_unit(data, table, column, numbers)
            values = _one_each(data, table, column, numbers, required)
        return UnitValues(table.name(column), values, tuple(table.notes))

    def _find(self, name: str, keyword: str) -> int:
        column = self.table.find(name, keyword, hidden=self.used)
        if column in self.used:
            raise InputError(
                f"{keyword} names the column {self.table.names([column])}, which was read as the "
                f"{self.used[column]}. Name another column."
            )
        return column

    def _in_level_unit(
        self, data: Inspections, table: Table, column: int, numbers: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        if self.level_factors is None:
            return numbers
        factors = self.level_factors[self.table.places(data.row)]
        if (factors != 1).any():
            table.notes.append(
                Caution(
                    f"Took each value of {table.names([column])} to be in the unit of its row's "
                    f"reading, and converted it likewise, as in "
                    f"{data.place(np.argmax(factors != 1))}."
                )
            )
        return numbers * factors


def _numbers(data: Inspections, table: Table, column: int) -> NDArray[np.float64]:
    numbers = table.numbers(column)
    if (bad := numbers.bad | np.isinf(numbers.values)).any():
        record = int(np.argmax(bad))
        raise InputError(
            f"{data.source}, {data.place(record)}, column {table.names([column])}: "
            f"{shown(table.text(column, record))} is not a number, or is not written like the "
            "others. Correct it."
        )
    return numbers.values


def _one_each(
    data: Inspections, table: Table, column: int, values: NDArray[Any], required: bool
) -> NDArray[Any]:
    """Each unit's value, from a value for each record with NaN for a blank."""
    starts = np.searchsorted(data.unit, np.arange(len(data.units)))
    blank, name = np.isnan(values), table.names([column])
    last_record = len(values) - 1
    first = np.minimum.reduceat(np.where(blank, last_record, np.arange(len(values))), starts)
    lacking = np.logical_and.reduceat(blank, starts)
    chosen = np.where(lacking, np.nan, values[first])

    # A spreadsheet's formulas can leave equal values apart in their last digits.
    differs = np.abs(values - chosen[data.unit]) > 1e-12 * np.abs(values)
    if differs.any():
        record = int(np.argmax(differs))
        other, count = int(first[data.unit[record]]), len(np.unique(data.unit[differs]))
        raise InputError(
            f"{data.source}, {data.place(record)}, column {name}: "
            f"{shown(table.text(column, record))} differs from {shown(table.text(column, other))} "
            f"in row {data.row[other]}, but a unit can have only one value. Correct it, or give "
            "the two parts of the unit's history different names."
            + f" It varies within {count:,} units in all."
            * (count > 1)
        )
    if lacking.any():
        places = listed([data.place(record) for record in starts[lacking].tolist()])
        if required:
            raise InputError(f"{data.source} has no value of {name} in {places}. Fill it in.")
        table.notes.append(Caution(f"There is no value of {name} in {places}."))
    if (filled := np.flatnonzero(blank & ~lacking[data.unit])).size:
        more = f" and {len(filled) - 1:,} more" * (len(filled) > 1)
        table.notes.append(
            Information(
                f"{name} is blank in {data.place(filled[0])}{more}. Took the value in the unit's "
                "other rows."
            )
        )
    return chosen
