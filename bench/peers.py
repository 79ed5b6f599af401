"""wearwise against RePyability and ReLife, on tasks that they can do too.

Usage: pip install ".[compare]", then python bench/peers.py
Each side builds its model inside the timing, and the two answers must agree.
"""

import functools

import timing  # isort: skip (it must set the threads before NumPy loads)
import numpy as np

import wearwise as ww

CORRECTIVE = np.linspace(3, 10, 1000)  # a cost for each of 1,000 assets


def ours_inspected(interval):
    return ww.Study(
        ww.Asset(ww.GammaProcess(shape=2, rate=4), failure_level=10),
        ww.InspectionPolicy(ww.Periodic(interval), ww.AtLevel(10)),
        ww.Costs(inspection=5, corrective=200, downtime=100),
    )


def ours_by_age(discount_rate=0.0):
    group = ww.ComponentGroup(1, ww.Weibull(2.5, 1000))
    asset = ww.ParallelSystem([group], failures="announced")
    costs = ww.Costs(preventive=1, corrective=5, discount_rate=discount_rate)
    return ww.Study(asset, ww.AgeReplacement(ww.Free()), costs)


def ours_best_age():
    return ww.optimize(ours_by_age()).policy.age


def ours_best_ages(discount_rate):
    columns = {"costs.corrective": CORRECTIVE}
    return ww.optimize_many(ours_by_age(discount_rate), columns, 1)["policy.age"]


def repyability_inspected():
    from repyability import RepairableRBD
    from surpyval.degradation import GammaProcessModel

    unit = {
        "reliability": GammaProcessModel(2, 4, threshold=10),
        "repairability": "instant",
        "replace_cost": 200,
        "inspection": {"interval": 2, "cost": 5},
    }
    return RepairableRBD([("in", "unit"), ("unit", "out")], {"unit": unit}, downtime_cost_rate=100)


def repyability_best_age():
    from repyability import NonRepairable
    from surpyval import Weibull

    unit = NonRepairable(Weibull.from_params([1000, 2.5]))
    unit.set_costs_planned_and_unplanned(1, 5)
    return unit.find_optimal_replacement()


def relife_best_age(corrective=5, discount_rate=0.0):
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    policy = AgeReplacementPolicy(Weibull(2.5, 1 / 1000))
    return policy.compute_optimal_ar(discount_rate, cf=corrective, cp=1)


TASKS = [
    (
        "a cost rate: times RePyability's speed",
        lambda: ww.evaluate(ours_inspected(2)).cost_rate,
        lambda: repyability_inspected().expected_cost_rate(),
        100,
    ),
    (
        "the best interval: times RePyability's speed",
        lambda: ww.optimize(ours_inspected(ww.Free())).policy.schedule.interval,
        lambda: repyability_inspected().optimal_inspection_intervals().intervals["unit"],
        100,
    ),
    ("the best age: times RePyability's speed", ours_best_age, repyability_best_age, 10),
    ("the best age: times ReLife's speed", ours_best_age, relife_best_age, 10),
    *(
        (
            f"1,000 best ages, {name}: times ReLife's speed",
            functools.partial(ours_best_ages, rate),
            functools.partial(relife_best_age, CORRECTIVE, rate),
            5,
        )
        for name, rate in (("not discounted", 0.0), ("discounted", 2e-4))
    ),
]


def rows():
    for work, ours, theirs, target in TASKS:
        # ReLife's Newton iteration fails to converge for some of the 1,000, and warns of it.
        if np.isclose(ours(), np.ravel(theirs()), rtol=1e-3, atol=0).mean() < 0.9:
            raise RuntimeError(f"{work}: {ours()} against {theirs()}")
        yield work, timing.ratio(theirs, ours, rounds=3), "at least", target


if __name__ == "__main__":
    timing.print_rows(rows())
