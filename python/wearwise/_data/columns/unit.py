"""Finding the columns that name the units."""

import itertools

import numpy as np

from wearwise._data.columns.finder import Finder, preferring
from wearwise._data.columns.hints import name_quantities
from wearwise._data.phrases import option
from wearwise._data.values.vocabulary import words
from wearwise._errors import InputError

_MOST_RIVALS = 6  # of the columns that are tried in pairs
_FEWEST_READINGS = 3  # of a numbered unit, on average; a job's number may stand on two rows
_REPEATED_TIMES = 0.75  # with fewer different times for each row, several units share the times
_ONE_HISTORY = 1.2  # the most that the level of one unit moves in all, over its net change


def likely_units(finder: Finder) -> list[int]:
    """A first guess at the columns that name the units, within which others can be judged."""
    if telling := _telling(finder, _headed_as_units(finder)):
        return finder.named(preferring(telling, finder.plain), "unit")
    count = len(finder.table.rows)
    if any(
        finder.variety(i) == count and not finder.numeric([i]) for i in _headed_as_units(finder)
    ):
        return [max(_headed_as_units(finder), key=finder.variety)]
    text = [i for i in finder.having("") if not finder.numeric([i]) and not finder.dated([i])]
    return [i for i in text if 1 < finder.variety(i) <= count / 2 + 1][:1]


def find_units(finder: Finder, time: int) -> list[int]:
    """The columns that name the units; none if the table is of one unit, or has a column each."""
    likely = _headed_as_units(finder)
    if telling := _telling(finder, likely):
        telling = finder.named(preferring(telling, finder.plain), "unit")
        return _with_numbered_visits(finder, telling, time) or _choose(finder, telling, time)
    repeats = finder.variety(time) <= _REPEATED_TIMES * len(finder.table.rows)
    if unnamed := _under_other_headings(finder, time, repeats):
        unnamed = _numbered_within(finder, unnamed, time) or unnamed
        if len(unnamed) > 1:
            unnamed = preferring(unnamed, lambda i: not _names_visits(finder, i, time))
            unnamed = preferring(unnamed, lambda i: not finder.hints("visit", i))
            unnamed = preferring(unnamed, lambda i: finder.separate([i], time))
        units = _choose(finder, unnamed, time)
        finder.table.note(
            f"Took the units' names from {finder.table.names(units)}. If that is wrong, set "
            f"{option('unit_column')} or {option('layout', 'single')}."
        )
        return units
    likely = [i for i in likely if repeats or not _is_row_number(finder, i)]
    return finder.claim(sorted(likely, key=lambda i: -finder.variety(i))[:1])


def check_empty_unit_column(finder: Finder, level: int) -> None:
    """Refuse a table whose column of names is empty, unless its rows are plainly one history."""
    table, empty = finder.table, finder.empty("unit")
    if not empty:
        return
    steps = finder.steps(level)
    if len(steps) and np.abs(steps).sum() > _ONE_HISTORY * abs(steps.sum()):
        raise InputError(
            f"{table.source}: the column {table.names(empty[:1])} is empty, so the units cannot "
            f"be told apart. Fill in their names, or name another column with "
            f"{option('unit_column')}. If all rows are of one unit, set "
            f"{option('layout', 'single')}."
        )
    table.warn(f"The column {table.names(empty[:1])} is empty. All rows were read as one unit.")


def is_series(finder: Finder, column: int) -> bool:
    """Whether a heading such as "unit 3" or "pump A" stands over one unit's readings."""
    found = words(finder.table.headings[column])
    labelled = len(found) > 1 and (found[-1].isdigit() or len(found[-1]) == 1)
    return finder.table.is_numeric(column) and (
        labelled or (not finder.plain(column) and finder.has_fractions(column))
    )


def _headed_as_units(finder: Finder) -> list[int]:
    likely = [i for i in finder.having("unit") if not is_series(finder, i)]
    if finder.options.layout == "wide":
        likely = [i for i in likely if not finder.numeric([i])]
    return preferring(likely, lambda i: not name_quantities(finder.table.distinct(i)[0]))


def _telling(finder: Finder, columns: list[int]) -> list[int]:
    """A row's own number, or a column that says "mm" throughout, does not tell units apart."""
    return [i for i in columns if 1 < finder.variety(i) < len(finder.table.rows)]


