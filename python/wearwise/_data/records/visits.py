"""Records in order of time, with one reading a visit, or one on each side of its work."""

import numpy as np
from numpy.typing import NDArray

from wearwise._data.inspections import Inspections
from wearwise._data.options import EVENTS, Options
from wearwise._data.phrases import option, row_list
from wearwise._data.records.rows import Records
from wearwise._data.values.table import Table
from wearwise._data.values.vocabulary import AFTER, BEFORE, UNSTATED
from wearwise._display import figure
from wearwise._errors import InputError, shown

_CLEAR_SIDE = 4  # times as much wear must fall on one side of the marked rows as on the other


def on_one_clock(records: Records, table: Table) -> Records:
    """Records whose time runs on, if the table restarts it at every replacement."""
    if not (records.event == Inspections.REPLACEMENT).any():
        return records
    r = records.take(np.lexsort((records.row, records.unit)))
    same = np.diff(r.unit) == 0
    back = same & (np.diff(r.time) < 0)
    replaced = r.event == Inspections.REPLACEMENT
    opening = np.r_[True, ~same][:-1]
    after_replacement, to_new = same & replaced[:-1], replaced[1:] & (r.time[1:] == 0)
    # A row that was entered late goes back a little. Some step must show a restart beyond doubt.
    halved = after_replacement & ~opening & (r.time[1:] <= r.time[:-1] / 2)
    if not (back & (halved | to_new)).any() or (back & ~after_replacement & ~to_new).any():
        return records  # the rows are only out of order
    # The times are ages, so they restart too where a short life is followed by a longer one.
    installed = (r.time[:-1] == 0) | (opening & (r.side[:-1] == AFTER))
    same_visit = replaced[1:] & (np.diff(r.time) == 0)
    restarts = np.flatnonzero(back | (after_replacement & ~installed & ~same_visit)) + 1
    table.note(f"Time restarts after a replacement in {row_list(r.row[restarts])}: it is an age.")
    time = r.time.copy()
    ends = np.minimum(
        np.searchsorted(r.unit, r.unit[restarts], side="right"), np.r_[restarts[1:], len(time)]
    )
    for start, end in zip(restarts.tolist(), ends.tolist(), strict=True):
        time[start:end] += time[start - 1]
    return r.with_(time=time)


def in_order(records: Records) -> Records:
    """Records by unit and time. Those of one visit keep the table's order."""
    unit_steps = np.diff(records.unit)
    if ((unit_steps > 0) | ((unit_steps == 0) & (np.diff(records.time) >= 0))).all():
        return records
    return records.take(np.lexsort((records.time, records.unit)))


def direction(records: Records) -> int:
    """1 if the level rises with wear, and -1 if it falls. The records are in order."""
    r = records.take(~np.isnan(records.level))
    steps = (np.diff(r.unit) == 0) & (np.diff(r.time) > 0)
    if (unmarked := steps & (r.event[1:] == 0) & (r.event[:-1] == 0)).any():
        steps = unmarked
    signs = np.sign(np.diff(r.level)[steps])
    votes, cast = signs.sum(), np.count_nonzero(signs)
    if abs(votes) < min(cast / 2, 3 * cast**0.5):  # noise hides the steps, but not the trend
        votes = (r.level - r.level[np.searchsorted(r.unit, r.unit)]).sum()
    return -1 if votes < 0 else 1


def settle_visits(
    records: Records, units: tuple[str, ...], sign: int, table: Table, options: Options
) -> Records:
    """Ordered records in the form that `Inspections` describes."""
    first = np.r_[True, (np.diff(records.unit) != 0) | (np.diff(records.time) != 0)]
    if not records.event.any():
        return _merge_duplicates(records, first, units, table, options.duplicates)
    visit, starts = np.cumsum(first) - 1, np.flatnonzero(first)
    event = np.maximum.reduceat(records.event, starts)
    side = _sides(records, sign, visit, starts, event, table, options.event_level)
    read = ~np.isnan(records.level)
    readings = records.with_(side=side, event=np.where(side == AFTER, event[visit], np.int8(0)))
    readings = readings.take(read)

    # Work after which no level was read still gets its mark.
    unread = (event != 0) & ~np.logical_or.reduceat(read & (side == AFTER), starts)
    marking = np.flatnonzero(unread[visit] & (records.event == event[visit]))
    marks = records.take(marking[np.diff(visit[marking], prepend=-1) != 0])
    marks = marks.with_(level=marks.level * np.nan, side=np.full_like(marks.side, AFTER))
    r = readings + marks
    r = r.take(np.lexsort((r.side, r.time, r.unit)))
    first = np.r_[True, (np.diff(r.unit) != 0) | (np.diff(r.time) != 0) | (np.diff(r.side) != 0)]
    return _merge_duplicates(r, first, units, table, options.duplicates)


