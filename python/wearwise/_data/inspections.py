"""Inspection records in the one form that fitting and advice work on."""

import dataclasses
import datetime
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray

from wearwise._data.phrases import counted, option, quoted
from wearwise._data.views import Failures, UnitValues
from wearwise._display import Result, Section, figure, plain
from wearwise._errors import InputError, shown, suggestion
from wearwise._files import PathLike, write_whole
from wearwise._messages import Information, by_meaning
from wearwise._parts.rules import FINITE, Choice

if TYPE_CHECKING:
    from wearwise._data.other_columns import OtherColumns

SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 7 * 86400.0,
    "months": 365.25 / 12 * 86400.0,
    "years": 365.25 * 86400.0,
}
_KINDS = Choice(("auto", "numbers", "levels", "categories"))


@dataclass(frozen=True, repr=False, eq=False)
class Inspections(Result):
    """Readings of one or more units, as `read_inspections` returns them.

    The read-only arrays have an entry per record, and are sorted by unit and then by time. A
    record is a reading, or marks a repair or a replacement. The level of such a mark is the one
    just after the work, and is NaN if none was read. The level just before the work, if read, is
    the previous record, which then has the same time.

    Marked failures are in `failures`. One that has no reading and no work at its time is also a
    record, with the event `Inspections.FAILURE` and the level NaN.

    Attributes:
        units: The units' names.
        unit: Each record's index into `units`.
        time: The time, in `time_unit`. It runs on through a replacement; `age` restarts.
        level: The reading, in the file's own unit. Only the mark of an event may have NaN.
        event: `Inspections.READING`, `REPAIR`, `REPLACEMENT` or `FAILURE`.
        row: The row of the source, counted from 1 as a spreadsheet does.
        time_unit: The name of the unit of time, such as "days", if it is known.
        origin: If the source had dates, the date of time 0 for each of `units`.
        notes: What the reader skipped, assumed or found suspect, in sentences. Those that mean
            "this may be wrong" are also in `warnings`.
        source: The file's name, or "the table".
        level_name: The heading of the level's column.
        start: If ages were counted from a shared counter, its value at time 0 for each of `units`.
    """

    READING: ClassVar[int] = 0
    REPAIR: ClassVar[int] = 1
    REPLACEMENT: ClassVar[int] = 2
    FAILURE: ClassVar[int] = 3

    units: tuple[str, ...]
    unit: NDArray[np.intp]
    time: NDArray[np.float64]
    level: NDArray[np.float64]
    event: NDArray[np.int8]
    row: NDArray[np.intp]
    time_unit: str | None = None
    origin: NDArray[np.datetime64] | None = None
    notes: tuple[str, ...] = ()
    source: str = "the table"
    level_name: str = "level"
    start: NDArray[np.float64] | None = None
    _roles: str = ""  # which columns were used as what, in words
    _others: "OtherColumns | None" = None
    # Whether the unit was in a failed state at each record, before any work. None if none was.
    _failed: NDArray[np.bool_] | None = None

    def __post_init__(self) -> None:
        for array in (
            self.unit,
            self.time,
            self.level,
            self.event,
            self.row,
            self.origin,
            self.start,
        ):
            if array is not None:
                array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.time)

    @property
    def age(self) -> NDArray[np.float64]:
        """Each record's time since its unit's last replacement, or else since time 0."""
        replaced = self.event == self.REPLACEMENT
        restarts = replaced | (np.diff(self.unit, prepend=-1) != 0)
        born = np.where(replaced, self.time, 0.0)[restarts]
        return np.asarray(self.time - born[np.cumsum(restarts) - 1])

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of `notes` that mean "this may be wrong"."""
        return by_meaning(notes=self.notes).warnings

    @property
    def summary(self) -> str:
        """One line that says what was read, and which columns were used as what."""
        readings = counted(int(np.isfinite(self.level).sum()), "reading")
        roles = f": {self._roles}" if self._roles else ""
        return f"Read {readings} of {counted(len(self.units), 'unit')} from {self.source}{roles}."

    @property
    def failures(self) -> Failures:
        """The marked failures. A failed unit that is read again has not failed a second time."""
        follows = np.diff(self.unit, prepend=-1) == 0
        flagged = self.event == self.FAILURE if self._failed is None else self._failed
        record = np.flatnonzero(flagged & ~(follows & np.roll(self._is_down(), 1)))
        age = self.age
        born = np.where(follows[record], (self.time - age)[record - 1], 0.0)
        level = np.where(self.event[record] == self.READING, self.level[record], np.nan)
        return Failures(
            record, self.unit[record], self.time[record], self.time[record] - born, level
        )

    @property
    def down(self) -> NDArray[np.bool_]:
        """For each unit, whether it is marked as failed with no repair or replacement since."""
        return self._is_down()[self._last_records]

    @property
    def _last_records(self) -> NDArray[np.intp]:
        """The index of each unit's last record."""
        return np.searchsorted(self.unit, np.arange(len(self.units)), side="right") - 1

    def _is_down(self) -> NDArray[np.bool_]:
        """Whether each record leaves its unit in a failed state."""
        unread: NDArray[np.bool_] = self.event == self.FAILURE
        if self._failed is None:
            return unread
        return np.asarray(unread | (self._failed & (self.event == self.READING)))

    @property
    def other_columns(self) -> tuple[str, ...]:
        """The headings that `column` and `per_unit` take: all but those of times and levels."""
        return () if self._others is None else self._others.headings

    def column(self, name: str, *, keyword: str = "name") -> NDArray[np.object_]:
        """The text that one of `other_columns` has in each record's row.

        Letter case, spacing, accents and a unit in brackets do not matter in `name`. `keyword` is
        what an error calls the argument that gave the name.
        """
        return self._other_columns(name, keyword).texts(self, name, keyword)

    def per_unit(
        self,
        name: str,
        kind: Literal["auto", "numbers", "levels", "categories"] = "auto",
        *,
        required: bool = True,
        keyword: str = "name",
    ) -> UnitValues:
        """The one value that one of `other_columns` has for each unit.

        A blank cell takes the value in the unit's other rows, with a note.

        Args:
            name: The heading, matched as in `column`.
            kind: What the values are. "auto" gives numbers if most cells hold one. "levels" are
                numbers in the unit of the readings, and are converted wherever those were.
            required: Whether a unit with no value is an error. If not, it gets a warning.
            keyword: What an error calls the argument that gave the name.

        Raises:
            InputError: There is no such column, or a unit's value is missing or varies. The message
                names the unit and the row.
        """
        others = self._other_columns(name, keyword)
        return others.per_unit(self, name, _KINDS.check("kind", kind), keyword, required)

    def _other_columns(self, name: object, keyword: str) -> "OtherColumns":
        if not isinstance(name, str):
            raise InputError(f"{keyword} must be a column's heading, got {shown(name)}.")
        if self._others is None:
            raise InputError(
                f"{keyword} names the column {shown(name)}, but {self.source} has no other "
                "columns. Read the records from a file or a table that has it."
            )
        return self._others

    def place(self, record: int | np.integer[Any]) -> str:
        """Where a record stands in the source, as in "row 7 (unit 'A')"."""
        return f"row {self.row[record]} (unit {shown(self.units[self.unit[record]])})"

    def select(self, units: str | Iterable[Any]) -> Self:
        """The records of some units, given by name, by index or as a flag for each unit.

        The units keep their order, and the records their rows and their other columns.
        """
        chosen = self._unit_flags(units)
        if not chosen.any():
            raise InputError(f"units must select at least one of {quoted(self.units)}.")
        kept = chosen[self.unit]
        return dataclasses.replace(
            self,
            units=tuple(itertools.compress(self.units, chosen.tolist())),
            unit=(np.cumsum(chosen) - 1)[self.unit[kept]],
            time=self.time[kept],
            level=self.level[kept],
            event=self.event[kept],
            row=self.row[kept],
            origin=None if self.origin is None else self.origin[chosen],
            start=None if self.start is None else self.start[chosen],
            _failed=None if self._failed is None else self._failed[kept],
        )

    def _unit_flags(self, units: Any) -> NDArray[np.bool_]:
        if (
            isinstance(units, np.ndarray)
            and units.dtype == bool
            and units.shape == (len(self.units),)
        ):
            return units
        items: list[Any] = (
            list(units) if isinstance(units, Iterable) and not isinstance(units, str) else [units]
        )
        if len(items) == len(self.units) and all(isinstance(i, bool | np.bool_) for i in items):
            return np.array(items, dtype=bool)
        index: dict[object, int] = {name: i for i, name in enumerate(self.units)}
        flags = np.zeros(len(self.units), dtype=bool)
        for item in items:
            whole = isinstance(item, int | np.integer) and not isinstance(item, bool)
            if isinstance(item, str) and item in index:
                flags[index[item]] = True
            elif whole and 0 <= item < len(flags):
                flags[item] = True
            else:
                raise InputError(
                    f"{self.source} has no unit {shown(item)}. Give names as text, indices from 0, "
                    f"or a flag for each unit. {suggestion(item, self.units[:20])}"
                )
        return flags

    def in_time_unit(self, unit: str | None) -> Self:
        """The records with their times in `unit`, such as a study's. None leaves them as they are.

        Times with no stated unit are taken to be in it already.

        Raises:
            InputError: The two units do not convert, as cycles and hours do not.
        """
        from wearwise._data.values.vocabulary import usual_time_unit

        wanted = None if unit is None else usual_time_unit(unit)
        own = self.time_unit
        if wanted is None or (own or "").casefold() == wanted.casefold():
            return self
        if own is None:
            factor, note = 1.0, f"The times state no unit, and were taken to be in {wanted}."
        elif own in SECONDS and wanted in SECONDS:
            factor, note = (
                SECONDS[own] / SECONDS[wanted],
                f"Converted the times from {own} to {wanted}.",
            )
        else:
            raise InputError(
                f"The times of {self.source} are in {own}, which cannot be converted to {wanted}. "
                f"Choose a column in {wanted} with {option('time_column')}."
            )
        notes = [
            n.replace(f"Time is in {own}", f"Time is in {wanted}")
            if n.startswith("Time is in")
            else n
            for n in self.notes
        ]
        if self.origin is None:
            notes.append(Information(note))
        return dataclasses.replace(
            self,
            time=self.time * factor,
            start=None if self.start is None else self.start * factor,
            time_unit=wanted,
            notes=tuple(notes),
        )

    def starting_at(self, new_level: float) -> Self:
        """The records with a reading of `new_level` at time 0, for each unit that starts later.

        A unit that was read only once then has a step of wear to fit. The added reading takes the
        row number of the unit's first record.
        """
        level = FINITE.check("new_level", new_level)
        first = np.flatnonzero((np.diff(self.unit, prepend=-1) != 0) & (self.time > 0))
        return dataclasses.replace(
            self,
            unit=np.insert(self.unit, first, self.unit[first]),
            time=np.insert(self.time, first, 0.0),
            level=np.insert(self.level, first, level),
            event=np.insert(self.event, first, self.READING),
            row=np.insert(self.row, first, self.row[first]),
            _failed=None if self._failed is None else np.insert(self._failed, first, False),
        )

    def by_unit(self) -> Iterator[tuple[str, slice]]:
        """Each unit's name, with the slice of the arrays that holds its records."""
        edges = np.searchsorted(self.unit, np.arange(len(self.units) + 1)).tolist()
        return zip(self.units, itertools.starmap(slice, itertools.pairwise(edges)), strict=True)

    def date(self, unit: int, time: float) -> datetime.datetime | None:
        """The date of `time`, in `time_unit`, for the unit with that index.

        It is None if the source had no dates, or if the date lies beyond the year 9999.
        """
        if self.origin is None or self.time_unit is None:
            return None
        start: datetime.datetime = self.origin[unit].astype("datetime64[us]").item()
        try:
            return start + datetime.timedelta(seconds=round(time * SECONDS[self.time_unit]))
        except (OverflowError, ValueError):
            return None

    def to_csv(self, path: PathLike) -> None:
        """Write a table with a row for each record, which reads back with no option.

        Its columns are the unit, time, level and event, any date, and the source's other columns.
        """
        from wearwise._data.tidy import tidy_csv

        write_whole(path, tidy_csv(self))

    def to_dict(self) -> dict[str, Any]:
        """The records as plain data that JSON can hold. Dates are in ISO 8601."""
        origin = None if self.origin is None else np.datetime_as_string(self.origin, "s").tolist()
        names = ("summary", "warnings", "failures", "other_columns")
        return super().to_dict() | {"origin": origin} | {n: plain(getattr(self, n)) for n in names}

    def _sections(self) -> Sequence[Section]:
        read = self.level[np.isfinite(self.level)]
        times = f"{figure(self.time.min())} to {figure(self.time.max())} {self.time_unit or ''}"
        rows = [
            ("time", times.strip()),
            (self.level_name, f"{figure(read.min())} to {figure(read.max())}" if len(read) else ""),
        ]
        for name, event in (("repairs", self.REPAIR), ("replacements", self.REPLACEMENT)):
            if count := np.count_nonzero(self.event == event):
                rows.append((name, f"{count:,}"))
        if self.failures:
            rows.append(("failures", f"{len(self.failures):,}"))
        return [Section(self.summary, rows), by_meaning(notes=self.notes).section()]
