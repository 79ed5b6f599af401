import numpy as np
from numpy.typing import NDArray

from .studies import Study

def filter_readings(
    kind: str,
    mean: float,
    variance: float,
    noise: float,
    bounds: NDArray[np.int64],
    spans: NDArray[np.float64],
    levels: NDArray[np.float64],
    resolution: float,
    keep_last: bool,
    /,
) -> tuple[float, NDArray[np.int64], NDArray[np.float64], NDArray[np.float64]]: ...
def next_steps(
    study: Study, rows: list[tuple[float, float, float, bool, float]], /
) -> list[tuple[int, float]]: ...
