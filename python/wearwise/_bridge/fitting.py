"""The core's work on inspection records: the filter of noisy readings, and a policy's next step."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearwise import _core
from wearwise._bridge.studies import fixed_study
from wearwise._parts.study import Study

_VISITS = ("inspect", "repair", "replace", "repair or replace", "run to failure")


class Filtered(NamedTuple):
    """A log-likelihood and, if asked for, the law of each run's last true level.

    The points of run `r` are those from `bounds[r]` to `bounds[r + 1]`. They are incomplete if the
    log-likelihood is minus infinity.
    """

    log_likelihood: float
    bounds: NDArray[np.int64]
    levels: NDArray[np.float64]
    weights: NDArray[np.float64]


def filter_readings(
    family: str,
    mean: float,
    variance: float,
    noise: float,
    bounds: NDArray[np.int64],
    spans: NDArray[np.float64],
    levels: NDArray[np.float64],
    *,
    resolution: float,
    keep_last: bool = False,
) -> Filtered:
    """Filter runs of rising `levels`, each a clock's span after the one before.

    `bounds` rises strictly from 0 to the number of readings. `resolution` is the number of lattice
    points in one standard deviation of the `noise`.
    """
    return Filtered(
        *_core.fitting.filter_readings(
            f"{family}_process", mean, variance, noise, bounds, spans, levels, resolution, keep_last
        )
    )


def next_steps(
    study: Study, units: Iterable[tuple[float, float, float, bool, float]]
) -> list[tuple[str, float]]:
    """The next visit to each working unit under an inspection policy, and the time until it.

    A unit is its reading, its reading at the last restart, its age, whether it has only just
    been repaired, and its age at the last restart.
    """
    steps = _core.fitting.next_steps(fixed_study(study, "advise"), list(units))
    return [(_VISITS[visit], delay) for visit, delay in steps]
