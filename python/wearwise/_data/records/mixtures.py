"""Supposed units whose rows are really of two units, or of two quantities.

A column that varies within a unit may be harmless, as the inspector's name is. It matters if the
unit's rows fall into parts, one for each of its values, that make sense only when taken apart.
"""

from dataclasses import dataclass

import numpy as np

from wearwise._arrays import Floats, Indices, Mask
from wearwise._data.columns.hints import GENERIC_LEVEL_WORDS, hints_at, name_quantities
from wearwise._data.columns.roles import Columns
from wearwise._data.options import Options
from wearwise._data.phrases import option, quoted, row_list
from wearwise._data.records.rows import Records
from wearwise._data.values.names import read_categories
from wearwise._data.values.table import Table
from wearwise._data.values.vocabulary import role, words
from wearwise._errors import InputError, shown

_MOST_COLUMNS = 30  # that are examined, which bounds the time spent on a very wide table
_FEWEST_STEPS = 4  # within the parts, from which to judge them
# Splitting one true history at random makes its steps longer. These are the most that may remain,
# of the mean step and of the to-and-fro movement, for the parts to count as histories of their own.
_STEP_LEFT, _ZIGZAG_LEFT = 0.6, 0.25
_LABELLED = 0.9  # the share of readings that a column must label, to be examined
_MANY_COLLISIONS = 0.2  # as a share of the steps: too many for repeated readings
_COLLISIONS_LEFT = 0.2  # the share of them that may remain within the parts, if those explain them
_UNLIKE = 3  # the distance between the parts' mean levels, over the scatter within them
_INTERLEAVED = 1.5  # the changes of part, over the number that parts in turn would have
# Parts start alike if this share of them has the same first level, which is no chance while so few
# other steps leave the level as it was.
_ALIKE, _FLAT = 0.8, 0.1
# A step is a restart if the unit has worn by this many usual steps, and keeps under this share of
# that wear. This share of the changes of part must be restarts.
_WORN_STEPS, _WEAR_LEFT, _RESTARTS = 1.5, 0.4, 0.6


@dataclass(frozen=True)
class _Parts:
    """What happens to the units in which a column varies, when they are split by its values."""

    unit: int  # the first such unit
    rows: list[int]  # one of its rows from each of two parts
    enough: bool  # the parts have enough steps to be judged
    restarts: bool  # where the value changes, the level goes back to about where it began
    unlike: bool  # the parts' levels lie much further apart than each one's own do
    interleaved: bool  # the parts' times overlap
    collide: float  # the share of steps that are between different levels at one time
    resolved: bool  # nearly all of those are between parts
    smoother: bool  # the levels zigzag, and the parts' levels do not
    start_alike: bool  # the parts start at different times, and at the same level
    in_blocks: bool  # each part is a block of the table, at whose start the time goes back

    @property
    def separate(self) -> bool:
        """Whether the levels themselves show that the parts are separate histories."""
        return self.resolved or self.smoother or (self.start_alike and self.interleaved)


def second_unit_column(
    records: Records, units: tuple[str, ...], table: Table, columns: Columns, options: Options
) -> int | None:
    """A column, such as a site, that is also needed to name the units. The records are in order.

    Any other column that seems to hide two units or two quantities gets an error or a warning.
    """
    readings = _plain_readings(records)
    if len(readings.unit) < 2:
        return None
    places, found = table.places(readings.row), {}
    for column in [i for i in columns.unused(table) if _could_label(table, i)][:_MOST_COLUMNS]:
        names, codes = read_categories(table.quiet(), column)
        labelled = codes[places] >= 0
        if labelled.mean() >= _LABELLED:
            if parts := _split(readings.take(labelled), codes[places][labelled]):
                found[column] = parts
            elif _holds_quantities(table, column) and name_quantities(names):
                table.warn(f"The {_quantities(table, column)} As it is, all were read as one.")
    for column, parts in found.items():
        named = name_quantities(table.distinct(column)[0])
        if _holds_quantities(table, column) and (named or parts.smoother or parts.unlike):
            raise InputError(f"{table.source}: the {_quantities(table, column)}")
    stated = bool(options.unit_column) or options.layout == "single"
    # Columns that name places come first, and then those with the strongest evidence.
    for column in sorted(found, key=lambda i: (not _names_places(table, i), not found[i].smoother)):
        if _settle(found[column], column, units, table, columns, options, stated):
            return column
    if not any(parts.separate or parts.in_blocks for parts in found.values()):
        _warn_of_stacked_histories(readings, units, table)
    return None