def _under_other_headings(finder: Finder, time: int, repeats: bool) -> list[int]:
    """The columns whose few values could be names, if another column is left for the levels."""
    table = finder.table
    unnamed = [
        i
        for i in finder.having("")
        if (repeats or (i < time and not finder.numeric([i])))
        and not finder.has_fractions(i)
        and 1 < finder.variety(i) <= len(table.rows) / 2 + 1
        and not name_quantities(table.distinct(i)[0])
    ]
    others = set(finder.numeric(finder.having("level", "")))
    if finder.options.level_column or others - set(unnamed[:1]):
        return [i for i in unnamed if others != {i} or finder.options.level_column]
    return []


def _with_numbered_visits(finder: Finder, headed: list[int], time: int) -> list[int]:
    """The units' column, if the one that is headed as such ("sample no.") counts their visits.

    Numbered units that are read in turn on each round look alike. But a round is soon over, and a
    unit's history is long, and holds more wear. Only "sample" can mean a visit as well as a unit.
    """
    table, number = finder.table, headed[0]
    samples = len(headed) == 1 and "sample" in words(table.headings[number])
    if not (samples and table.is_numeric(number)) or (times := finder.times(time)) is None:
        return []
    levels = finder.numeric(finder.having("level"))[:1]

    def mean_wear(column: int, level: int) -> float:
        finder.group_by([column])
        return abs(float(steps.mean())) if len(steps := finder.steps(level)) else np.nan

    def usual_gap(column: int) -> float:
        finder.group_by([column])
        return float(np.median(gaps)) if len(gaps := finder.steps(times)) else np.nan

    def counts_within(column: int) -> bool:
        finder.group_by([column])
        return finder.counts_up(number)

    for column in _telling(finder, finder.having("")):
        could_name = not (finder.hints("visit", column) or finder.has_fractions(column))
        if (
            could_name
            and finder.variety(number) * finder.variety(column) >= len(table.rows)
            and 2 * usual_gap(number) < usual_gap(column)
            and counts_within(column)
            and all(mean_wear(number, level) < mean_wear(column, level) for level in levels)
        ):
            table.warn(
                f"{table.names([number])} seems to count the visits to each {table.names([column])}"
                f", so that was taken for the unit. If not, set "
                f"{option('unit_column', table.label(number))}."
            )
            return finder.claim([column])
    return []


def _numbered_within(finder: Finder, places: list[int], time: int) -> list[int]:
    """Columns such as "tram no.", which number the units within places such as depots."""
    if not all(finder.hints("place", i) for i in places):
        return []
    most_units = len(finder.table.rows) / _FEWEST_READINGS
    return [
        i
        for i in finder.numeric(finder.having(""))
        if finder.hints("row", i)
        and not finder.has_fractions(i)
        and finder.combinations(places) < finder.variety(i) <= most_units
        and finder.combinations([*places, i]) == finder.variety(i)
        and finder.separate([i], time)
    ]


def _choose(finder: Finder, columns: list[int], time: int) -> list[int]:
    """The one of several columns that names the units, or an error that says what would."""
    table = finder.table
    columns = preferring(columns, lambda i: not _names_visits(finder, i, time))
    if len(columns) > 1:
        together = finder.combinations(columns)
        # A name and a serial number are the same units, and a pump is within its plant.
        if finest := [i for i in columns if finder.variety(i) == together]:
            return finder.claim(finest[:1])
        # Whether a place is needed as well is judged later, from the readings.
        if len(named := [i for i in columns if not finder.hints("place", i)]) == 1:
            return finder.claim(named)
        columns = sorted(columns, key=lambda i: not finder.separate([i], time))
        pairs = map(list, itertools.combinations(sorted(columns)[:_MOST_RIVALS], 2))
        pair = next((each for each in pairs if finder.separate(each, time)), None)
        if pair and not finder.separate(columns[:1], time):
            raise InputError(
                f"{table.source} has {len(columns)} likely unit columns: {table.names(columns)}. "
                "It takes two to tell the rows apart, so set "
                f"{option('unit_column', [table.label(i) for i in pair])}."
            )
    return [finder.one(columns, "unit", " Give several if together they name a unit.")]


def _names_visits(finder: Finder, column: int, time: int) -> bool:
    """Whether each value of the column has one time, as the number of a survey has."""
    return finder.combinations([column, time]) == finder.variety(column)


def _is_row_number(finder: Finder, column: int) -> bool:
    if words(finder.table.headings[column]) not in (["id"], ["sample"], ["point"]):
        return False
    return bool((np.diff(finder.numbers(column)) == 1).all())