def _sides(
    records: Records,
    sign: int,
    visit: NDArray[np.intp],
    starts: NDArray[np.intp],
    event: NDArray[np.int8],
    table: Table,
    event_level: str,
) -> NDArray[np.int8]:
    """Whether each level was read before or after its visit's work. Without work, before."""
    wear = sign * records.level
    stated = np.where(np.isnan(wear), UNSTATED, records.side)
    has_before, has_after = (np.logical_or.reduceat(stated == s, starts) for s in (BEFORE, AFTER))
    most, least = np.fmax.reduceat(wear, starts), np.fmin.reduceat(wear, starts)

    lone = np.where(has_before, BEFORE, np.where(has_after, AFTER, UNSTATED))
    for kind in (Inspections.REPAIR, Inspections.REPLACEMENT):
        undecided = (event == kind) & (most == least) & (lone == UNSTATED)
        if undecided.any() and event_level != "auto":
            lone[undecided] = BEFORE if event_level == "before" else AFTER
        elif undecided.any():
            lone[undecided] = _lone_side(records.take(starts), most, least, undecided, kind, table)

    # Of two levels at one visit, the more worn was read first, unless one of them says otherwise.
    pair = np.where(wear > ((most + least) / 2)[visit], BEFORE, AFTER)
    told = np.fmax.reduceat(np.where(stated == UNSTATED, np.nan, wear), starts)[visit]
    one_told = (has_before != has_after)[visit]
    pair = np.where(one_told, np.where(wear == told, lone[visit], -lone[visit]), pair)
    side = np.where(stated != UNSTATED, stated, np.where((most > least)[visit], pair, lone[visit]))
    return np.where(event[visit] == 0, BEFORE, side).astype(np.int8)


def _lone_side(
    visits: Records,
    most: NDArray[np.float64],
    least: NDArray[np.float64],
    undecided: NDArray[np.bool_],
    kind: int,
    table: Table,
) -> NDArray[np.int_]:
    """The side on which marked rows give their one level, judged by where the wear falls."""
    read = ~np.isnan(most)
    steps = np.where(np.diff(visits.unit[read]) == 0, most[read][1:] - least[read][:-1], np.nan)
    into, out = np.r_[np.nan, steps][undecided[read]], np.r_[steps, np.nan][undecided[read]]
    # A unit's history opens with a level after the work, unless wear falls straight away.
    opening = np.isnan(into) & ~(out < 0)
    fall_into, fall_out = np.fmax(-into, 0), np.fmax(-out, 0)
    for_after = fall_into[fall_into > fall_out].sum()
    for_before = fall_out[fall_out > fall_into].sum()
    if kind == Inspections.REPLACEMENT:  # a new unit is not more worn than the old one was
        for_before += into[np.isnan(out) & (into > 0)].sum()
    if opening.all():
        return np.full(len(into), AFTER)
    where = row_list(visits.row[undecided][~opening])
    if min(for_after, for_before) * _CLEAR_SIDE >= max(for_after, for_before):
        raise InputError(
            f"{table.source}, {where}: the levels do not show whether they were read before or "
            f"after the {EVENTS[kind]}. Set {option('event_level', 'before')} or "
            f"{option('event_level', 'after')}."
        )
    word, side = ("after", AFTER) if for_after > for_before else ("before", BEFORE)
    table.note(
        f"Took the level in {where} as read just {word} the {EVENTS[kind]}, judging by where "
        f"the wear falls. If that is wrong, set {option('event_level')}."
    )
    return np.where(opening, AFTER, side)


def _merge_duplicates(
    records: Records, first: NDArray[np.bool_], units: tuple[str, ...], table: Table, how: str
) -> Records:
    if first.all():
        return records
    starts, group = np.flatnonzero(first), np.cumsum(first) - 1
    level, counts = records.level, np.bincount(group)
    low, high = np.minimum.reduceat(level, starts), np.maximum.reduceat(level, starts)
    differ = low < high
    if (repeats := ~first & ~differ[group]).any():
        table.note(f"Skipped {row_list(records.row[repeats])}: the same reading again.")
    if not differ.any():
        return records.take(starts)
    if how == "refuse":
        index = int(np.argmax(differ))
        others = f" There are {differ.sum():,} such times." if differ.sum() > 1 else ""
        raise InputError(
            f"{table.source}, {row_list(records.row[group == index])}: unit "
            f"{shown(units[records.unit[starts[index]]])} has different readings at the same time "
            f"({figure(low[index])} and {figure(high[index])}).{others} Set "
            f"{option('duplicates', 'mean')}, or first, last, min or max. If work was done between "
            f"them, mark it in an event column; if they are of different units, set "
            f"{option('unit_column')}."
        )
    merged = {
        "mean": np.where(differ, np.add.reduceat(level, starts) / counts, low),
        "first": level[starts],
        "last": level[starts + counts - 1],
        "min": low,
        "max": high,
    }[how]
    table.note(
        f"Took the {how} of the readings at one time: {row_list(records.row[differ[group]])}."
    )
    return records.take(starts).with_(level=merged)
