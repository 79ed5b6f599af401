"""Arguments that several verbs take."""

import os

from wearwise._parts.rules import Number

RTOL = Number("a relative tolerance from 1e-12 to 0.1", 1e-12, 0.1)
SEED = Number("a whole number from 0 to 2^53", 0, 2.0**53, integer=True)
_THREADS = Number("a whole number from 1 to 1024, or -1 for every core", 1, 1024, integer=True)


def thread_count(workers: object) -> int:
    """The number of threads that `workers` asks for. None and -1 mean one for each core."""
    if workers is None or (isinstance(workers, int) and workers == -1):
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    count: int = _THREADS.check("workers", workers)
    return count
