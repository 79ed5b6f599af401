"""Classical age replacement, whose cost has one basin and so needs no global search.

A k-out-of-n system of like components with a rising hazard has a rising hazard itself. With
announced failures, its cost rate then falls with the replacement age to one minimum and rises
from there (Barlow and Proschan, Mathematical Theory of Reliability, 1965).
"""

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.studies import core_study, evaluate_rows
from wearwise._parts.lifetimes.laws import Weibull
from wearwise._parts.parallel import ParallelSystem
from wearwise._parts.policies import AgeReplacement
from wearwise._parts.rules import Free
from wearwise._parts.study import Study

_UNBOUNDED = AgeReplacement(Free())
_LOG_HAZARDS = np.linspace(-7, 2, 10)  # of one component, at the ages scanned
_STENCIL = np.arange(-2.0, 3.0)
_QUARTIC = np.linalg.inv(np.vander(_STENCIL, increasing=True))
_NARROWINGS = 0.5, 0.02  # the stencil's spacing, in the logarithm of the hazard
_RTOL = 1e-8


def best_age(study: Study) -> tuple[float, int] | None:
    """The cheapest age and the count of evaluations, or None if the global search is needed."""
    system = study.asset
    if not (isinstance(system, ParallelSystem) and study.policy == _UNBOUNDED):
        return None
    lifetime = system.groups[0].lifetime
    if len(system.groups) > 1 or system.failures != "announced":
        return None
    if not (isinstance(lifetime, Weibull) and lifetime.shape > 1):
        return None
    core, scale, shape = core_study(study), lifetime.scale, lifetime.shape

    def costs(log_hazards: Floats) -> Floats:
        ages = {"policy.age": scale * np.exp(log_hazards / shape)}
        valid = np.ones(len(log_hazards), dtype=bool)
        rows = evaluate_rows(core, ages, valid, rtol=_RTOL, rare=1e-2, figure_count=1)
        return np.asarray(rows.figures[0])

    scanned = costs(_LOG_HAZARDS)
    best = int(scanned.argmin())
    if not 0 < best < len(scanned) - 1 or not scanned[best] < 0.999 * scanned[-1]:
        return None  # at an end, or hardly better than one, which the search knows how to report
    place = float(_LOG_HAZARDS[best])
    for spacing in _NARROWINGS:
        _, c1, c2, c3, c4 = (_QUARTIC @ costs(place + spacing * _STENCIL)).tolist()
        shift = 0.0
        for _ in range(6):  # Newton's method on the quartic's slope
            curvature = 2 * c2 + shift * (6 * c3 + shift * 12 * c4)
            if not curvature > 0:
                return None
            shift -= (c1 + shift * (2 * c2 + shift * (3 * c3 + shift * 4 * c4))) / curvature
        if not abs(shift) < 2:
            return None
        place += spacing * shift
    count = len(_LOG_HAZARDS) + len(_NARROWINGS) * len(_STENCIL)
    return scale * float(np.exp(place / shape)), count
