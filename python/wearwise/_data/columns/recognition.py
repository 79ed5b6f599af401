"""The order in which a table's columns get their roles."""

import dataclasses
from collections.abc import Sequence

from wearwise._data.columns.event import find_events, find_states
from wearwise._data.columns.finder import Finder
from wearwise._data.columns.level import find_levels, warn_if_constant
from wearwise._data.columns.measures import set_aside_measures, with_measures
from wearwise._data.columns.roles import Columns
from wearwise._data.columns.time import find_clock, find_start, find_time
from wearwise._data.columns.unit import check_empty_unit_column, find_units, likely_units
from wearwise._data.columns.work_levels import find_work_levels
from wearwise._data.options import AGE_WORDS, Options
from wearwise._data.phrases import option
from wearwise._data.values.table import Table
from wearwise._data.values.vocabulary import role
from wearwise._errors import InputError


def header_score(row: Sequence[str], options: Options) -> int:
    """How many of the columns that we need a row names."""
    stated = {*options.unit_column, *options.level_column, options.time_column or ""} - {""}
    named = {cell.casefold() for cell in row} & {name.casefold() for name in stated}
    roles = {role(cell)[0] for cell in row[:200] if cell[:1].isalpha() or cell[:1] in "#_"}
    roles &= {"unit", "time", "level"}
    if "time" not in roles and len(roles) < 2:
        return 2 * len(named)
    return 2 * len(named) + len(roles) + ("time" in roles)


def find_columns(table: Table, options: Options) -> Columns:
    """Recognise a table's columns."""
    finder = Finder(table, options)
    units, times, levels, events, before, after = (
        finder.stated(f"{what}_column", getattr(options, f"{what}_column"))
        for what in ("unit", "time", "level", "event", "before", "after")
    )
    starts = finder.stated("age_from", None if options.age_from in AGE_WORDS else options.age_from)
    measures = set_aside_measures(finder)
    seek_units = not units and options.layout != "single"

    # Times are judged within units, and units by the times that they tell apart.
    finder.group_by(likely_units(finder) if seek_units else units)
    time, elapsed = (times[0], None) if times else find_time(finder)
    finder.sort_by(time)
    clock = find_clock(finder, time)
    events = events or find_events(finder)
    if seek_units:
        units = find_units(finder, time)
        finder.group_by(units)
    states = find_states(finder)

    if len(levels) < 2 and options.layout != "wide":
        find_work_levels(finder, {"before": before, "after": after}, levels, events)
    if not levels and (before or after) and not finder.numeric(finder.having("level")):
        levels = [(before or after).pop()]
    levels = levels or find_levels(finder, bool(units))
    if len(levels) > 1 and (before or after):
        raise InputError(
            f"{option('before_column')} and {option('after_column')} need one level column. "
            "Put the table in the long layout, with a row per reading."
        )
    if len(levels) == 1:
        if not (events or after or options.level_column):
            warn_if_constant(finder, levels[0])
        if seek_units and not units:
            check_empty_unit_column(finder, levels[0])
    columns = Columns(
        units, time, levels, events, states, min(before, default=None), min(after, default=None)
    )
    start = starts[0] if starts else find_start(finder, time) if elapsed is None else None
    columns = dataclasses.replace(columns, clock=clock, elapsed=elapsed, start=start)
    return with_measures(finder, columns, measures)
