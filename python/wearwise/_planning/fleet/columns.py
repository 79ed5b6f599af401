"""The values that `plan` reads for each unit from the records' other columns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats, Indices
from wearwise._data import Inspections
from wearwise._data.phrases import option
from wearwise._display import figure
from wearwise._errors import InputError, shown
from wearwise._fitting.runs import ages
from wearwise._fleet_study import Conditions
from wearwise._messages import Information
from wearwise._parts.amounts import Costs
from wearwise._parts.rules import FINITE

# Units whose first readings differ by more than this share of their allowance differ in size.
_UNLIKE_SIZES = 0.25


@dataclass
class UnitColumns:
    """Each unit's group, levels and prices. The arrays have an entry for each unit.

    Attributes:
        records: The records of all the units.
        named: Every column that was named, by its heading.
        notes: What was assumed in reading them.
        by: The headings that make the groups.
        failure_level: The reading at which each unit fails.
        new_level: The reading of each unit when new, unless that is to be estimated.
        prices: By the name of each cost that was given as a column, its values.
    """

    records: Inspections
    named: dict[str, NDArray[Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    by: tuple[str, ...] = ()
    failure_level: Floats = field(init=False)
    new_level: Floats | None = None
    prices: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def read(
        cls,
        records: Inspections,
        by: object,
        failure_level: object,
        new_level: object,
        cost_columns: Mapping[str, str],
    ) -> Self:
        """The columns that the arguments of `plan` name, checked."""
        self = cls(records)
        names = [] if by is None else by if isinstance(by, list | tuple) else [by]
        self.by = tuple(self._read(name, "categories", "by")[0] for name in names)
        self.failure_level = self._levels("failure_level", failure_level)
        if new_level is not None:
            self.new_level = self._levels("new_level", new_level)
        elif isinstance(failure_level, str):
            self.new_level = self._own_first_readings()
        for cost, heading in cost_columns.items():
            name, self.prices[cost] = self._read(heading, "numbers", f"costs.{cost}")
            for unit in np.flatnonzero(self.prices[cost] < 0)[:1]:
                raise InputError(
                    f"{self.place(unit)}: the {cost} cost in {shown(name)} is "
                    f"{self.prices[cost][unit]:g}. Give one of 0 or more."
                )
        return self

    def groups(self) -> Iterator[tuple[str, Indices]]:
        """Each group's name and units. Without `by` there is one, whose name is empty."""
        members: dict[tuple[str, ...], list[int]] = {}
        for unit in range(len(self.records.units)):
            members.setdefault(tuple(self.named[name][unit] for name in self.by), []).append(unit)
        for key, units in members.items():
            yield case_name(dict(zip(self.by, key, strict=True))), np.array(units, dtype=np.intp)

    def conditions(self, unit: int) -> Conditions:
        """A unit's value in each named column."""
        return {name: values.item(unit) for name, values in self.named.items()}

    def costs(self, unit: int, shared: Costs) -> Costs:
        """A unit's prices."""
        own: dict[str, Any] = {name: values.item(unit) for name, values in self.prices.items()}
        return replace(shared, **own) if own else shared

    def place(self, unit: int | np.intp) -> str:
        """The file, and the row of a unit's first record."""
        first = np.searchsorted(self.records.unit, unit)
        return f"{self.records.source}, {self.records.place(first)}"

    def _read(self, heading: Any, kind: Any, keyword: str) -> tuple[str, NDArray[Any]]:
        found = self.records.per_unit(heading, kind, keyword=keyword)
        self.named.setdefault(found.name, found.values)
        self.notes += found.notes
        return found.name, found.values

    def _levels(self, keyword: str, given: object) -> Floats:
        if isinstance(given, str):
            return self._read(given, "levels", keyword)[1]
        return np.full(len(self.records.units), FINITE.check(keyword, given))

    def _own_first_readings(self) -> Floats | None:
        """Each unit's reading when new, if units with their own limits differ in size as well."""
        records = self.records
        read = np.flatnonzero(np.isfinite(records.level))
        units, firsts = np.unique(records.unit[read], return_index=True)
        levels, firsts = records.level[read[firsts]], read[firsts]
        distance = np.median(np.abs(self.failure_level[units] - levels))
        is_new = ages(records)[firsts] == 0
        if is_new.sum() < 2 or np.ptp(levels[is_new]) <= _UNLIKE_SIZES * distance:
            return None
        span = f"{figure(levels[is_new].min(), 4)} to {figure(levels[is_new].max(), 4)}"
        if is_new.sum() < len(records.units):
            unknown = np.setdiff1d(np.arange(len(records.units)), units[is_new])[0]
            raise InputError(
                f"{self.place(unknown)} has no reading when new, and others start from {span}. "
                f"Give the column of nominal sizes, or one size for all, as {option('new_level')}."
            )
        self.notes.append(
            Information(
                f"The units start at different readings, from {span}, so each one's first reading "
                f"was taken as its new level. A column of nominal sizes can be given as "
                f"{option('new_level')}."
            )
        )
        return levels


def case_name(conditions: Conditions) -> str:
    """Conditions in words, as in "site North, load 40"."""
    texts = (v if isinstance(v, str) else figure(v) for v in conditions.values())
    return ", ".join(f"{name} {text}" for name, text in zip(conditions, texts, strict=True))
