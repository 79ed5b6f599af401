"""What plans from thin records really cost, against the best policy for the truth.

Usage: python -m bench.workflow.thin_records [NOISE [SETS]]
Each set is eight simulated units with a few noisy readings. Its plan is then lived on the truth.
"""

import sys

import timing  # noqa: F401

# isort: split
import numpy as np

import wearwise as ww
from living import ask_policy, live
from wearwise._planning.example import simulated_inspections

TRUTH = ww.GammaProcess(shape=2, rate=2)
COSTS = ww.Costs(inspection=1, noisy_inspection=1, preventive=20, corrective=100, downtime=50)
UNITS, TIMES, FAILURE_LEVEL = 8, np.arange(9), 10


def least_cost(noise):
    """The cost rate of the best of the kinds that a plan compares, were the truth known."""
    schedules = (ww.Periodic(ww.Free(0.2, 10)), ww.RiskBased(ww.Free()))
    trigger, gauge = ww.AtLevel(ww.Free()), ww.NoisyGauge(noise)
    policies = [ww.InspectionPolicy(schedule, trigger, gauge=gauge) for schedule in schedules]
    asset = ww.Asset(TRUTH, FAILURE_LEVEL)
    return min(ww.optimize(ww.Study(asset, p, COSTS), effort=0.3).cost_rate for p in policies)


def real_cost(study, noise):
    return live(study, TRUTH, 10_000, noise=noise, new_level=0, ask=ask_policy).cost_rate


if __name__ == "__main__":
    noise = float(sys.argv[1]) if sys.argv[1:] else 0.5
    least, rows = least_cost(noise), []
    print(f"The best policy for the truth costs {least:.3f}.")
    for seed in range(int(sys.argv[2]) if sys.argv[2:] else 30):
        records = simulated_inspections(TRUTH, TIMES, UNITS, noise=noise, seed=seed)
        plan = ww.plan(records, FAILURE_LEVEL, COSTS)
        real = real_cost(plan.study, noise)
        bold = real_cost(plan.options[1].study, noise) if plan.cautious else real
        rows.append((real / least - 1, bold / least - 1))
        print(
            f"{seed:3} {rows[-1][0]:+7.1%} {rows[-1][1]:+7.1%}  {plan.options[0].name}", flush=True
        )
    for name, excess in zip(
        ("the plan", "the fitted model's best"), np.transpose(rows), strict=True
    ):
        print(
            f"{name}: {excess.mean():.1%} dearer on average, {excess.max():.0%} at worst, and over "
            f"35 % in {np.sum(excess > 0.35)} of {len(excess)} sets"
        )
