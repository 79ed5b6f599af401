"""Finding the columns that mark repairs, replacements and failures."""

import numpy as np

from wearwise._data.columns.finder import Finder
from wearwise._data.inspections import Inspections
from wearwise._data.phrases import option, row_list
from wearwise._data.values import vocabulary
from wearwise._data.values.vocabulary import Meaning, flag_kind
from wearwise._errors import shown

_MOST_WORDS = 200  # a column with more different cells than this is free text


def find_events(finder: Finder) -> list[int]:
    """The columns in which every cell says what was done or found."""
    table = finder.table
    likely = finder.having("event")
    worded = [i for i in likely if flag_kind(table.headings[i]) is None]
    flags = finder.claim([i for i in likely if i not in worded and _holds_flags(finder, i)])
    if worded:
        return [finder.one(finder.named(worded, "event"), "event"), *flags]
    if any(flag_kind(table.headings[i]) != Inspections.FAILURE for i in flags):
        return flags
    # Under any other heading, a column counts if it marks some work and says nothing else.
    for column in finder.having("other", ""):
        if finder.options.events or all(map(vocabulary.work, table.sample(column)[:5])):
            names = table.distinct(column)[0]
            meanings = [finder.options.meaning(name) for name in names if name]
            stated = any(name.casefold() in finder.options.events for name in names)
            marks = all(meanings) and any(
                m and (m.event or (stated and m.failed)) for m in meanings
            )
            if marks and len(names) > 1 and not _describes_units(finder, column):
                table.note(f"Took the events from {table.names([column])}.")
                return [*finder.claim([column]), *flags]
    return flags


def find_states(finder: Finder) -> list[int]:
    """The columns, such as a status, that say "failed" somewhere.

    A mark in any other column that is left over, such as one of comments, gets a warning.
    """
    table, states = finder.table, []
    for column in finder.having("other", ""):
        if table.is_numeric(column) or finder.variety(column) > _MOST_WORDS:
            continue
        names, codes = table.distinct(column)
        meanings = [finder.options.meaning(name) or Meaning() for name in names]
        failed = np.array([meaning.failed for meaning in meanings])
        marked = np.array([meaning != Meaning() for meaning in meanings])
        if failed.any() and vocabulary.is_state(table.headings[column]):
            states.append(column)
            marked &= ~failed
        if (
            marked.any()
            and len(names) > 1
            and (failed.any() or not _describes_units(finder, column))
        ):
            word = names[codes[np.argmax(marked[codes])]]
            table.warn(
                f"{table.names([column])} says {shown(word)} or the like in "
                f"{row_list(table.rows[marked[codes]])}, which was not taken for an event. If it "
                f"is one, set {option('event_column', table.label(column))}."
            )
    return finder.claim(states)


def _holds_flags(finder: Finder, column: int) -> bool:
    """Whether a heading such as "repair" stands over yes and no, and not over costs or limits."""
    table = finder.table
    cells = [cell.casefold() for cell in table.sample(column)]
    known = [
        cell in vocabulary.YES | vocabulary.NO or finder.options.meaning(cell) for cell in cells
    ]
    if flag_kind(table.headings[column]) == Inspections.FAILURE:
        if not all(known) and (any(known) or not table.is_numeric(column)):
            word = next(cell for cell, meant in zip(cells, known, strict=True) if not meant)
            table.warn(
                f"{table.names([column])} says {shown(word)}, which is neither yes nor no, so no "
                f"failure was taken from it. Give each such word its meaning with "
                f"{option('events')}."
            )
        return all(known)
    if (not all(known) and table.is_numeric(column)) or (
        _describes_units(finder, column) and not vocabulary.NO.issuperset(cells)
    ):
        table.warn(
            f"{table.names([column])} does not say yes at some of a unit's visits and no at "
            "others, so it was not taken to mark work. If it does, set "
            f"{option('event_column', table.label(column))}."
        )
        return False
    return True


def _describes_units(finder: Finder, column: int) -> bool:
    """Whether a column is the same in all rows of each unit, as "new" or "overhauled" may be."""
    if not finder.has_histories:
        return False
    return not finder.steps(finder.table.distinct(column)[1].astype(float)).any()
