"""The part that each column plays."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from wearwise._data.values.table import Table


@dataclass(frozen=True)
class Columns:
    """The place of each column in a table.

    Attributes:
        units: Those that together name a unit.
        time: That of the times or the dates.
        levels: That of the readings, or several that are a unit each.
        events: Those that mark work or failures.
        states: Those, such as a status, in which only the words for a failure count.
        before: That of the levels just before work.
        after: That of the levels just after it.
        clock: That of the times of day that go with the dates.
        elapsed: That of the times since new that go with the dates.
        level_units: That of each reading's unit of measure.
        time_units: That of each time's unit.
        start: That of the date or the time at which each unit was new.
    """

    units: list[int]
    time: int
    levels: list[int]
    events: list[int] = field(default_factory=list)
    states: list[int] = field(default_factory=list)
    before: int | None = None
    after: int | None = None
    clock: int | None = None
    elapsed: int | None = None
    level_units: int | None = None
    time_units: int | None = None
    start: int | None = None

    def by_role(self) -> dict[str, list[int]]:
        """The columns in use, under the words for their roles."""
        roles: dict[str, Sequence[int | None]] = {
            "the unit": self.units,
            "the time": [self.time, self.clock, self.elapsed],
            "the level" if len(self.levels) == 1 else "a unit's level each": self.levels,
            "the level before work": [self.before],
            "the level after work": [self.after],
            "the event": [*self.events, *self.states],
            "the unit of measure": [self.level_units],
            "the unit of time": [self.time_units],
            "the start of service": [self.start],
        }
        found = {what: [i for i in each if i is not None] for what, each in roles.items()}
        return {what: each for what, each in found.items() if each}

    def used(self) -> list[int]:
        """The columns in use."""
        return [column for each in self.by_role().values() for column in each]

    def unused(self, table: Table) -> list[int]:
        """The other columns that hold anything."""
        used = set(self.used())
        return [i for i in range(len(table.headings)) if i not in used and table.sample(i)]

    def measured(self) -> dict[int, str]:
        """The columns of times and levels, each with what it holds."""
        levels = (*self.levels, self.before, self.after)
        return {i: "level" for i in levels if i is not None} | {self.time: "time"}

    def in_words(self, table: Table) -> str:
        """Which columns are used as what."""
        joint = "; " if any(len(each) > 2 for each in self.by_role().values()) else ", "
        return joint.join(f"{table.names(each)} as {what}" for what, each in self.by_role().items())
