from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats

from .studies import Study

_Runs: TypeAlias = tuple[NDArray[np.int64], Floats, Floats]

def traits(kind: str, /) -> tuple[list[str], int, bool]: ...
def boosted_moments(
    kind: str, first: float, second: float, boost: float, /
) -> tuple[float, float]: ...
def log_likelihood(
    kind: str, mean: float, variance: float, spans: Floats, changes: Floats, /
) -> float: ...
def best_variance(kind: str, mean: float, spans: Floats, changes: Floats, /) -> float: ...
def chances_below(
    kind: str, mean: float, variance: float, spans: Floats, changes: Floats, log_paces: Floats, /
) -> Floats: ...
def fit_runs(
    kind: str,
    wear: tuple[float, float, float, float],
    runs: _Runs,
    offsets: Floats,
    resolution: float,
    workers: int,
    /,
) -> Floats: ...
def assess(
    kind: str,
    units: Floats,
    runs: _Runs,
    times: Floats,
    probabilities: Floats,
    workers: int,
    progress: Callable[[int], None] | None,
    /,
) -> tuple[Floats, Floats, Floats, Floats]: ...
def joint_laws(
    kind: str, units: Floats, runs: _Runs, workers: int, /
) -> tuple[NDArray[np.int64], Floats, Floats, Floats]: ...
def next_steps(
    study: Study, rows: list[tuple[float, float, float, bool, float]], /
) -> list[tuple[int, float]]: ...
