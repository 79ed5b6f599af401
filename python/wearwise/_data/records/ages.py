"""When each unit was new: what turns dates, and a counter that units share, into ages."""

import datetime
from typing import NamedTuple

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._data.columns.roles import Columns
from wearwise._data.inspections import SECONDS
from wearwise._data.options import Options
from wearwise._data.phrases import listed, option, row_list
from wearwise._data.records.rows import Records
from wearwise._data.values import vocabulary
from wearwise._data.values.table import Table
from wearwise._data.values.times import Times, read_times
from wearwise._errors import InputError, shown

# What spreadsheets and databases write for "no date".
_PLACEHOLDERS = ("0001-01-01", "1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01")
_FEWEST_STEPS = 4  # from which to judge how fast the units wear
_CALENDAR_GAP = 5  # times that start this many times their range after 0 are a calendar's
_PLACEHOLDER_YEARS = 25  # before the usual date, from which such a date is taken for none
# Units share a counter if the late ones start this share of a history after the early ones, wear
# makes up this share of all movement, and first levels differ by under this share of that wear.
_LATE_START, _CLEAR_WEAR, _AS_NEW = 0.75, 0.5, 0.2


class Clock(NamedTuple):
    """Each record's time since its unit was new, and each unit's start in the source's terms."""

    time: Floats
    start: Floats | None


def since_new(
    records: Records,
    units: tuple[str, ...],
    times: Times,
    table: Table,
    columns: Columns,
    options: Options,
) -> Clock:
    """The times of ordered records, counted from when each unit was new."""
    first = np.searchsorted(records.unit, np.arange(len(units)))
    start, since = records.time[first], "each unit's first record"
    if columns.start is not None:
        start = _stated_starts(records, units, first, times, table, columns.start, options)
        since = f"each unit's {table.names([columns.start])}"
    if times.dated and times.unit:
        if options.age_from == "zero":
            raise InputError(
                f"{table.source} has dates, which have no zero. Leave out {option('age_from')}, or "
                "name a column with the date on which each unit was new."
            )
        _check_dates(records, table)
        if columns.elapsed is not None and options.age_from == "auto":
            start = start - _elapsed(records, first, table, columns.elapsed)
            since = f"each unit was new, going by {table.names([columns.elapsed])}"
        table.note(f"Time is in {times.unit} since {since}.")
        return Clock((records.time - start[records.unit]) / SECONDS[times.unit], start)
    if options.age_from == "zero":
        return Clock(records.time, None)
    if options.age_from != "auto":
        table.note(f"Ages are counted from {since}.")
    elif not _is_shared_counter(records, first, table, columns.time):
        return Clock(records.time, None)
    return Clock(records.time - start[records.unit], start)


def _elapsed(records: Records, first: Indices, table: Table, column: int) -> Floats:
    seconds = SECONDS[str(vocabulary.time_unit(table.headings[column]))]
    return table.numbers(column).values[table.places(records.row[first])] * seconds


def _stated_starts(
    records: Records,
    units: tuple[str, ...],
    first: Indices,
    times: Times,
    table: Table,
    column: int,
    options: Options,
) -> Floats:
    """Each unit's earliest value in the column that says when it was new."""
    stated = read_times(table, column, None, options, like=times)
    if stated.dated != times.dated:
        kind = "dates" if times.dated else "numbers"
        raise InputError(
            f"{table.source}: {table.names([column])} must hold {kind}, as the times are. "
            f"Change {option('age_from')}."
        )
    start = np.fmin.reduceat(stated.values[table.places(records.row)], first)
    if (blank := np.isnan(start)).any():
        table.warn(
            f"{table.names([column])} is blank in {row_list(records.row[first[blank]])}. Those "
            "units were taken to be new at their first record."
        )
        start[blank] = records.time[first[blank]]
    if (late := start > records.time[first]).any():
        unit = int(np.argmax(late))
        raise InputError(
            f"{table.source}, row {records.row[first[unit]]}: unit {shown(units[unit])} was read "
            f"before its {table.names([column])}. Correct one of them, or set "
            f"{option('age_from', 'first')}."
        )
    return start


def _check_dates(records: Records, table: Table) -> None:
    """Warn of dates that have not come yet, and of those that stand for none."""
    # A day's grace covers every time zone.
    tomorrow = datetime.datetime.now(datetime.UTC).timestamp() + SECONDS["days"]
    if (future := records.time > tomorrow).any():
        days = records.time[future].astype("datetime64[s]").astype("datetime64[D]").astype(str)
        table.warn(
            f"The date is in the future in {row_list(records.row[future])}: "
            f"{listed(np.unique(days).tolist())}. If that is a slip, correct it, since it changes "
            "how fast the unit seems to wear and when it is due."
        )
    placeholders = np.array(_PLACEHOLDERS, dtype="datetime64[s]").astype(float)
    odd = np.isin(records.time, placeholders)
    long_ago = _PLACEHOLDER_YEARS * SECONDS["years"]
    if odd.any() and np.median(records.time) - records.time[odd].max() > long_ago:
        table.warn(
            f"The date in {row_list(records.row[odd])} is one that programs write when there is "
            "none. Correct or clear it."
        )


def _is_shared_counter(records: Records, first: Indices, table: Table, column: int) -> bool:
    """Whether the times run on from unit to unit, as a machine's count does across its tools.

    The units then start at very different times, yet all at about the same level. If the times were
    ages, those that start late would start worn.
    """
    heading, read = table.headings[column], records.take(~np.isnan(records.level))
    firsts = np.flatnonzero(np.diff(read.unit, prepend=-1))
    if len(firsts) < 2:
        return False
    lasts = np.r_[firsts[1:], len(read.unit)] - 1
    starts, ends, levels = read.time[firsts], read.time[lasts], read.level[firsts]
    worn = (np.diff(read.unit) == 0) & (read.event[1:] == 0)
    steps, spans = np.diff(read.level)[worn], np.diff(read.time)[worn]
    if len(steps) < _FEWEST_STEPS or not spans.any():
        return False
    # The late half of the units must start about a whole history after the early half.
    order = np.argsort(starts, kind="stable")
    early, late = order[: len(order) // 2], order[(len(order) + 1) // 2 :]
    delay = np.median(starts[late]) - np.median(starts[early])
    history = np.median((ends - starts)[ends > starts])
    in_turn = bool((starts[order][1:] >= ends[order][:-1]).all())
    if not (in_turn or delay >= _LATE_START * history):
        return False
    # Both sums are of the wear that a unit gains in its own records, whichever way levels move.
    rate = steps.sum() / spans.sum()
    gained, head_start = rate * history, np.median(levels[late]) - np.median(levels[early])
    clear = abs(steps.sum()) > _CLEAR_WEAR * np.abs(steps).sum()
    if not (clear and max(abs(head_start), np.std(levels)) < _AS_NEW * abs(gained)):
        return False
    evidence = (
        f"The units start at very different values of {table.names([column])}, yet all about as new"
    )
    if "age" in vocabulary.words(heading):
        table.warn(f"{evidence}. If that is not their age, set {option('age_from', 'first')}.")
        return False
    if not in_turn and starts.min() > _CALENDAR_GAP * (ends.max() - starts.min()):
        return False  # calendar years, which a fit counts from each unit's first record
    table.warn(
        f"{evidence}, so it was taken for a counter that they share. Ages are counted from each "
        f"unit's first record. If it is their own age, set {option('age_from', 'zero')}."
    )
    return True
