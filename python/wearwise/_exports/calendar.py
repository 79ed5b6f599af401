"""All-day events as an iCalendar file, which Outlook, Google Calendar and others import."""

import datetime
import uuid
from collections.abc import Iterable
from typing import NamedTuple

from wearwise._extras import require


class Event(NamedTuple):
    """An event. A calendar that imports the same `identity` again moves its event."""

    identity: str
    date: datetime.date
    summary: str
    location: str
    description: str


def calendar(events: Iterable[Event]) -> bytes:
    """An .ics file."""
    icalendar = require("icalendar", extra="calendar", purpose="Writing a calendar file")
    file = icalendar.Calendar()
    file.add("prodid", "-//wearwise//worklist//EN")
    file.add("version", "2.0")
    now = datetime.datetime.now(datetime.UTC).replace(microsecond=0)
    for event in events:
        entry = icalendar.Event()
        entry.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, ascii(event.identity))))
        entry.add("dtstamp", now)
        entry.add("dtstart", event.date)
        entry.add("dtend", event.date + datetime.timedelta(days=1))
        entry.add("transp", "TRANSPARENT")  # the day stays free for meetings
        for name in ("summary", "location", "description"):
            if text := getattr(event, name):
                entry.add(name, "".join(c if c.isprintable() else " " for c in text))
        file.add_component(entry)
    return bytes(file.to_ical())
