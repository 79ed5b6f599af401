from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

RATE_NAMES: tuple[str, ...]

class Study:
    def __init__(self, fields: dict[str, object], /) -> None: ...
    def evaluate(self, rtol: float, rare: float, /) -> tuple[list[float], float]: ...
    def evaluate_rows(
        self,
        columns: Mapping[str, NDArray[np.float64]],
        status: NDArray[np.int8],
        figure_count: int,
        rtol: float,
        rare: float,
        workers: int,
        progress: Callable[[int], object] | None,
        /,
    ) -> tuple[NDArray[np.float64], list[tuple[int, str]]]: ...
    def simulate(
        self, cycles: int, seed: int, workers: int, progress: Callable[[int], object] | None, /
    ) -> tuple[list[float], list[float]]: ...
