"""A fleet's work and cost by period."""

import dataclasses
import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats
from wearwise._data.phrases import counted
from wearwise._display import Section, amount, figure
from wearwise._exports.sheet import SHOWN_ROWS, Sheet
from wearwise._forecast.periods import Periods
from wearwise._messages import by_meaning

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Means(Generic[T]):
    """What a forecast averages over its futures.

    Attributes:
        cost: All costs, not discounted.
        present_value: The same at the start of the forecast, by the study's `discount_rate`.
        inspections: Exact and noisy ones.
        repairs: Those that succeed.
        failed_repairs: Those that end in a replacement.
        preventive: Replacements of working units.
        corrective: Replacements of failed units, which is the number of failures found.
        replacements: All three kinds, each of which takes a spare.
        downtime: The time that units spend failed and not yet found, summed over the units.
        outage: Their time out of service for inspections, repairs and replacements.
    """

    cost: T
    present_value: T
    inspections: T
    repairs: T
    failed_repairs: T
    preventive: T
    corrective: T
    replacements: T
    downtime: T
    outage: T


@dataclass(frozen=True, eq=False)
class Figures(Means[T]):
    """The means, with their `standard_error`, and the range of what may happen.

    Attributes:
        cost_05: The cost that is undercut with probability 5 %.
        cost_95: The cost that suffices with probability 95 %.
        spares: The number of replacements that suffices with probability 95 %.
        low: The 5 % point of each figure.
        high: The 95 % point of each.
        standard_error: That of each mean, from the simulation.
    """

    cost_05: T
    cost_95: T
    spares: T
    low: Means[T]
    high: Means[T]
    standard_error: Means[T]


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Sheet, Figures[Floats]):
    """A fleet's work and cost: an array by period for each figure, and their `total`.

    The figures are the means `cost`, `present_value`, `inspections`, `repairs`, `failed_repairs`,
    `preventive`, `corrective`, `replacements`, `downtime` and `outage`; `low`, `high` and
    `standard_error`, which hold the 5 % and 95 % points and the standard error of each of those;
    and for short `cost_05`, `cost_95` and `spares`. Only the means add up over the periods.

    Attributes:
        total: The same figures, as numbers, for the whole horizon.
        spares_to_date: The spares that suffice with probability 95 % up to each period's end.
        periods: The periods' names.
        edges: The times at which they begin and end, from 0 to the horizon.
        start: The date of time 0, if there are dates.
        time_unit: The unit of `edges`, `downtime` and `outage`, if it is known.
        units: The number of units.
        futures: How many futures of the fleet were simulated.
        seed: The seed of that simulation.
        records: One line on what was read, if there were records.
        notes: What was assumed, in sentences.
        warnings: What may be wrong.
    """

    total: Figures[float]
    spares_to_date: Floats
    periods: tuple[str, ...]
    edges: Floats
    start: datetime.date | None
    time_unit: str | None
    units: int
    futures: int
    seed: int
    records: str | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _periods: Periods

    _date_columns: ClassVar[tuple[str, ...]] = ("first_day", "last_day")

    def __len__(self) -> int:
        return len(self.periods)

    def columns(self) -> dict[str, NDArray[Any]]:
        """Every column as an array with an entry for each period, by name."""
        columns: dict[str, NDArray[Any]] = {"period": np.array(self.periods)}
        if self.start is None:
            columns |= {"from": self.edges[:-1], "to": self.edges[1:]}
        else:
            days = map(np.array, self._periods.first_and_last_days())
            columns |= dict(zip(self._date_columns, days, strict=True))
        means = [field.name for field in dataclasses.fields(Means)]
        names = ("cost", "cost_05", "cost_95", *means[1:], "spares", "spares_to_date")
        columns |= {name: getattr(self, name) for name in names}
        return columns | {"cost_standard_error": self.standard_error.cost}

    def _table(self, most: int = SHOWN_ROWS) -> Section:
        total = self.total
        unit = f" ({self.time_unit})" if self.time_unit else ""
        optional = {
            "present_value": ("present value", total.present_value < (1 - 1e-9) * total.cost),
            "inspections": ("inspections", total.inspections > 0),
            "repairs": ("repairs", total.repairs > 0),
            "replacements": ("replacements", True),
            "corrective": ("failures", True),
            "spares": ("spares", True),
            "downtime": (f"downtime{unit}", total.downtime > 0),
            "outage": (f"outage{unit}", total.outage > 0),
        }
        headings = {"cost": "cost", "cost_05": "5 %", "cost_95": "95 %"}
        headings |= {name: heading for name, (heading, wanted) in optional.items() if wanted}
        rows = [
            [period, *(amount(getattr(self, name)[index]) for name in headings)]
            for index, period in enumerate(self.periods[:most])
        ]
        notes = []
        if len(self) > most:
            notes.append(f"... {len(self) - most:,} more periods are in the files and the JSON.")
        if len(self) > 1:
            rows.append(["total", *(amount(getattr(total, name)) for name in headings)])
        notes.append(
            "Figures are means. The cost lies between the 5 % and 95 % points nine times in ten, "
            "and the spares suffice 19 times in 20. Replacements include those after failures."
        )
        since = f" from {self.start}" if self.start else ""
        title = f"Budget for {counted(self.units, 'unit')}{since}"
        return Section(title, rows, ("period", *headings.values()), notes)

    def _sections(self) -> Sequence[Section]:
        error = 100 * self.total.standard_error.cost / (self.total.cost or 1)
        method = (
            f"From {self.futures:,} simulated futures with seed {self.seed}; the total cost has a "
            f"standard error of {figure(error, 2)} %."
        )
        table = self._table()
        return [
            Section(notes=[self.records] if self.records else []),
            dataclasses.replace(table, notes=[*table.notes, method]),
            by_meaning(notes=self.notes, warnings=self.warnings).section(),
        ]
