"""Finding the column of times."""

import numpy as np

from wearwise._data.columns.finder import AIMLESS, CLEAR, STEADY, Finder, preferring
from wearwise._data.inspections import SECONDS
from wearwise._data.phrases import option
from wearwise._data.values import vocabulary
from wearwise._data.values.dates import is_date, time_of_day
from wearwise._errors import InputError

# Dates and times agree if they differ by under a second, which is what rounding can leave.
_AGREEMENT_SECONDS = 1.0
_FEWEST_STEPS = 4  # from which to judge whether a column moves with the dates


def find_time(finder: Finder) -> tuple[int, int | None]:
    """The column of times or dates, and any column of times since new that goes with its dates."""
    table, named = finder.table, finder.having("time")
    if finder.dated(named):
        named = [i for i in named if not _holds_clocks(finder, i)]
    # A design life or a year of manufacture is no time of a visit, and nor is the name of a day.
    likely = [i for i in named if not finder.constant(i)]
    likely = preferring(likely, lambda i: any(map(str.isdigit, "".join(table.sample(i)[:9]))))
    likely = preferring(likely, lambda i: not is_remainder_or_limit(finder, i))
    if not likely or all(is_remainder_or_limit(finder, i) for i in likely):
        found = _under_another_heading(finder)
        if found is not None:
            return found, None
    if not likely:
        if not named or (finder.options.duplicates == "refuse" and _rising(finder)):
            raise _no_time(finder, named)
        likely = named
    calendars = [] if table.is_tidy else finder.dated(likely)
    likely = preferring(likely, finder.plain)
    if table.is_tidy:
        likely = [i for i in likely if i == 1 or table.headings[i] == "date"] or likely
    chosen = finder.named(likely, "time")
    if len(chosen) > 1 and (dates := finder.dated(chosen)):
        chosen = _running_with(finder, dates[0], chosen)
        if len(chosen) == 2 and len(dates) == 1:
            (other,) = set(chosen) - set(dates)
            if _agree(finder, dates[0], other):
                finder.claim(chosen)
                return dates[0], other
    if len(chosen) == 1 and calendars and _ignores_dates(finder, chosen[0], calendars[0]):
        chosen = [calendars[0], *chosen]
    return finder.one(chosen, "time"), None


def find_clock(finder: Finder, time: int) -> int | None:
    """The column of times of day that goes with a column of dates."""
    clocks = [i for i in finder.having("time") if _holds_clocks(finder, i)]
    return finder.claim(clocks)[0] if len(clocks) == 1 and finder.dated([time]) else None


def find_start(finder: Finder, time: int) -> int | None:
    """The column of the dates on which the units were new, if each has only one dated reading."""
    likely = finder.dated([i for i in finder.free if finder.hints("start", i)])
    if len(likely) != 1 or finder.options.age_from != "auto" or not finder.dated([time]):
        return None
    if not finder.has_histories:
        return finder.claim(likely)[0]
    finder.table.note(
        f"To count each unit's age from its date in {finder.table.names(likely)}, set "
        f"{option('age_from', finder.table.label(likely[0]))}."
    )
    return None


def _holds_clocks(finder: Finder, column: int) -> bool:
    return all(time_of_day(cell) < SECONDS["days"] for cell in finder.table.sample(column))


def is_remainder_or_limit(finder: Finder, column: int) -> bool:
    """Whether the heading is like "days remaining", "design hours" or "t_min", the least wall."""
    found = vocabulary.words(finder.table.headings[column])
    if "min" in found:  # which may be minutes
        return found[0] == "t" and "(" not in finder.table.headings[column]
    return finder.hints("limit", column) or not {"remaining", "left", "until"}.isdisjoint(found)


def _under_another_heading(finder: Finder) -> int | None:
    """A column of dates, or one that rises under a heading that hints at time."""
    table = finder.table
    unnamed = [i for i in finder.free if not finder.role(i) or table.name(i) == "index"]
    if any(map(is_date, table.headings)):
        return None
    if dates := [i for i in finder.dated(unnamed) if not finder.constant(i)]:
        time = finder.one(dates, "time")
        table.note(f"Took the times from {table.names([time])}, the column of dates.")
        return time
    hinted = [i for i in finder.numeric(unnamed) if finder.hints("time", i)]
    hinted = [i for i in hinted if not finder.constant(i)]
    if (
        hinted
        and len(finder.numeric(finder.having("level", ""))) + len(finder.options.level_column) > 1
    ):
        return finder.one(hinted, "time")
    return None


def _rising(finder: Finder) -> list[int]:
    """The columns that could be times, as they rise through every unit and leave one for levels."""
    numeric = [i for i in finder.numeric(finder.having("level", "")) if not finder.constant(i)]
    if len(numeric) + len(finder.options.level_column) < 2:
        return []
    rising = [
        i
        for i in numeric
        if not finder.role(i) and not finder.hints("level", i) and finder.trend(i) > STEADY
    ]
    rising = [i for i in rising if not finder.numbers_the_rows(i)]
    return sorted(rising, key=lambda i: (finder.has_fractions(i), finder.counts_up(i)))


def _no_time(finder: Finder, constant: list[int]) -> InputError:
    table = finder.table
    if finder.headless or finder.empty("time"):
        return finder.none("time")
    every = list(range(len(table.headings)))
    why = f" {table.names(constant)} never varies within a unit." if constant else ""
    rising = _rising(finder)
    if len(rising) > 1 and not finder.groups.any() and len(finder.having("level")) == 1:
        remedy = (
            f"If each of {table.names(rising)} holds one unit's times, set "
            f"{option('layout', 'time_per_unit')}. If not, set {option('time_column')}."
        )
    elif rising:
        remedy = (
            f"If {table.names(rising[:1])} measures time or use, set "
            f"{option('time_column', table.label(rising[0]))}. If not, add a column that does."
        )
    else:
        remedy = "Add a column with the time or the date of each reading"
        remedy += f", and name it with {option('time_column')}." if len(every) > 1 else "."
    return InputError(
        f"{table.source} has no time column, only {table.names(every)}.{why} {remedy}"
    )


def _ignores_dates(finder: Finder, column: int, date: int) -> bool:
    """Whether numbers go up and down as the dates go on, as the hours that a visit took do."""
    if not finder.table.is_numeric(column):
        return False
    finder.sort_by(date)
    return len(finder.steps(column)) >= _FEWEST_STEPS and abs(finder.trend(column)) < AIMLESS


def _running_with(finder: Finder, date: int, columns: list[int]) -> list[int]:
    """Those of the columns that do not fall as the dates go on, as a wall's thickness `t` does."""
    finder.sort_by(date)
    return [i for i in columns if not finder.table.is_numeric(i) or finder.trend(i) > -CLEAR]


def _agree(finder: Finder, date: int, elapsed: int) -> bool:
    """Whether a column of times in a stated unit moves exactly as the dates do."""
    unit, dates = vocabulary.time_unit(finder.table.headings[elapsed]), finder.times(date)
    if unit not in SECONDS or dates is None or np.isnan(finder.numbers(elapsed)).any():
        return False
    drift = finder.steps(dates - finder.numbers(elapsed) * SECONDS[unit])
    shown = len(drift) > 0 or finder.table.is_tidy
    calendar = finder.numbers(elapsed).min() < 0 or (
        unit == "years" and finder.numbers(elapsed).min() > 1000
    )
    return shown and not calendar and bool((np.abs(drift) <= _AGREEMENT_SECONDS).all())
