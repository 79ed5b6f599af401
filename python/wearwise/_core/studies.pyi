from collections.abc import Callable, Mapping
from typing import type_check_only

import numpy as np
from numpy.typing import NDArray

RATE_NAMES: tuple[str, ...]

def special(name: str, points: NDArray[np.float64], /) -> list[float]: ...

class Study:
    def __init__(self, fields: dict[str, object], /) -> None: ...
    def evaluate(
        self, rtol: float, rare: float, progress: Callable[[int], object] | None = None, /
    ) -> tuple[list[float], float]: ...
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

@type_check_only
class Life:
    def chances(
        self, times: NDArray[np.float64], /
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
    def density(self, times: NDArray[np.float64], /) -> NDArray[np.float64]: ...
    def quantile(
        self, failed: NDArray[np.float64], survived: NDArray[np.float64], /
    ) -> NDArray[np.float64]: ...
    def mean(self) -> float: ...
    def standard_deviation(self) -> float: ...
