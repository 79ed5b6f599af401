"""Levels that wear cannot explain: large drops with no event, and readings far from all others."""

import math

import numpy as np
from numpy.typing import NDArray

from wearwise._data.options import EVENTS
from wearwise._data.phrases import listed, option, row_list
from wearwise._data.records.rows import Records
from wearwise._data.values.table import Table
from wearwise._display import figure
from wearwise._errors import shown
from wearwise._messages import Caution

_DESCRIBED = 5
_SD_PER_MEDIAN_DEVIATION = 1.4826  # for a normal law
# A drop is large from this share of the range of all readings. A smaller share is enough if it
# undoes most of the unit's wear.
_LARGE, _LARGE_IF_RENEWED, _MOST_WEAR = 0.25, 0.1, 0.8
_FEWEST_DEVIATIONS = 4.0  # of the noise; more are needed among many steps
# Stray readings are at most this share of all, and lie this many ranges of the others from them.
_STRAY_SHARE, _STRAY_RANGES = 0.2, 30
_FEWEST_LEVELS = 5  # that differ, among those others


def report_drops(
    records: Records, units: tuple[str, ...], sign: int, table: Table, drops: str
) -> Records:
    """Put a note about large drops first; or mark them as work, if `drops` names a kind of it."""
    found = large_drops(records, sign)
    if not len(found):
        return records
    if drops != "report":
        table.note(f"Took the large drop in {row_list(records.row[found])} for a {drops}.")
        event = records.event.copy()
        event[found] = EVENTS.index(drops)
        return records.with_(event=event)
    cases = [
        f"row {records.row[i]} (unit {shown(units[records.unit[i]])}, from "
        f"{figure(records.level[i - 1], 4)} to {figure(records.level[i], 4)})"
        for i in found[:_DESCRIBED]
    ]
    if len(found) > _DESCRIBED:
        cases.append(row_list(records.row[found[_DESCRIBED:]]))
    table.notes.insert(
        0,
        Caution(
            f"A large drop in wear has no repair or replacement marked: {listed(cases)}. Left so, "
            "it counts as measurement error and distorts the fit. Correct the reading, mark the "
            f"work in an event column, or set {option('drops', 'replacement')}."
        ),
    )
    return records


def large_drops(records: Records, sign: int) -> NDArray[np.intp]:
    """The records at which wear falls by much of its range, and by more than noise explains."""
    wear = sign * records.level
    steps = np.diff(wear)
    usable = (np.diff(records.unit) == 0) & (records.event[1:] == 0) & ~np.isnan(steps)
    falling = np.flatnonzero(usable & (steps < 0))
    if not len(falling):
        return falling
    drop = -steps[falling]
    low, high = np.nanquantile(wear, [0.01, 0.99])
    span = high - low
    gained = wear[falling] - np.fmin(
        wear[np.searchsorted(records.unit, records.unit[falling])], low
    )

    # Two bounds on noise. The steps' scatter overstates it where wear itself is erratic, and the
    # small drops overstate it where they are repairs, so the lower one is used.
    scatter = _SD_PER_MEDIAN_DEVIATION * np.median(np.abs(steps[usable] - np.median(steps[usable])))
    small = drop[drop < _LARGE * span]
    noise = min(scatter, 2 * np.median(small) if len(small) else 0.0)
    deviations = max(_FEWEST_DEVIATIONS, 1 + math.sqrt(2 * math.log(usable.sum())))
    renewed = (drop > _LARGE_IF_RENEWED * span) & (drop > _MOST_WEAR * gained)
    large = (drop > _LARGE * span) | renewed
    return np.compress(large & (drop > deviations * noise), falling + 1)


def warn_of_stray_levels(records: Records, table: Table) -> None:
    """Warn of readings such as 9999, or of one that has lost its decimal mark."""
    read = ~np.isnan(records.level) & ~records.failed
    levels = np.sort(records.level[read])
    if len(levels) <= _FEWEST_LEVELS:
        return
    cut = int(np.argmax(np.diff(levels))) + 1
    usual = max(levels[:cut], levels[cut:], key=len)
    low, high, gap = usual[0], usual[-1], levels[cut] - levels[cut - 1]
    if gap <= _STRAY_RANGES * (high - low) or len(usual) < (1 - _STRAY_SHARE) * len(levels):
        return
    stray = read & ((records.level < low) | (records.level > high))
    stray &= np.isin(records.unit, records.unit[read & ~stray])  # a unit may be of another size
    if stray.any() and len(np.unique(usual)) >= _FEWEST_LEVELS:
        level = figure(records.level[np.argmax(stray)])
        table.warn(
            f"The level in {row_list(records.row[stray])} ({level}) is far from all the others, "
            f"which lie from {figure(low)} to {figure(high)}. Correct it, or if it stands for a "
            f"blank, set {option('missing')}."
        )
