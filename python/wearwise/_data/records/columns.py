"""Which column holds what."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearwise._data.inspections import Inspections
from wearwise._data.options import Options
from wearwise._data.phrases import option
from wearwise._data.sources.cells import distinct, objects
from wearwise._data.values import vocabulary
from wearwise._data.values.dates import duration, is_date
from wearwise._data.values.numerals import is_number, mostly_numbers, sample
from wearwise._data.values.table import Table
from wearwise._data.values.vocabulary import role, words
from wearwise._errors import InputError


@dataclass(frozen=True)
class Columns:
    """The place of each column in a table. Several `levels` are a unit each."""

    units: list[int]
    time: int
    levels: list[int]
    events: list[int]
    before: int | None = None
    after: int | None = None
    clock: int | None = None

    def measured(self) -> dict[int, str]:
        """The columns of times and levels, each with what it holds."""
        levels = (*self.levels, self.before, self.after)
        return {i: "level" for i in levels if i is not None} | {self.time: "time"}

    def in_words(self, table: Table) -> str:
        """Which columns are used as what."""
        roles: dict[str, Sequence[int | None]] = {
            "the unit": self.units,
            "the time": [self.time, self.clock],
            "the level" if len(self.levels) == 1 else "a unit's level each": self.levels,
            "the level before work": [self.before],
            "the level after work": [self.after],
            "the event": self.events,
        }
        found = {what: [i for i in each if i is not None] for what, each in roles.items()}
        return ", ".join(f"{table.names(each)} as {what}" for what, each in found.items() if each)


def header_score(row: Sequence[str], options: Options) -> int:
    """How many of the columns that we need a row names."""
    stated = {*options.unit_column, *options.level_column, options.time_column or ""} - {""}
    named = {cell.casefold() for cell in row} & {name.casefold() for name in stated}
    roles = {role(cell)[0] for cell in row[:200] if cell[:1].isalpha() or cell[:1] in "#_"}
    roles &= {"unit", "time", "level"}
    if "time" not in roles and len(roles) < 2:
        return 2 * len(named)
    return 2 * len(named) + len(roles) + ("time" in roles)


def with_unit_row(table: Table) -> Table:
    """The table with a second header row, such as "h, mm", moved into the headings."""
    first = [cells[0] for cells in table.columns]
    if len(table.rows) < 2 or not all(isinstance(cell, str) for cell in first):
        return table
    units = [cell.strip(" ()[]") for cell in first]
    if any(map(str.isdigit, "".join(units))) or not any(
        role(heading)[0] in ("time", "level") and any(map(str.isalpha, unit))
        for heading, unit in zip(table.headings, units, strict=True)
    ):
        return table
    table.note(f"Read row {table.rows[0]} as the units of the columns.")
    headings = [f"{h} ({u})" if u else h for h, u in zip(table.headings, units, strict=True)]
    return dataclasses.replace(table.take(slice(1, None)), headings=headings)


def as_long(table: Table, options: Options) -> Table | None:
    """A table with a row per unit and a column per time, in the long layout; else None."""
    if options.layout not in ("auto", "transposed"):
        return None
    times = [i for i, name in enumerate(table.headings) if is_number(name) or is_date(name)]
    others = [i for i in range(len(table.headings)) if i not in times]
    roles = [role(table.headings[i])[0] for i in others]
    if options.layout == "auto":
        stated = options.time_column or options.level_column
        if (
            stated
            or len(times) < 2
            or "time" in roles
            or not (options.unit_column or "unit" in roles)
        ):
            return None
    elif len(times) < 2 or not others:
        raise InputError(
            f"With {option('layout', 'transposed')}, {table.source} needs a column of names, and "
            "times or dates as the other headings."
        )
    table.note("Read each row as a unit, with the headings as its times.")
    count = len(times)
    levels = np.column_stack([table.columns[i].astype(object) for i in times]).ravel()
    levels[levels != levels] = ""
    headings = [table.headings[i] for i in others]
    if "unit" not in roles and not options.unit_column:
        headings[0] = "unit"
    dated = is_date(table.headings[times[0]])
    return dataclasses.replace(
        table,
        headings=[*headings, "date" if dated else "time", "level"],
        columns=[
            *(np.repeat(table.columns[i], count) for i in others),
            np.tile(objects([table.headings[i] for i in times]), len(table.rows)),
            levels,
        ],
        rows=np.repeat(table.rows, count),
    )


class _Finder:
    """Hands out a table's columns: first those that options name, then those recognised."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.free = dict.fromkeys(range(len(table.headings)))
        self.letters = sum(len(heading) == 1 for heading in table.headings[1:])
        self.samples = [sample(cells) for cells in table.columns]

    def claim(self, columns: list[int]) -> list[int]:
        for column in columns:
            del self.free[column]
        return columns

    def stated(self, keyword: str, names: Sequence[str] | str | None) -> list[int]:
        found = []
        for name in [names] if isinstance(names, str) else names or ():
            column = self.table.find(name, option(keyword), keyword=keyword)
            if column not in self.free:
                raise InputError(
                    f"{option(keyword, name)} names a column that is already used. Choose another."
                )
            found += self.claim([column])
        return found

    def role(self, column: int) -> str:
        heading = self.table.headings[column]
        lettered = self.letters > 2 and column > 0 and len(heading) == 1  # unit Y of X, Y and Z
        return "" if lettered else role(heading)[0]

    def having(self, *roles: str) -> list[int]:
        """The unclaimed columns with one of these roles and at least one filled cell."""
        return [i for i in self.free if self.role(i) in roles and self.samples[i]]

    def plainest(self, columns: list[int]) -> list[int]:
        """Those whose headings say nothing but their role, if there are any."""
        return [i for i in columns if role(self.table.headings[i])[1]] or columns

    def named(self, columns: list[int], word: str) -> list[int]:
        """Those with exactly this heading, if there are any."""
        return [i for i in columns if words(self.table.headings[i]) == [word]] or columns

    def numeric(self, columns: list[int]) -> list[int]:
        return [i for i in columns if mostly_numbers(self.table.columns[i])]

    def dated(self, columns: list[int]) -> list[int]:
        return [i for i in columns if self.samples[i] and all(map(is_date, self.samples[i][:9]))]

    def variety(self, column: int) -> int:
        return len(distinct(self.table.columns[column])[0])

    def one(self, columns: list[int], what: str, more: str = "") -> int:
        table, keyword = self.table, f"{what}_column"
        if len(columns) > 1:
            names = [table.name(i) for i in columns]
            example = names[0] if names.count(names[0]) == 1 else columns[0] + 1
            raise InputError(
                f"{table.source} has {len(columns)} likely {what} columns: {table.names(columns)}. "
                f"Choose one, as in {option(keyword, example)}.{more}"
            )
        if not columns:
            if empty := [i for i in self.free if self.role(i) == what]:
                raise InputError(
                    f"{table.source} has no values under {table.names(empty)}. Fill them in, or "
                    f"name another column with {option(keyword)}."
                )
            every = list(range(len(table.headings)))
            headless = any(is_number(name) or is_date(name) for name in table.headings)
            raise InputError(
                f"{table.source} has no {what} column among {table.names(every)}. "
                f"Name it with {option(keyword)}."
                + f" If the file has no header, also set {option('header_row', 0)}."
                * headless
            )
        return self.claim(columns)[0]


