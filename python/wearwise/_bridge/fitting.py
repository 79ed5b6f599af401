"""The filter that integrates the true levels out of noisy readings."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearwise import _core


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
            family == "gamma", mean, variance, noise, bounds, spans, levels, resolution, keep_last
        )
    )
