"""A table's columns while their roles are handed out, and what their contents show."""

import contextlib
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._data.columns.hints import hints_at, only_hints_at
from wearwise._data.limits import MAGNITUDE
from wearwise._data.options import Options
from wearwise._data.phrases import option
from wearwise._data.values.dates import is_date
from wearwise._data.values.names import read_units
from wearwise._data.values.numerals import is_number
from wearwise._data.values.table import Table
from wearwise._data.values.times import read_times
from wearwise._data.values.vocabulary import role, words
from wearwise._errors import InputError

# Sizes of `Finder.trend`: under two rises to each fall, three to each, and nine to each.
AIMLESS, CLEAR, STEADY = 0.3, 0.5, 0.8
_SEPARATE_SHARE = 0.7  # of the rows; the others may be the second rows of visits with work


def preferring(columns: list[int], test: Callable[[int], object]) -> list[int]:
    """Those columns that pass the test, or all of them if none does."""
    return [i for i in columns if test(i)] or columns if len(columns) > 1 else columns


class Finder:
    """Hands out a table's columns: first those that options name, then those recognised.

    Contents are judged within each unit, as far as the units are known: see `group_by`.
    """

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.free = dict.fromkeys(range(len(table.headings)))
        self.time: int | None = None
        self._letters = sum(len(heading) == 1 for heading in table.headings[1:])
        self._numbers: dict[int, Floats] = {}
        self._units: list[int] = []

    def claim(self, columns: list[int]) -> list[int]:
        """Take some columns, so that they get no second role."""
        for column in columns:
            del self.free[column]
        return columns

    def stated(self, keyword: str, names: Sequence[str] | str | None) -> list[int]:
        """Take the columns that an option names."""
        found = []
        for name in [names] if isinstance(names, str) else names or ():
            column = self.table.find(name, option(keyword), keyword=keyword)
            if column not in self.free:
                raise InputError(
                    f"{option(keyword, name)} names a column that is already used. Choose another."
                )
            found += self.claim([column])
        return found

    def one(self, columns: list[int], what: str, more: str = "") -> int:
        """Take the only one of `columns`, or raise an error that offers the first."""
        table, keyword = self.table, f"{what}_column"
        if len(columns) > 1:
            raise InputError(
                f"{table.source} has {len(columns)} likely {what} columns: {table.names(columns)}. "
                f"Choose one, as in {option(keyword, table.label(columns[0]))}.{more}"
            )
        if not columns:
            raise self.none(what)
        return self.claim(columns)[0]

    def none(self, what: str) -> InputError:
        """The error for a table that lacks a column."""
        table, keyword = self.table, f"{what}_column"
        if empty := self.empty(what):
            return InputError(
                f"{table.source} has no values under {table.names(empty)}. Fill them in, or name "
                f"another column with {option(keyword)}."
            )
        every = list(range(len(table.headings)))
        header = f" If the file has no header, also set {option('header_row', 0)}."
        return InputError(
            f"{table.source} has no {what} column among {table.names(every)}. "
            f"Name it with {option(keyword)}.{header if self.headless else ''}"
        )

    # What the headings say.

    @property
    def headless(self) -> bool:
        """Whether the headings look like a row of data."""
        return any(is_number(name) or is_date(name) for name in self.table.headings)

    def role(self, column: int) -> str:
        """The role that a column's heading usually has."""
        heading = self.table.headings[column]
        lettered = self._letters > 2 and column > 0 and len(heading) == 1  # unit Y of X, Y and Z
        return "" if lettered else role(heading)[0]

    def plain(self, column: int) -> bool:
        """Whether the heading says nothing but its role."""
        return role(self.table.headings[column])[1]

    def hints(self, kind: str, column: int) -> bool:
        """Whether the heading has a word of that kind."""
        return hints_at(kind, self.table.headings[column])

    def having(self, *roles: str) -> list[int]:
        """The unclaimed columns with one of these roles and at least one filled cell."""
        return [i for i in self.free if self.role(i) in roles and self.table.sample(i)]

    def empty(self, wanted: str) -> list[int]:
        """The unclaimed columns with this role and no filled cell."""
        return [i for i in self.free if self.role(i) == wanted and not self.table.sample(i)]

    def named(self, columns: list[int], word: str) -> list[int]:
        """Those with exactly this heading, if there are any."""
        return preferring(columns, lambda i: words(self.table.headings[i]) == [word])

    # What the cells show.

    def numeric(self, columns: list[int]) -> list[int]:
        """Those that hold mostly numbers."""
        return [i for i in columns if self.table.is_numeric(i)]

    def dated(self, columns: list[int]) -> list[int]:
        """Those that hold dates."""
        samples = {i: self.table.sample(i)[:9] for i in columns}
        return [i for i in columns if samples[i] and all(map(is_date, samples[i]))]

    def variety(self, column: int) -> int:
        """The number of different cells."""
        return len(self.table.distinct(column)[0])

    def has_fractions(self, column: int) -> bool:
        """Whether the cells are numbers, not all of them whole."""
        return self.table.has_fractions(column)

    def numbers(self, column: int) -> Floats:
        """A column's numbers, good enough to judge it by. Anything else is NaN."""
        if column not in self._numbers:
            values = self.table.rough_numbers(column)
            self._numbers[column] = np.where(np.abs(values) <= MAGNITUDE, values, np.nan)
        return self._numbers[column]

    def times(self, column: int) -> Floats | None:
        """A column's times, or None if they cannot be read as the options stand."""
        with contextlib.suppress(InputError):
            return read_times(self.table.quiet(), column, None, self.options).values
        return None

    def numbers_the_rows(self, column: int) -> bool:
        """Whether the column counts the rows, and has no heading that says anything else."""
        unnamed = only_hints_at("row", self.table.headings[column])
        return unnamed and self.counts_up(column, np.diff(self.numbers(column)))

    def counts_up(self, column: int, steps: Floats | None = None) -> bool:
        """Whether the column rises by 1 from each row of a unit to the next."""
        steps = self.steps(column) if steps is None else steps
        return len(steps) > 1 and bool((steps == 1).all()) and not self.has_fractions(column)

    def group_by(self, units: list[int]) -> None:
        """Say which columns seem to name the units."""
        if units != self._units:
            self._units = units
            self.__dict__.pop("groups", None)
            self.__dict__.pop("order", None)

    def sort_by(self, time: int) -> None:
        """Say which column seems to hold the times."""
        if time != self.time:
            self.time = time
            self.__dict__.pop("order", None)

    @cached_property
    def groups(self) -> Indices:
        """Each row's unit."""
        return read_units(self.table.quiet(), self._units)[1]

    @cached_property
    def order(self) -> Indices:
        """The rows by unit, and then by time if that is known."""
        times = None if self.time is None else self.times(self.time)
        return np.lexsort((self.groups,) if times is None else (times, self.groups))

    @property
    def has_histories(self) -> bool:
        """Whether some unit has more than one row."""
        return bool(np.bincount(self.groups + 1).max() > 1)

    def steps(self, values: int | Floats) -> Floats:
        """The changes of a column, or of a value for each row, from one visit to the next."""
        return self._changes(
            self.numbers(values) if isinstance(values, int) else values, self.order
        )

    def _changes(self, values: Floats, order: Indices) -> Floats:
        rows = order[~np.isnan(values[order])]
        return np.compress(np.diff(self.groups[rows]) == 0, np.diff(values[rows]))

    def constant(self, column: int) -> bool:
        """Whether some unit has the column filled twice, and no unit's value ever changes."""
        if self.table.is_numeric(column):
            values = self.numbers(column)
        else:
            names, codes = self.table.distinct(column)
            values = np.where(np.array([not name for name in names])[codes], np.nan, codes)
        changes = self._changes(values, np.argsort(self.groups, kind="stable"))
        return len(changes) > 0 and not changes.any()

    def trend(self, values: int | Floats) -> float:
        """The share of changes that are rises, less that of falls: from -1 to 1."""
        signs = np.sign(self.steps(values))
        return float(signs.sum() / max(np.count_nonzero(signs), 1))

    def separate(self, columns: list[int], time: int) -> bool:
        """Whether these columns tell apart the rows that share a time, but for a few of work."""
        return self.combinations([*columns, time]) >= _SEPARATE_SHARE * len(self.table.rows)

    def combinations(self, columns: list[int]) -> int:
        """The number of different combinations of these columns' cells."""
        joint = np.zeros(len(self.table.rows), dtype=np.intp)
        for column in columns:
            names, codes = self.table.distinct(column)
            joint = np.unique(joint * len(names) + codes, return_inverse=True)[1]
        return int(joint.max()) + 1
