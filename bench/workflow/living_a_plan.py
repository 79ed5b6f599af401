"""What a plan really costs when it is followed through `advise`, against what it promised.

Usage: python -m bench.workflow.living_a_plan [FOLDER]
FOLDER holds gaas_laser.csv, which is not distributed with wearwise.
"""

import sys
from pathlib import Path

import timing  # noqa: F401

# isort: split
import numpy as np

import wearwise as ww
from living import ask_policy, live
from wearwise._planning.example import simulated_inspections
from wearwise._planning.rule_table import rule_table

COSTS = ww.Costs(inspection=20, preventive=1000, corrective=5000, downtime=10)
TRUTH = ww.GammaProcess.from_moments(
    mean=10 / 5000**1.5, variance=1 / 5000**1.5, power=1.5, spread=0.35
)
TIMES = np.arange(0, 4001, 500)
RECORDED, LIVED = 150, 10_000


def two_populations(count, random):
    """A fifth of the units wear twice as fast as the rest. The spread is 1/3."""
    return np.where(random.random_sample(count) < 0.2, 2, 1) / 1.2


def gamma_paces(count, random):
    return random.gamma(0.35**-2, 0.35**2, count)


def ask_table(study, _, times, readings):
    """What a technician reads off the plan's printed table, for rising readings."""
    if times.shape[1] == 1:
        return ask_policy(study, _, times, readings)
    table = rule_table(study)
    ages = np.array([heading.split()[1] for heading in table.header[1:]], dtype=float)
    cells = np.array(table.rows, dtype=float)
    rows = np.abs(readings[:, -1:] - cells[:, 0]).argmin(axis=1)
    waits = cells[rows, 1 + np.abs(times[:, -1:] - ages).argmin(axis=1)]
    worn = readings[:, -1] >= study.policy.trigger.level
    return [("replace", 0.0) if w else ("inspect", t) for w, t in zip(worn, waits, strict=True)]


def report(name, plan, lived):
    low, high = plan.uncertainty.interval
    print(
        f"{name:18} promised {plan.cost_rate:.4f} ({low:.3f} to {high:.3f}), lived "
        f"{lived.cost_rate:.4f} ± {lived.standard_error:.4f}: "
        f"{100 * (lived.cost_rate / plan.cost_rate - 1):+.1f} %  {plan.options[0].name}",
        flush=True,
    )


if __name__ == "__main__":
    for folder in sys.argv[1:]:
        plan = ww.plan(Path(folder) / "gaas_laser.csv", 10, COSTS)
        report("lasers", plan, live(plan.study, plan.process, LIVED))
        report("by the table", plan, live(plan.study, plan.process, LIVED, ask=ask_table))
    for name, noise, paces in (
        ("lognormal paces", 0.0, None),
        ("noise of 0.2", 0.2, None),
        ("two populations", 0.0, two_populations),
        ("gamma paces", 0.0, gamma_paces),
    ):
        own = paces(RECORDED, np.random.RandomState(1)) if paces else None
        records = simulated_inspections(TRUTH, TIMES, RECORDED, noise=noise, paces=own)
        plan = ww.plan(records, 10, COSTS, new_level=0)
        report(name, plan, live(plan.study, TRUTH, LIVED, noise=noise, paces=paces, seed=2))
