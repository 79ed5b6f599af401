"""Marked failures. A unit that has failed stays so until it is repaired or replaced."""

import numpy as np
from numpy.typing import NDArray

from wearwise._data.inspections import Inspections
from wearwise._data.phrases import option, row_list
from wearwise._data.records.drops import large_drops
from wearwise._data.records.rows import Records
from wearwise._data.values.table import Table


def split_failures(records: Records) -> tuple[Records, Records]:
    """The records that hold a level or some work, and those that mark a failure."""
    if not records.failed.any():
        return records, records.take(records.failed)
    # A flag in every row of a unit says how its history ended, not that it was born failed.
    count = np.bincount(records.unit)
    throughout = (np.bincount(records.unit, records.failed) == count)[records.unit]
    last = np.r_[np.diff(records.unit) != 0, True]
    marks = records.failed & (last | ~throughout | (records.event != Inspections.READING))
    kept = ~np.isnan(records.level) | (records.event != Inspections.READING)
    return records.take(kept), records.take(marks)


def with_failures(records: Records, failures: Records, sign: int, table: Table) -> Records:
    """Ordered records, with `failed` set as `Inspections` describes it."""
    records = records.with_(failed=np.zeros(len(records.unit), dtype=bool))
    if not len(failures.unit):
        return records
    marks = failures.with_(
        level=np.full(len(failures.unit), np.nan),
        event=np.full_like(failures.event, Inspections.FAILURE),
    )
    # The sort is stable, so a mark comes after the records of its visit. It gives the visit's
    # first record its flag, and stays only where the visit has no other record.
    joined = records + marks
    joined = joined.take(np.lexsort((joined.time, joined.unit)))
    first = np.r_[True, (np.diff(joined.unit) != 0) | (np.diff(joined.time) != 0)]
    flags = np.zeros(len(first), dtype=bool)
    flags[first] = np.logical_or.reduceat(joined.failed, np.flatnonzero(first))
    records = joined.with_(failed=flags).take(first | (joined.event != Inspections.FAILURE))
    table.note(f"A failure is marked in {row_list(failures.row)}.")
    return records.with_(failed=_until_work(records, sign, table))


def _until_work(records: Records, sign: int, table: Table) -> NDArray[np.bool_]:
    """The flags, carried on to later readings. A large drop in wear counts as unmarked work."""
    work = np.isin(records.event, (Inspections.REPAIR, Inspections.REPLACEMENT))
    read = np.flatnonzero(~np.isnan(records.level) | work)
    restarts = work | np.r_[True, np.diff(records.unit) != 0]
    restarts[read[large_drops(records.take(read), sign)]] = True
    index = np.arange(len(work))
    latest_restart = np.maximum.accumulate(np.where(restarts, index, 0))
    latest_failure = np.maximum.accumulate(np.where(records.failed & ~work, index, -1))
    down = latest_failure >= latest_restart
    if (carried := down & ~records.failed).any():
        table.warn(
            f"A unit that is marked as failed was read again in {row_list(records.row[carried])}, "
            "with no repair or replacement between. It still counts as failed. Mark the work, or "
            f"if the word means no failure, say so with {option('events')}."
        )
    return np.asarray(records.failed | down)
