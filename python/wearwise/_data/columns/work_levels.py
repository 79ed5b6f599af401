"""Finding the columns of levels just before and just after a repair.

Such columns add repairs to the records, so a heading alone never makes one: the levels must behave
as they do at a repair. A heading such as "level after" needs only that they do not contradict it.
"""

import numpy as np

from wearwise._arrays import Floats
from wearwise._data.columns.finder import CLEAR, Finder, preferring
from wearwise._data.phrases import option
from wearwise._data.values import vocabulary
from wearwise._data.values.events import read_events


def find_work_levels(
    finder: Finder, found: dict[str, list[int]], levels: list[int], events: list[int]
) -> None:
    """Add to `found`, which holds the stated "before" and "after" columns, those recognised."""
    table = finder.table
    sides = {i: vocabulary.side(table.headings[i]) for i in finder.numeric(list(finder.free))}
    headed = {i: side for i, side in sides.items() if side}
    # "Wear before grinding" and "wear after grinding" are as plain as "before" and "after".
    certain = {
        i
        for i, side in headed.items()
        if side.certain or any(side.pairs_with(other) for other in headed.values())
    }
    # Alone, "left" is a side of the road or the wall that remains, whatever its values.
    usable = [i for i in headed if i in certain or headed[i].word not in ("left", "found")]
    likely = {
        what: preferring([i for i in usable if headed[i].name == what], certain.__contains__)
        for what in found
        if not found[what]
    }
    others = [i for i in finder.numeric(finder.having("level")) if i not in headed]
    level = levels or preferring(preferring(others, lambda i: not finder.constant(i)), finder.plain)
    for what, other in (("before", "after"), ("after", "before")):
        partner = (found[other] or likely.get(other) or level)[:1]
        kept = []
        for column in likely.get(what, ()):
            pair = (column, *partner) if what == "before" else (*partner, column)
            if _is_work_level(finder, pair, column in certain, events):
                kept.append(column)
            elif column in certain and level:
                table.warn(
                    f"{table.names([column])} was not taken for the level {what} a repair, since "
                    f"its values do not behave so. If it is, set "
                    f"{option(f'{what}_column', table.label(column))}."
                )
        if kept:
            found[what].append(finder.one(kept, what))


def _is_work_level(finder: Finder, pair: tuple[int, ...], certain: bool, events: list[int]) -> bool:
    """Whether two columns behave as the levels before and after work."""
    if len(pair) < 2:
        return certain
    before, after = map(finder.numbers, pair)
    marked = read_events(finder.table.quiet(), events, [], finder.options)[0] != 0
    change = np.where(marked, 0, np.nan_to_num(after - before))
    differs = change != 0
    if not differs.any():
        return certain or bool(marked.any())
    common = 2 * differs.sum() > len(differs)
    if common and finder.constant(pair[0]):  # the nominal size, before any wear
        return False
    direction = _direction(finder, before, after)
    restores = np.sign(change[differs]) != direction
    if certain:
        return bool(2 * restores.sum() >= len(restores) or len(restores) < 3)
    # Work at most visits would keep the level from rising steadily.
    held_back = direction * finder.trend(before) < CLEAR
    return bool(restores.all() and (held_back or not common))


def _direction(finder: Finder, before: Floats, after: Floats) -> int:
    """1 if the level rises between visits, and -1 if it falls."""
    start, end = np.where(np.isnan(before), after, before), np.where(np.isnan(after), before, after)
    if abs(trend := finder.trend(start)) > CLEAR:
        return 1 if trend > 0 else -1
    order = finder.order
    between = (start[order][1:] - end[order][:-1])[np.diff(finder.groups[order]) == 0]
    return -1 if np.nansum(between) < 0 else 1
