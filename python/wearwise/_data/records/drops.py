"""Large drops in wear that no event explains."""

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
    small = drop[drop < span / 4]
    noise = min(scatter, 2 * np.median(small) if len(small) else 0.0)
    deviations = max(4.0, 1 + math.sqrt(2 * math.log(usable.sum())))
    # Large is a quarter of the range, or a tenth if it leaves the unit almost as new.
    large = (drop > span / 4) | ((drop > span / 10) & (drop > 0.8 * gained))
    return np.compress(large & (drop > deviations * noise), falling + 1)
