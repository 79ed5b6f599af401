"""Inspection records in the one form that fitting and advice work on."""

import datetime
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from wearwise._display import Result, Section, figure

SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 7 * 86400.0,
    "months": 365.25 / 12 * 86400.0,
    "years": 365.25 * 86400.0,
}


@dataclass(frozen=True, repr=False, eq=False)
class Inspections(Result):
    """Readings of one or more units, as `read_inspections` returns them.

    The read-only arrays have an entry per record, and are sorted by unit and then by time. A
    record is a reading, or marks a repair or a replacement. The level of such a mark is the one
    just after the work, and is NaN if none was read. The level just before the work, if read, is
    the previous record, which then has the same time.

    Attributes:
        units: The units' names.
        unit: Each record's index into `units`.
        time: The time, in `time_unit`. It runs on through a replacement; `age` restarts.
        level: The reading, in the file's own unit. It is finite in every record that is no mark.
        event: `Inspections.READING`, `Inspections.REPAIR` or `Inspections.REPLACEMENT`.
        row: The row of the source, counted from 1 as a spreadsheet does.
        time_unit: The name of the unit of time, such as "days", if it is known.
        origin: If the source had dates, the date of time 0 for each of `units`.
        notes: What the reader skipped, assumed or found suspect, in sentences.
        source: The file's name, or "the table".
        level_name: The heading of the level's column.
    """

    READING: ClassVar[int] = 0
    REPAIR: ClassVar[int] = 1
    REPLACEMENT: ClassVar[int] = 2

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

    def __post_init__(self) -> None:
        for array in (self.unit, self.time, self.level, self.event, self.row, self.origin):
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

    def to_dict(self) -> dict[str, Any]:
        """The records as plain data that JSON can hold. Dates are in ISO 8601."""
        origin = None if self.origin is None else np.datetime_as_string(self.origin, "s").tolist()
        return super().to_dict() | {"origin": origin}

    def _sections(self) -> Sequence[Section]:
        read = self.level[np.isfinite(self.level)]
        times = f"{figure(self.time.min())} to {figure(self.time.max())} {self.time_unit or ''}"
        rows = [
            ("units", f"{len(self.units):,}"),
            ("readings", f"{len(read):,}"),
            ("time", times.strip()),
            (self.level_name, f"{figure(read.min())} to {figure(read.max())}"),
        ]
        for name, event in (("repairs", self.REPAIR), ("replacements", self.REPLACEMENT)):
            if count := np.count_nonzero(self.event == event):
                rows.append((name, f"{count:,}"))
        return [Section(f"Inspections from {self.source}", rows, notes=self.notes)]
