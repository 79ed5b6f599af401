"""Each unit's next job on a date, within a crew's calendar and capacity."""

from wearwise._worklist.result import Job, Worklist
from wearwise._worklist.verb import worklist

__all__ = ["Job", "Worklist", "worklist"]
