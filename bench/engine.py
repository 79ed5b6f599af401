"""The speed of evaluate and simulate, as ratios from one run. Usage: python bench/engine.py"""

import functools
import math
import os
import subprocess
import sys
import tempfile

import timing  # isort: skip (it must set the threads before NumPy loads)
import numpy as np

import numpy_simulation
import wearwise as ww
from baseline import baseline_seconds
from references import cases


def study(file, name):
    return ww.Study.from_dict(next(case for case in cases(file) if case["name"] == name)["study"])


BASE = study("omshi_grall_2021", "table 1, repair 4")
SINGLE = {
    "the baseline's case": (BASE, 200),
    "Castanier's published optimum": (study("castanier_2003", "published optimum"), 200),
    "Hao's S_B": (study("hao_2020", "S_B, table 6, printed M = 4"), 30),
    "Huynh's published optimum": (study("huynh_2021", "pattern-search optimum"), 15),
}


def row_seconds(base, count=2000):
    """The time for each row of a batch in which the risk and the trigger level both vary."""
    rng = np.random.default_rng(0)
    columns = {
        "policy.schedule.risk": rng.uniform(0.03, 0.08, count),
        "policy.trigger.level": rng.uniform(6.5, 8, count),
    }
    return timing.seconds(lambda: ww.evaluate_many(base, columns, workers=1), budget=1.5) / count


def on_baseline_build():
    environment = os.environ | {"WEARWISE_VECTOR_PATH": "baseline"}
    return float(subprocess.check_output([sys.executable, __file__, "row"], env=environment))


def import_share():
    """What importing wearwise adds to importing NumPy and scipy.optimize, at best of 7 runs."""
    code = (
        "from time import process_time as now; start = now(); import numpy, scipy.optimize; "
        "middle = now(); import wearwise; print(middle - start, now() - middle)"
    )
    with tempfile.TemporaryDirectory() as cache:  # to compile, as an install does
        environment = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        runs = [
            subprocess.check_output([sys.executable, "-c", code], env=environment).split()
            for _ in range(7)
        ]
    theirs, ours = np.array(runs, dtype=float).min(axis=0)
    return ours / theirs


def rows():
    """Each measurement as (work, figure, "at least" or "at most", target)."""
    for name, (case, target) in SINGLE.items():
        taken = timing.seconds(functools.partial(ww.evaluate, case), budget=1)
        yield (
            f"evaluate, {name}: times the baseline's speed",
            baseline_seconds() / taken,
            "at least",
            target,
        )
    row = row_seconds(BASE)
    yield (
        "evaluate_many, one thread: times the baseline's speed",
        baseline_seconds() / row,
        "at least",
        1000,
    )
    gamma = row_seconds(BASE.updated({"asset.process": ww.GammaProcess(shape=1, rate=1)}))
    yield "the same with a gamma process: times the time", gamma / row, "at most", 3
    yield (
        f"the {ww.vector_path()} build: times the baseline build's speed",
        on_baseline_build() / row,
        "at least",
        1.8,
    )

    cycles, exact = 100_000, ww.evaluate(BASE).cost_rate
    rate, spread = numpy_simulation.simulate(cycles)
    if not math.isclose(rate, exact, abs_tol=4 * spread):
        raise RuntimeError(f"The NumPy simulation gives {rate}, not {exact}.")
    theirs = timing.seconds(lambda: numpy_simulation.simulate(cycles), budget=1.5)
    ours = timing.seconds(lambda: ww.simulate(BASE, cycles=cycles, workers=1), budget=1)
    yield "simulate, one thread: times NumPy's speed", theirs / ours, "at least", 5
    yield "import wearwise: share of NumPy and scipy.optimize", import_share(), "at most", 0.3


if __name__ == "__main__":
    if sys.argv[1:] == ["row"]:
        print(row_seconds(BASE))
    else:
        timing.print_rows(rows())
