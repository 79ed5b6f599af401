"""Finding the column of readings, or the columns that are a unit each."""

import numpy as np

from wearwise._data.columns.finder import AIMLESS, Finder, preferring
from wearwise._data.columns.unit import is_series
from wearwise._data.phrases import option
from wearwise._data.values import vocabulary
from wearwise._data.values.vocabulary import role, stem, words
from wearwise._errors import InputError

# Over this many steps, wear is seldom aimless, and chance seldom gives a trend as strong as this.
_TREND_STEPS, _UNMISTAKABLE = 10, 0.9
_TIDY_LEVEL = 2  # the place of the level in a table that `Inspections.to_csv` wrote


def find_levels(finder: Finder, has_units: bool) -> list[int]:
    """The column of readings, or several that are a unit each."""
    table, layout = finder.table, finder.options.layout
    series = _series(finder)
    likely = finder.numeric(finder.having("level")) or [
        i  # a column of damaged numbers is better reported than passed over
        for i in finder.having("level")
        if not series or any(map(str.isdigit, "".join(table.sample(i))))
    ]
    counters = [i for i in likely if _numbers_the_readings(finder, i)]
    if counters and any(finder.has_fractions(i) and not finder.constant(i) for i in series):
        likely, series = ([i for i in each if i not in counters] for each in (likely, series))
    if layout == "wide" or (layout == "auto" and not has_units):
        series = _without_conditions(finder, series)
        if layout == "auto" and len(series) > 1 and _are_units(finder, likely, series):
            layout, series = "wide", likely or series
    if layout == "wide" and series:
        return _a_unit_each(finder, series)

    varying = [i for i in series if not finder.constant(i)]
    unnamed = preferring([i for i in varying if i not in likely], lambda i: not finder.counts_up(i))
    constant = [i for i in likely if finder.constant(i)]
    if likely != constant:
        named = preferring([i for i in likely if i not in constant], finder.plain)
        level = _choose(finder, _with_measured(finder, named, unnamed), has_units)
        _doubt_an_aimless_level(finder, level, unnamed)
        return [level]
    if likely and all(finder.counts_up(i) and not finder.hints("level", i) for i in unnamed):
        return [_choose(finder, preferring(likely, finder.plain), has_units)]
    return [_under_another_heading(finder, unnamed or series, constant, has_units)]


def warn_if_constant(finder: Finder, level: int) -> None:
    """Warn of a level that no unit's readings ever change."""
    if finder.constant(level) and len(finder.steps(level)) > 1:
        finder.table.warn(
            f"{finder.table.names([level])} never varies within a unit, so it may be a limit or a "
            f"nominal size. If the readings are in another column, set {option('level_column')}."
        )


def _series(finder: Finder) -> list[int]:
    """The columns of numbers that could be readings."""
    headings = finder.table.headings
    series = [
        i
        for i in finder.numeric(finder.having("level", "unit", ""))
        if (headings[i] or not any(headings))
        and (finder.role(i) != "unit" or is_series(finder, i) or finder.has_fractions(i))
    ]
    # In a table with a column for each unit, a row number can only come before the times.
    time = finder.time or 0
    return preferring(series, lambda i: i > time or not finder.numbers_the_rows(i))


def _numbers_the_readings(finder: Finder, column: int) -> bool:
    """Whether a column such as "reading no." counts each unit's readings from 1."""
    heading = finder.table.headings[column]
    numbered = "#" in heading or finder.hints("row", column)
    return (
        (numbered or words(heading) in (["reading"], ["measurement"]))
        and finder.counts_up(column)
        and np.nanmin(finder.numbers(column)) == 1
    )


def _without_conditions(finder: Finder, series: list[int]) -> list[int]:
    """Without the columns that hold one value, unless that could be a unit that has not worn."""
    varying = [i for i in series if not finder.constant(i)]
    if len(finder.table.rows) < 3 or len(varying) in (0, len(series)):
        return series
    values = np.concatenate([finder.numbers(i) for i in varying])
    low, high, headings = np.fmin.reduce(values), np.fmax.reduce(values), finder.table.headings

    def could_be_unworn(column: int) -> bool:
        value, margin = np.fmax.reduce(finder.numbers(column)), (high - low) / 2
        alike = any(stem(headings[column]) == stem(headings[i]) for i in varying)
        return alike or (
            low - margin <= value <= high + margin and not finder.hints("limit", column)
        )

    return [i for i in series if i in varying or could_be_unworn(i)]


def _are_units(finder: Finder, likely: list[int], series: list[int]) -> bool:
    """Whether the columns are like "wear A, wear B", as against two measures "wear, thickness"."""
    if not likely:
        hinted = [i for i in series if finder.hints("level", i)]
        return len(hinted) != 1
    found = [words(finder.table.headings[i]) for i in likely]
    stems = {tuple(word for word in each if role(word)[0] == "level") for each in found}
    labelled = all(any(len(word) == 1 or word.isdigit() for word in each) for each in found)
    return len(likely) > 1 and len(stems) == 1 and labelled


