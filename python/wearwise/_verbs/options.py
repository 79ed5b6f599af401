"""Arguments that several verbs take."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearwise._arrays import Floats
from wearwise._errors import InputError, shown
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


def elementwise(
    function: Callable[[Floats], Floats],
    name: str,
    argument: ArrayLike,
    *,
    probability: bool = False,
) -> Any:
    """`function` of a checked argument, in the argument's shape."""
    try:
        values = np.asarray(argument, dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.array(np.nan)
    if not np.all((values >= 0) & (values <= 1) if probability else ~np.isnan(values)):
        wanted = "probabilities from 0 to 1" if probability else "numbers"
        raise InputError(f"{name} must hold only {wanted}, got {shown(argument)}.")
    result = function(values.ravel()).reshape(values.shape)
    return result if result.ndim else float(result)
