"""How long ago each unit was last recorded."""

import datetime

import numpy as np

from wearwise._arrays import Floats
from wearwise._data import Inspections
from wearwise._data.inspections import SECONDS
from wearwise._data.phrases import counted, quoted
from wearwise._dates import calendar_seconds
from wearwise._messages import Caution, Information


def lags_until(
    records: Inspections, start: datetime.datetime | None, *, from_records: bool = True
) -> tuple[datetime.datetime | None, Floats, list[str]]:
    """The start, the time to it from each unit's last record, and messages on that.

    For dated records, the start is by default the latest of them. A lag is negative for a unit that
    was recorded after the start. Records without dates are all taken to end at the start.
    """
    lags = np.zeros(len(records.units))
    if records.origin is None:
        if start is None:
            return None, lags, []
        calendar_seconds(records.time_unit, "A date for start")
        text = (
            f"The records have no dates, so each unit's last one is taken to be from "
            f"{start.date()}, and its {records.time_unit} to run with the calendar."
        )
        return start, lags, [Caution(text)] * from_records

    seconds = calendar_seconds(records.time_unit, "A date for start")
    passed = np.round(records.time[records._last_records] * seconds).astype("timedelta64[s]")
    moments = records.origin.astype("datetime64[s]") + passed
    notes: list[str] = []
    if start is None:
        start = moments.max().item()
        notes.append(Information(f"Time starts at the latest record, on {start.date()}."))
    lags = (np.datetime64(start, "s") - moments).astype(float) / seconds
    if len(ahead := np.flatnonzero(lags * seconds <= -SECONDS["days"])):
        names = quoted(records.units[unit] for unit in ahead)
        notes.append(
            Caution(
                f"The records of {counted(len(ahead), 'unit')} end after the start, "
                f"{start.date()}: {names}. All their readings are used. Check the dates."
            )
        )
    return start, lags, notes