def _without_statistics(finder: Finder, series: list[int]) -> list[int]:
    """Without columns such as "max". A lone Max or SD that wears, ahead of other units, is one."""
    headings = finder.table.headings
    found = [i for i in series if vocabulary.is_statistic(headings[i])]
    if len(found) == 1 and found != series[-1:] and not finder.constant(found[0]):
        found = [i for i in found if words(headings[i]) not in (["max"], ["sd"])]
    units = [i for i in series if i not in found]
    return units if len(units) > 1 else series


def _a_unit_each(finder: Finder, series: list[int]) -> list[int]:
    table = finder.table
    series = _without_statistics(finder, series)
    note = f"Read each of the columns {table.names(series)} as a unit"
    remedy = f"To choose others, set {option('level_column')}."
    if finder.options.layout == "auto" and not _on_one_scale(finder, series):
        table.warn(
            f"{note}, but their values are so unlike that they may be different things. {remedy}"
        )
    else:
        table.note(f"{note}. {remedy}")
    return finder.claim(series)


def _on_one_scale(finder: Finder, series: list[int]) -> bool:
    """Whether columns have headings of one pattern, or else ranges that all overlap."""
    if len({stem(finder.table.headings[i]) for i in series}) == 1 or len(finder.table.rows) < 3:
        return True
    ranges = [(np.fmin.reduce(v), np.fmax.reduce(v)) for v in map(finder.numbers, series)]
    lows, highs = np.array(ranges).T
    return not lows.max() - highs.min() > (highs - lows).min()


def _with_measured(finder: Finder, named: list[int], unnamed: list[int]) -> list[int]:
    """The candidates, given that "measured" beside "min thickness" is the likelier reading."""
    if finder.table.is_tidy and _TIDY_LEVEL in named:
        return [_TIDY_LEVEL]
    if finder.has_histories:
        return named
    # With one reading a unit, only the headings can tell a limit from a reading.
    if any(finder.hints("limit", i) for i in named):
        named = named + [i for i in unnamed if finder.hints("level", i)]
    return preferring(named, lambda i: not finder.hints("limit", i))


def _under_another_heading(
    finder: Finder, columns: list[int], constant: list[int], has_units: bool
) -> int:
    """The readings, where no column with a usual heading varies."""
    table = finder.table
    columns = preferring(columns, lambda i: not finder.hints("limit", i) or finder.has_histories)
    columns = preferring(columns, lambda i: finder.hints("level", i))
    if len(columns) > 1:  # such as left, right and their mean
        means = [
            i
            for i in finder.numeric(finder.having("other"))
            if vocabulary.is_mean(table.headings[i])
        ]
        columns = [i for i in means if not finder.constant(i)] + columns
    unworn = [i for i in constant if finder.plain(i)]
    if unworn and not any(finder.hints("level", i) for i in columns):
        best = max(columns, key=lambda i: abs(finder.trend(i)))
        raise InputError(
            f"{table.source}: {table.names(unworn[:1])} never varies within a unit, so it seems to "
            f"be a limit or a nominal size. Name the column of readings, as in "
            f"{option('level_column', table.label(best))}. If no unit has worn, name that one."
        )
    level = _choose(finder, columns, has_units)
    why = f" {table.names(constant)} never varies within a unit." if constant else ""
    note = f"Took the levels from {table.names([level])}, the only likely column.{why}"
    if _is_aimless(finder, level) and not finder.hints("level", level):
        table.warn(
            f"{note} It shows no trend: if it is no measure of wear, set {option('level_column')}."
        )
    else:
        table.note(note)
    return level


def _choose(finder: Finder, columns: list[int], has_units: bool) -> int:
    """The only candidate, or an error that offers the one with the steadiest trend."""
    if len(columns) > 1:
        columns = sorted(columns, key=lambda i: -round(abs(finder.trend(i)), 1))
    wide = f" If each is a unit, set {option('layout', 'wide')}."
    return finder.one(columns, "level", "" if has_units else wide)


def _is_aimless(finder: Finder, column: int) -> bool:
    return len(finder.steps(column)) >= _TREND_STEPS and abs(finder.trend(column)) < AIMLESS


def _doubt_an_aimless_level(finder: Finder, level: int, others: list[int]) -> None:
    """Warn if one word made a column such as "cutting depth" the level, and another one wears."""
    if finder.plain(level) or not others or not _is_aimless(finder, level):
        return
    table = finder.table
    steady = [i for i in others if abs(finder.trend(i)) > _UNMISTAKABLE and not finder.counts_up(i)]
    if steady:
        table.warn(
            f"{table.names([level])} shows no trend, and {table.names(steady[:1])} does. If that "
            f"holds the readings, set {option('level_column', table.label(steady[0]))}."
        )