def find_columns(table: Table, options: Options) -> Columns:
    """Recognise a table's columns. Those left over are named in a note."""
    finder = _Finder(table)
    units, times, levels, events, before, after = (
        finder.stated(f"{what}_column", getattr(options, f"{what}_column"))
        for what in ("unit", "time", "level", "event", "before", "after")
    )
    time = times[0] if times else _find_time(finder)
    clocks = [i for i in finder.having("time") if _holds_clocks(finder, i)]
    clock = finder.claim(clocks)[0] if len(clocks) == 1 and finder.dated([time]) else None
    events = events or _find_events(finder, options)
    if len(levels) < 2 and options.layout != "wide":
        for what, found in (("before", before), ("after", after)):
            if not found and (likely := finder.numeric(finder.having(what))):
                found.append(finder.one(likely, what))
    if not units and options.layout != "single":
        units = _find_units(finder, time, options)
    if not levels and (before or after) and not finder.numeric(finder.having("level")):
        levels = [(before or after).pop()]
    levels = levels or _find_levels(finder, bool(units), options.layout)
    if len(levels) > 1 and (before or after):
        raise InputError(
            f"{option('before_column')} and {option('after_column')} need one level column. "
            "Put the table in the long layout, with a row per reading."
        )
    if ignored := [i for i in finder.free if finder.samples[i]]:
        hint = (
            ""
            if units or len(levels) > 1
            else (
                f" All rows were read as one unit: if a column names the units, set "
                f"{option('unit_column')}."
            )
        )
        table.note(
            f"Did not use the column{'s' * (len(ignored) > 1)} {table.names(ignored)}.{hint}"
        )
    return Columns(
        units, time, levels, events, min(before, default=None), min(after, default=None), clock
    )


def _holds_clocks(finder: _Finder, column: int) -> bool:
    return all(duration(cell) < 86400 for cell in finder.samples[column])


def _find_time(finder: _Finder) -> int:
    likely = finder.having("time")
    if finder.dated(likely):
        likely = [i for i in likely if not _holds_clocks(finder, i)]
    if likely:
        return finder.one(finder.named(finder.plainest(likely), "time"), "time")
    headless = any(map(is_date, finder.table.headings))
    unnamed = [i for i in finder.free if not finder.role(i) or finder.table.name(i) == "index"]
    time = finder.one([] if headless else finder.dated(unnamed), "time")
    finder.table.note(f"Took the times from {finder.table.names([time])}, the column of dates.")
    return time


