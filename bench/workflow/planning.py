"""The time that plan and advise take on large fleets and public data, in runs of the baseline.

Usage: python -m bench.workflow.planning [FOLDER] [--show]
Without FOLDER, the simulated fleets are timed. The public data sets are not distributed with
wearwise; FOLDER holds them under the names below.
"""

import sys
import time
from pathlib import Path

from baseline import baseline_seconds

# isort: split
import numpy as np

import wearwise as ww
from wearwise._planning.example import simulated_inspections

# Each file's failure level (chosen here for the coatings) and a cost of downtime in its own time.
FILES = {
    "gaas_laser.csv": (10, 10),
    "alloy_a.csv": (1.6, 400_000),
    "terminal_crack_wide.csv": (0.4, 50_000),
    "coating.csv": (-0.4, 500),
    "nasa_milling.csv": (0.7, 1_000),
    "nasa_battery.csv": (0.5, 400),
    "belt_wear.csv": (25, 20_000),
}


PRICES = {"inspection": 20, "preventive": 1000, "corrective": 5000}
UNITS = 5_000


def public_data(folder):
    for name, (failure_level, downtime) in FILES.items():
        yield name, Path(folder) / name, failure_level, downtime, 40 if "laser" in name else 200


def large_fleets():
    process = ww.GammaProcess(shape=4, rate=4, spread=0.3)
    noisy = simulated_inspections(process, np.arange(8), UNITS, noise=0.3)
    yield "5,000 noisy units", noisy, 10, 500, 150
    limits = np.random.RandomState(0).uniform(8, 20, UNITS)
    for name, data in (
        ("5,000 own limits", simulated_inspections(process, np.arange(8), UNITS)),
        ("the same, with noise", noisy),
    ):
        table = {"unit": data.unit, "time": data.time, "level": data.level}
        yield name, ww.read_inspections(table | {"limit": limits[data.unit]}), "limit", 500, 500


def timed(work, *arguments):
    start = time.process_time()
    return work(*arguments), time.process_time() - start


if __name__ == "__main__":
    folders = [argument for argument in sys.argv[1:] if argument != "--show"]
    ww.plan(ww.example_inspections(), 1, PRICES | {"downtime": 1})  # to load the libraries
    baseline = baseline_seconds()
    print(f"The baseline takes {baseline * 1e3:.1f} ms.")
    for name, data, level, downtime, aim in public_data(*folders) if folders else large_fleets():
        plan, planning = timed(ww.plan, data, level, PRICES | {"downtime": downtime})
        _, advising = timed(ww.advise, plan.study, data)
        print(
            f"{name:24} plan {planning / baseline:4.0f} runs (aim {aim}), advise "
            f"{advising / baseline:5.1f}; {plan.fit.name}; {plan.options[0].name}",
            flush=True,
        )
        if "--show" in sys.argv:
            print(plan, end="\n\n")
