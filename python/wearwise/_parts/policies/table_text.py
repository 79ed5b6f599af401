"""The rows of a tabulated policy, and how they are printed."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from wearwise._display import Section, figure

# A table with ages is printed whole up to this many rows, and beyond that at a few ages and levels.
_MOST_PRINTED_ROWS = 25
_SAMPLE_AGES = 9
_SAMPLE_LEVELS = 7

# An interval under this share of the longest is printed as none at all.
_INSTANT = 1e-7


class Row(NamedTuple):
    """One row of a table, with the defaults filled in."""

    level: float
    action: str
    interval: float
    planned: bool
    planned_action: str
    keep: bool
    age: float


def by_age(rows: Sequence[Row]) -> list[list[Row]]:
    """The rows of each age, from the youngest."""
    return [list(band) for _, band in itertools.groupby(rows, lambda row: row.age)]


def table_section(rows: Sequence[Row], time_unit: str, *, repairs: bool) -> Section:
    """The look-up table, without the columns and the rows that say nothing."""
    bands = by_age(rows)
    if len(bands) > 1 and len(rows) > _MOST_PRINTED_ROWS:
        return _excerpt(bands, time_unit, repairs)
    columns = {"at an inspection": [row.action for row in rows]}
    among = "Take the last age that the unit has reached. " if len(bands) > 1 else ""
    notes = [
        f"{among}Use the last row that the reading has reached. A new unit starts on the first."
    ]
    if repairs and any(row.planned for row in rows):
        planned_actions = [row.planned_action for row in rows]
        if len(set(planned_actions)) > 1:
            columns["at a planned visit"] = planned_actions
        else:
            notes.append(f"At a planned visit, {planned_actions[0]} the unit.")
    if repairs and all(row.keep for row in rows):
        notes.append("After a repair, take the next visit from the level that it leaves.")
    elif repairs:
        columns["after a repair"] = ["keep" if row.keep else "replace" for row in rows]
    instant = _INSTANT * max((row.interval for row in rows if row.interval < math.inf), default=0)
    columns["next visit"] = [
        _visit(row, time_unit, repairs, instant)
        if row is rows[0] or row.action == "nothing" or (repairs and row.keep)
        else ""
        for row in rows
    ]
    ages = zip(_distinct([band[0].age for band in bands]), bands, strict=True)
    places = [(age, level) for age, band in ages for level in _distinct([r.level for r in band])]
    lines = zip(*zip(*places, strict=True), *columns.values(), strict=True)
    table = [next(run) for _, run in itertools.groupby(lines, lambda line: (line[0], line[2:]))]
    header = ("from age", "from level", *columns)
    first = 0 if len(bands) > 1 else 1
    return Section("Look-up table", [line[first:] for line in table], header[first:], notes)


def _excerpt(bands: list[list[Row]], time_unit: str, repairs: bool) -> Section:
    """What an inspection leads to at a few round ages and levels."""
    start = bands[0][0]
    levels = _round_levels(start.level, [band[-1].level for band in bands])
    # A table has most ages where its rule changes most, so those are sampled most.
    places = (1 + i * (len(bands) - 2) // (_SAMPLE_AGES - 1) for i in range(_SAMPLE_AGES))
    ages = {float(figure(bands[place][0].age, 2)) for place in places}
    if not start.planned and start.interval < math.inf:  # the age of the first inspection
        ages = ages - {float(figure(start.interval, 2))} | {start.interval}

    def cell(age: float, level: float) -> str:
        band = next((band for band in reversed(bands) if band[0].age <= age), bands[0])
        row = next(
            row for row in reversed(band) if (level - row.level) * (level - start.level) >= 0
        )
        if row.action != "nothing":
            return row.action
        kind = "i" if not row.planned else "p" if repairs else "r"
        return "none" if row.interval == math.inf else f"{kind} {figure(row.interval, 4)}"

    table = [[figure(age, 4), *(cell(age, level) for level in levels)] for age in sorted(ages)]
    unit = f" ({time_unit})" if time_unit else ""
    planned = "p: planned visit" if repairs else "r: replace"
    plans = any(row.planned for band in bands for row in band)
    notes = [
        f"A new unit: {_visit(start, time_unit, repairs, 0)}.",
        f"i: inspect after that time{unit}." + f" {planned} after that time." * plans,
        f"The whole table has {sum(map(len, bands))} rows. advise follows it, and "
        "plots.policy_table draws it.",
    ]
    header = ("age \\ level", *(figure(level, 12) for level in levels))
    return Section("Look-up table, at some ages and levels", table, header, notes)


def _round_levels(new_level: float, last_levels: list[float]) -> list[float]:
    """Evenly spaced round readings, from past the new level to the farthest of `last_levels`."""
    span = max((level - new_level for level in last_levels), key=abs)
    if span == 0:
        return [new_level]
    least = abs(span) / (_SAMPLE_LEVELS + 1)
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(d * decade for d in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if d * decade > least)
    step = math.copysign(step, span)
    first = math.floor(round(new_level / step, 9)) + 1  # 4.3 / 0.1 falls just short of 43
    last = math.floor((new_level + span) / step)
    return [count * step + 0.0 for count in range(first, last + 1)]


def _visit(row: Row, time_unit: str, repairs: bool, instant: float) -> str:
    if row.interval == math.inf:
        return "none"
    kind = "inspect" if not row.planned else "planned visit" if repairs else "replace"
    if row.interval <= instant:
        return f"{kind} at once"
    return f"{kind} in {figure(row.interval, 4)} {time_unit}".rstrip()


def _distinct(levels: Sequence[float]) -> list[str]:
    """The levels, with the digits that place each to a twentieth of the gaps beside it."""
    gaps = [math.inf, *(abs(b - a) for a, b in itertools.pairwise(levels)), math.inf]
    texts = []
    for level, beside in zip(levels, itertools.pairwise(gaps), strict=True):
        forms = (figure(level, digits) for digits in range(4, 18))
        close = (text for text in forms if abs(float(text) - level) <= min(beside) / 20)
        texts.append(next(close, repr(level)))
    return texts