def _plain_readings(records: Records) -> Records:
    """The readings of visits with no work, with a `unit` of its own for each stretch between work.

    That number leaves the true unit as its remainder, on division by the number of units.
    """
    first = np.r_[True, (np.diff(records.unit) != 0) | (np.diff(records.time) != 0)]
    work = np.logical_or.reduceat(records.event != 0, np.flatnonzero(first))[np.cumsum(first) - 1]
    stretch = np.cumsum(work | (np.diff(records.unit, prepend=-1) != 0))
    return records.with_(unit=stretch * (records.unit.max() + 1) + records.unit).take(
        ~work & ~np.isnan(records.level)
    )


def _could_label(table: Table, column: int) -> bool:
    """Whether a column has few enough values to name parts, and is not about the visit."""
    sample, heading = table.sample(column), table.headings[column]
    if hints_at("visit", heading) or role(heading)[0] in ("time", "event"):
        return False
    measured = table.has_fractions(column) and 2 * len(set(sample)) > len(sample)
    return not measured and 1 < len(table.distinct(column)[0]) <= len(table.rows) / 2 + 1


def _names_places(table: Table, column: int) -> bool:
    return hints_at("place", table.headings[column]) and not table.has_fractions(column)


def _holds_quantities(table: Table, column: int) -> bool:
    found = set(words(table.headings[column]))
    kind_of_reading = "type" in found and bool(found & (GENERIC_LEVEL_WORDS | {"sensor", "test"}))
    headed = hints_at("quantity", table.headings[column]) or kind_of_reading
    return not table.is_numeric(column) and (headed or name_quantities(table.distinct(column)[0]))


def _quantities(table: Table, column: int) -> str:
    names = [name for name in table.distinct(column)[0] if name]
    return (
        f"column {table.names([column])} names several quantities: {quoted(names)}. Choose "
        f"one, as in {option('where', {table.label(column): names[0]})}."
    )


def _split(readings: Records, labels: Indices) -> _Parts | None:
    """What splitting the units by `labels` shows, or None if no unit has two of them."""
    changes = (np.diff(readings.unit) == 0) & (np.diff(labels) != 0)
    if not changes.any():
        return None
    first = int(np.argmax(changes))
    example = readings.unit[first], readings.row[first : first + 2].tolist()
    affected = np.isin(readings.unit, readings.unit[1:][changes])
    whole, labels = readings.take(affected), labels[affected]
    order = np.lexsort((labels, whole.unit))
    apart = whole.take(order)
    in_whole = np.diff(whole.unit) == 0
    in_part = in_whole & (np.diff(labels[order]) == 0)

    def collisions(records: Records, within: Mask) -> int:
        return int((within & (np.diff(records.time) == 0) & (np.diff(records.level) != 0)).sum())

    collide = collisions(whole, in_whole)
    starts = np.flatnonzero(np.r_[True, ~in_part])
    sibling = np.diff(apart.unit[starts]) == 0
    enough = in_part.sum() >= max(_FEWEST_STEPS, in_whole.sum() / 2)
    flat = (np.diff(apart.level)[in_part] == 0).mean() if enough else 1.0
    alike = (np.diff(apart.level[starts]) == 0) & (np.diff(apart.time[starts]) != 0)
    sizes = np.diff(starts, append=len(order))
    means = np.add.reduceat(apart.level, starts) / sizes
    scatter = np.abs(apart.level - np.repeat(means, sizes)).mean()
    by_row = np.lexsort((whole.row, whole.unit))
    back, moves = np.diff(whole.time[by_row]) < 0, np.diff(labels[by_row]) != 0
    return _Parts(
        unit=int(example[0]),
        rows=sorted(example[1]),
        enough=bool(enough),
        restarts=_restarts(whole, np.diff(labels) != 0),
        unlike=bool(np.abs(np.diff(means))[sibling].mean() > _UNLIKE * scatter),
        interleaved=bool(changes.sum() > _INTERLEAVED * sibling.sum()),
        collide=collide / in_whole.sum(),
        resolved=collisions(apart, in_part) < _COLLISIONS_LEFT * collide,
        smoother=bool(enough and _is_smoother(whole.level, in_whole, apart.level, in_part)),
        start_alike=bool(flat < _FLAT and sibling.sum() > 1 and alike[sibling].mean() > _ALIKE),
        in_blocks=bool(enough and (back == moves)[in_whole].all()),
    )


