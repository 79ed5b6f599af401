"""SciPy's global optimisers, in place of the default search."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from wearwise._arrays import Floats, Mask
from wearwise._optimize.goal import Goal
from wearwise._optimize.search.descent import ROUGH, Searches
from wearwise._optimize.search.explore import NEARBY_WIDTH, race, ranked
from wearwise._parts.rules import Choice, Optional

_PENALTY = 30.0  # for each unit of the logarithm of the excess over a limit
_NO_RESULT = 1e3  # above the logarithm of any cost; SciPy's methods cannot all take infinity
_SEED = 0
_RTOL = 1e-4  # for the methods that end with a local search of their own


def _arguments(size: int, effort: float) -> dict[str, dict[str, Any]]:
    """Each method's arguments. They are SciPy's defaults, but where a comment says otherwise."""
    return {
        # The function is a logarithm, so the tolerance on the population's spread is absolute.
        "differential_evolution": {
            "popsize": max(5, round(15 * effort)),
            "tol": 0,
            "atol": 1e-4,
            "polish": False,
            "vectorized": True,
            "updating": "deferred",
            "rng": _SEED,
        },
        # Its default sampling takes only the corners and the centre of the box.
        "shgo": {"n": 2 ** math.ceil(math.log2(64 * size * effort)), "sampling_method": "sobol"},
        "direct": {"maxfun": round(1000 * size * effort)},
        "dual_annealing": {"maxiter": round(1000 * effort), "rng": _SEED},
    }


METHOD = Optional(Choice(tuple(_arguments(1, 1.0))))


def scipy_search(
    method: str, goal: Goal, effort: float, wanted: Mask, seeds: Floats | None = None
) -> Searches:
    """What `explore.search` gives, for a single problem, from the optimum of SciPy's `method`.

    A descent from there meets any limit exactly, and goes beyond the box if the cost leads there.
    """
    from scipy import optimize

    space, owner = goal.space, np.zeros(1, dtype=np.intp)
    rtol = ROUGH.rtol if method == "differential_evolution" else _RTOL

    def penalised(box: Floats) -> Any:
        marks = goal(space.from_box(box.T.reshape(-1, len(box)), owner), owner, rtol)
        values = marks[:, 0] + _PENALTY * np.maximum(marks[:, 1:], 0.0).sum(axis=1)
        values = np.minimum(values, _NO_RESULT)
        return values if box.ndim > 1 else float(values[0])

    size = len(space.paths)
    minimise: Callable[..., Any] = getattr(optimize, method)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        found = minimise(penalised, [(0.0, 1.0)] * size, **_arguments(size, effort)[method]).x
    points = space.from_box(np.full((1, size), 0.5 if found is None else found), owner)
    points = (points if seeds is None else np.concatenate([points, seeds]))[None]
    searches = Searches.start(points, goal(points, owner, ROUGH.rtol), ROUGH.rtol, NEARBY_WIDTH)
    race(goal, searches, ROUGH, patience=math.inf)
    return ranked(searches)
