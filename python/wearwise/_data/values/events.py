"""Columns of events: what was done at each visit, and whether the unit had failed."""

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Mask
from wearwise._data.options import Options
from wearwise._data.phrases import option, quoted
from wearwise._data.values import vocabulary
from wearwise._data.values.table import Table
from wearwise._data.values.vocabulary import Meaning
from wearwise._errors import InputError


def read_events(
    table: Table, columns: list[int], states: list[int], options: Options
) -> tuple[NDArray[np.int8], NDArray[np.int8], Mask]:
    """Each row's work, the side of it on which the level was read, and any failure.

    Every cell of `columns` must be understood. In `states`, only the words for a failure count.
    """
    event, side = np.zeros((2, len(table.rows)), dtype=np.int8)
    failed = np.zeros(len(table.rows), dtype=bool)
    for column in columns:
        names, codes = table.distinct(column)
        meanings = [_meaning(table, column, name, options) for name in names]
        if unknown := [code for code, meaning in enumerate(meanings) if meaning is None]:
            raise _unknown_event(table, column, unknown)
        kinds, sides, failures = np.array(meanings, dtype=np.int8)[codes].T
        side = np.where(kinds > event, sides, side)
        event = np.maximum(event, kinds)
        failed |= failures > 0
    for column in states:
        failed |= marks_failure(table, column, options)
    return event, side, failed


def marks_failure(table: Table, column: int, options: Options) -> Mask:
    """Whether each cell of a column says that its unit had failed."""
    names, codes = table.distinct(column)
    meanings = (options.meaning(name) if name[:1].isalpha() else None for name in names)
    return np.array([bool(meaning and meaning.failed) for meaning in meanings])[codes]


def _meaning(table: Table, column: int, name: str, options: Options) -> Meaning | None:
    word, flag = name.casefold(), vocabulary.flag_kind(table.headings[column])
    if word not in options.events:
        if table.is_blank(name) or word in vocabulary.NO:
            return Meaning()
        if flag is not None and word in vocabulary.YES:
            return Meaning.of(flag)
    return options.meaning(name)


def _unknown_event(table: Table, column: int, unknown: list[int]) -> InputError:
    """The error for a column's texts that have no meaning, given by their codes."""
    names, codes = table.distinct(column)
    first, *others = (names[code] for code in unknown)
    example = option("events", {first: vocabulary.likeliest_event(first)})
    return table.fault(
        column,
        codes == unknown[0],
        "is not a known event. Say whether it is a repair, a replacement, a failure or just a "
        f"reading, as in {example}." + f" Do the same for {quoted(others)}." * bool(others),
    )
