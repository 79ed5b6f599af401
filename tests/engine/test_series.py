"""Periodic inspection and replacement, whose series is summed, against the solved equations."""

import dataclasses

import numpy as np
import pytest

import wearwise as ww
from random_studies import rate_errors

COSTS = ww.Costs(inspection=0.3, preventive=8, corrective=25, downtime=5, planned_outage=1)
BY_WEAR = dataclasses.replace(COSTS, preventive=ww.Linear(8, 0.5), corrective=ww.Linear(25, 2))
DISCOUNTED = dataclasses.replace(COSTS, discount_rate=0.05)
TIMES = ww.Durations(0.05, preventive=0.3, corrective=1)
GAMMA, INVERSE = ww.GammaProcess.from_moments, ww.InverseGaussianProcess.from_moments

# A process, the rest of its asset, the interval, the trigger level and the costs.
CASES = {
    "a pole at no wear": (GAMMA(mean=1, variance=20), {}, 0.7, 6, COSTS),
    "short steps": (INVERSE(mean=1, variance=5), {}, 0.05, 9, COSTS),
    "replaced on failure only": (GAMMA(mean=1, variance=3), {}, 1, 10, COSTS),
    "a trigger near failure": (GAMMA(mean=1, variance=3), {}, 1, 9.999, COSTS),
    "rare failures": (INVERSE(mean=1, variance=0.1), {}, 1, 6.5, COSTS),
    "separate peaks": (INVERSE(mean=1, variance=1e-4), {}, 2.49, 8, COSTS),
    "an interval beyond the life": (GAMMA(mean=1, variance=0.1), {}, 25, 8, COSTS),
    "announced": (GAMMA(mean=1, variance=1), {"failures": "announced"}, 2, 7, BY_WEAR),
    "durations by wear": (
        INVERSE(mean=1, variance=1),
        {"durations": ww.PoissonDurations(0.1)},
        2,
        7,
        BY_WEAR,
    ),
    "discounted": (INVERSE(mean=1, variance=1), {"durations": TIMES}, 2, 7, DISCOUNTED),
    "sudden": (INVERSE(mean=1, variance=1), {"sudden": ww.Weibull(2, 15)}, 2, 7, BY_WEAR),
    "a power": (INVERSE(mean=0.3, variance=0.3, power=1.5), {}, 2, 7, COSTS),
    "a spread": (INVERSE(mean=1, variance=0.2, spread=0.3), {"durations": TIMES}, 2, 7, COSTS),
}


@pytest.mark.parametrize("name", CASES)
def test_the_series_agrees_with_the_equations(name):
    process, rest, interval, trigger, costs = CASES[name]

    def evaluated(schedule, rtol):
        policy = ww.InspectionPolicy(schedule, ww.AtLevel(trigger))
        return ww.evaluate(ww.Study(ww.Asset(process, 10, **rest), policy, costs), rtol)

    # The core cannot tell that a function is constant, so it solves the equations for this one.
    solved = evaluated(ww.CustomSchedule(lambda level: np.full_like(level, interval)), 1e-7)
    summed = evaluated(ww.Periodic(interval), 1e-6)
    assert max(rate_errors(summed, solved).values()) < 1e-6
    assert abs(summed.cost_rate - solved.cost_rate) <= summed.error + solved.error
