"""The time that plan and advise take on the public data sets, in runs of the baseline.

Usage: python bench/planning.py FOLDER [--show]
The data sets are not distributed with wearwise; FOLDER holds them under the names below.
"""

import sys
import time
from pathlib import Path

from baseline import baseline_seconds

# isort: split
import wearwise as ww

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


def timed(work, *arguments):
    start = time.process_time()
    return work(*arguments), time.process_time() - start


if __name__ == "__main__":
    ww.plan(ww.example_inspections(), 1, ww.Costs(inspection=1, preventive=9, downtime=1))
    baseline = baseline_seconds()
    print(f"The baseline takes {baseline * 1e3:.1f} ms; the aim is at most 200 runs of it.")
    for name, (failure_level, downtime) in FILES.items():
        path = Path(sys.argv[1]) / name
        costs = ww.Costs(inspection=20, preventive=1000, corrective=5000, downtime=downtime)
        plan, planning = timed(ww.plan, path, failure_level, costs)
        _, advising = timed(ww.advise, plan.study, path)
        print(
            f"{name:24} plan {planning:5.2f} s = {planning / baseline:5.1f} runs, "
            f"advise {advising:5.3f} s = {advising / baseline:4.1f} runs"
        )
        if "--show" in sys.argv:
            print(plan, end="\n\n")