def _find_events(finder: _Finder, options: Options) -> list[int]:
    table = finder.table
    likely = [i for i in finder.having("event") if not _describes_failures(finder, i)]
    flags = [i for i in likely if vocabulary.flag_kind(table.headings[i]) is not None]
    if worded := [i for i in likely if i not in flags]:
        return [finder.one(finder.named(worded, "event"), "event"), *finder.claim(flags)]
    finder.claim(flags)
    if any(vocabulary.flag_kind(table.headings[i]) != Inspections.FAILURE for i in flags):
        return flags
    # Under any other heading, a column counts if it marks some work and says nothing else.
    for column in finder.having("other", ""):
        if all(map(vocabulary.work, finder.samples[column][:5])) or options.events:
            meanings = [
                options.meaning(name) for name in distinct(table.columns[column])[0] if name
            ]
            marks = all(meanings) and any(m != vocabulary.Meaning() for m in meanings)
            if marks and (len(meanings) > 1 or "" in table.texts(column)):
                table.note(f"Took the events from {table.names([column])}.")
                return [*finder.claim([column]), *flags]
    return flags


def _describes_failures(finder: _Finder, column: int) -> bool:
    """Whether a heading such as "failure" stands over limits or causes, not over yes and no."""
    return vocabulary.flag_kind(finder.table.headings[column]) == Inspections.FAILURE and not all(
        cell.casefold() in vocabulary.YES | vocabulary.NO or vocabulary.work(cell)
        for cell in finder.samples[column]
    )


def _find_units(finder: _Finder, time: int, options: Options) -> list[int]:
    table, count = finder.table, len(finder.table.rows)
    likely = [i for i in finder.having("unit") if not _is_series(finder, i)]
    if options.layout == "wide":
        likely = [i for i in likely if not finder.numeric([i])]
    variety = {i: finder.variety(i) for i in likely}
    # A row's own number, or a column that says "mm" throughout, does not tell units apart.
    telling = [i for i in likely if 1 < variety[i] < count]
    if not telling:
        repeats = finder.variety(time) <= 0.75 * count
        unnamed = [
            i
            for i in finder.having("")
            if (repeats or (i < time and not finder.numeric([i])))
            and 1 < finder.variety(i) <= count / 2 + 1
            and not _has_fractions(finder, i)
        ]
        others = set(finder.numeric(finder.having("level", "")))
        if unnamed and (options.level_column or others - set(unnamed[:1])):
            unit = finder.one([i for i in unnamed if others != {i}], "unit")
            table.note(
                f"Took the units' names from {table.names([unit])}. If that is wrong, set "
                f"{option('unit_column')} or {option('layout', 'single')}."
            )
            return [unit]
        likely = [i for i in likely if repeats or not _numbers_the_rows(finder, i)]
        return finder.claim(sorted(likely, key=lambda i: -variety[i])[:1])
    telling = finder.named(finder.plainest(telling), "unit")
    if len(telling) > 1:
        together = np.unique([distinct(table.columns[i])[1] for i in telling], axis=1).shape[1]
        if all(variety[i] == together for i in telling):
            telling = telling[:1]  # a name and a serial number for the same units
    return [finder.one(telling, "unit", " Give several if together they name a unit.")]


def _numbers_the_rows(finder: _Finder, column: int) -> bool:
    if words(finder.table.headings[column]) not in (["id"], ["sample"], ["point"]):
        return False
    return bool((np.diff(finder.table.numbers(column).values) == 1).all())


def _has_fractions(finder: _Finder, column: int) -> bool:
    cells = finder.samples[column]
    return all(map(is_number, cells)) and any("." in cell or "," in cell for cell in cells)


def _is_series(finder: _Finder, column: int) -> bool:
    """Whether a heading such as "unit 3" or "pump A" stands over one unit's readings."""
    found = words(finder.table.headings[column])
    labelled = len(found) > 1 and (found[-1].isdigit() or len(found[-1]) == 1)
    plain = role(finder.table.headings[column])[1]
    return bool(finder.numeric([column])) and (
        labelled or (not plain and _has_fractions(finder, column))
    )


def _find_levels(finder: _Finder, has_units: bool, layout: str) -> list[int]:
    table = finder.table
    likely = finder.numeric(finder.having("level")) or finder.having("level")
    series = [
        i
        for i in finder.numeric(finder.having("level", "unit", "before", "after", ""))
        if (table.headings[i] or not any(table.headings))
        and (finder.role(i) != "unit" or _is_series(finder, i) or _has_fractions(finder, i))
    ]
    if layout == "auto" and not has_units and len(series) > 1:
        # "wear A, wear B" are two units, but "wear, thickness" are two measures of one.
        found = [words(table.headings[i]) for i in likely]
        stems = {tuple(word for word in each if role(word)[0] == "level") for each in found}
        labelled = all(any(len(word) == 1 or word.isdigit() for word in each) for each in found)
        if not likely or (len(likely) > 1 and len(stems) == 1 and labelled):
            layout, series = "wide", likely or series
    if layout == "wide" and series:
        table.note(
            f"Read each of the columns {table.names(series)} as a unit. "
            f"To choose others, set {option('level_column')}."
        )
        return finder.claim(series)
    wide = f" If each is a unit, set {option('layout', 'wide')}."
    level = finder.one(finder.plainest(likely) or series, "level", wide)
    if not likely:
        table.note(f"Took the levels from {table.names([level])}, the only likely column.")
    return [level]