def _restarts(readings: Records, changes: Mask) -> bool:
    """Whether most of the steps that are flagged undo most of a unit's wear so far."""
    steps, within = np.diff(readings.level), np.diff(readings.unit) == 0
    gained = (readings.level - readings.level[np.searchsorted(readings.unit, readings.unit)])[:-1]
    worn = np.abs(gained) > _WORN_STEPS * np.median(np.abs(steps[within]))
    undone = worn & (np.abs(gained + steps) < _WEAR_LEFT * np.abs(gained))
    return bool(undone[changes & within].mean() > _RESTARTS)


def _is_smoother(whole: Floats, in_whole: Mask, apart: Floats, in_part: Mask) -> bool:
    """Whether levels that zigzag in time order stop doing so when they are split into parts."""

    def movement(levels: Floats, within: Mask) -> tuple[float, float]:
        """The mean step, and the movement that is later undone."""
        steps = np.diff(levels)[within]
        net = np.bincount(np.cumsum(~within)[within], steps)
        return float(np.abs(steps).mean()), float(np.abs(steps).sum() - np.abs(net).sum())

    (step, zigzag), (step_left, zigzag_left) = movement(whole, in_whole), movement(apart, in_part)
    marked = zigzag > step * in_whole.sum() / 2
    return marked and step_left < _STEP_LEFT * step and zigzag_left < _ZIGZAG_LEFT * zigzag


def _settle(
    parts: _Parts,
    column: int,
    units: tuple[str, ...],
    table: Table,
    columns: Columns,
    options: Options,
    stated: bool,
) -> bool:
    """Whether to split the units by a column. If the evidence leaves a doubt, say so."""
    place, merging = _names_places(table, column), options.duplicates != "refuse"
    if merging and parts.resolved and not (place and parts.smoother):
        return False  # readings at several points, which the user has asked to merge
    if not columns.units and parts.collide and not parts.resolved:
        return False  # the names are missing, and this column would not make up for them
    # One part may follow the other: a unit that was moved, or a second one that starts anew.
    in_turn = not (parts.interleaved or parts.resolved)
    anew = in_turn and place and parts.restarts and options.drops == "report"
    if in_turn and not anew and (parts.enough or not place):
        return False
    if not (parts.separate or parts.in_blocks or place or _holds_quantities(table, column)):
        return False
    name, both = table.names([column]), sorted([*columns.units, column])
    one_unit = (
        option("unit_column", [table.label(i) for i in columns.units])
        if columns.units
        else option("layout", "single")
    )
    collides = parts.collide >= _MANY_COLLISIONS
    sure = anew or parts.smoother or parts.in_blocks or parts.start_alike or collides
    if place and sure and not (stated or merging):
        table.warn(
            f"Rows with different values of {name} are of different units, so {table.names(both)} "
            f"{'together name' if columns.units else 'names'} a unit. If not, set {one_unit}."
        )
        return True
    values = [table.text(column, i) for i in table.places(np.array(parts.rows)).tolist()]
    selection = option("where", {table.label(column): values[0]})
    joined = option("unit_column", [table.label(i) for i in both])
    remedies = [f"If they are different units, set {joined}."]
    if not place:
        remedies.append(f"If they are different quantities, choose one, as in {selection}.")
    doubt = (
        f"Unit {shown(units[parts.unit % len(units)])} has both {quoted(values)} under {name} "
        f"({row_list(parts.rows)}). {' '.join(remedies)}"
    )
    if parts.resolved and not merging:
        repeats = f" If they are repeated readings, set {option('duplicates', 'mean')}."
        raise InputError(f"{table.source}: {doubt}{'' if parts.smoother else repeats}")
    if parts.separate and not (stated or merging):
        raise InputError(f"{table.source}: {doubt} If they are one history, set {one_unit}.")
    table.warn(doubt)
    return False


def _warn_of_stacked_histories(readings: Records, units: tuple[str, ...], table: Table) -> None:
    """Warn if a unit's rows are several histories, one below another, that no column names."""
    if not ((np.diff(readings.unit) == 0) & (np.diff(readings.row) < 0)).any():
        return
    by_row = np.lexsort((readings.row, readings.unit))
    blocks = np.empty(len(by_row), dtype=np.intp)
    blocks[by_row] = np.cumsum(np.r_[0, np.diff(readings.time[by_row]) < 0])
    parts = _split(readings, blocks)
    if parts and parts.smoother and parts.interleaved:
        table.warn(
            f"The rows of unit {shown(units[parts.unit % len(units)])} look like the histories of "
            f"several units, one below another: see {row_list(parts.rows)}. If so, give each a "
            "name of its own."
        )
