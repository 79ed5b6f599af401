"""The speed of evaluate and simulate, as ratios from one run. Usage: python bench/engine.py"""

import functools
import math
import os
import subprocess
import sys
import tempfile

import timing  # isort: skip (it must set the threads before NumPy loads)
import numpy as np

import baseline
import numpy_simulation
import wearwise as ww
from references import cases


def study(file, name):
    return ww.Study.from_dict(next(case for case in cases(file) if case["name"] == name)["study"])


BASE = study("omshi_grall_2021", "table 1, repair 4")
SINGLE = {
    "the baseline's case": (BASE, 200),
    "Castanier's published optimum": (study("castanier_2003", "published optimum"), 200),
    "Hao's S_B": (study("hao_2020", "S_B, table 6, printed M = 4"), 30),
    "Huynh's published optimum": (study("huynh_2021", "pattern-search optimum"), 60),
}


SPREAD = {
    "gamma wear with a spread, periodic": (study("spread", "gamma"), 0.02),
    "the lasers, risk-based": (study("spread", "laser, risk based"), 0.02),
    "the lasers, periodic": (study("spread", "laser, periodic"), 0.02),
    "the lasers' learning rule": (study("spread", "laser, risk based with learning"), 0.5),
}

ROWS = 1000


def batch(base):
    """A call that evaluates ROWS policies, which differ in their risk and their trigger level."""
    rng = np.random.default_rng(0)
    columns = {
        "policy.schedule.risk": rng.uniform(0.03, 0.08, ROWS),
        "policy.trigger.level": rng.uniform(6.5, 8, ROWS),
    }
    return functools.partial(ww.evaluate_many, base, columns, workers=1)


def vector_gain():
    def taken(path):
        environment = os.environ | {"WEARWISE_VECTOR_PATH": path}
        return float(subprocess.check_output([sys.executable, __file__, "batch"], env=environment))

    plain, vector = np.min([(taken("baseline"), taken(ww.vector_path())) for _ in range(4)], axis=0)
    return plain / vector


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
        gain = timing.ratio(baseline.cost_rate, functools.partial(ww.evaluate, case))
        yield f"evaluate, {name}: times the baseline's speed", gain, "at least", target
    for name, (case, target) in SPREAD.items():
        runs = timing.ratio(functools.partial(ww.evaluate, case), baseline.cost_rate)
        yield f"evaluate, {name}: baseline runs", runs, "at most", target
    gain = ROWS * timing.ratio(baseline.cost_rate, batch(BASE))
    yield "evaluate_many, one thread: times the baseline's speed", gain, "at least", 1500
    gamma = batch(BASE.updated({"asset.process": ww.GammaProcess(shape=1, rate=1)}))
    yield (
        "the same with a gamma process: times the time",
        timing.ratio(gamma, batch(BASE)),
        "at most",
        3,
    )
    yield (
        f"the {ww.vector_path()} build: times the baseline build's speed",
        vector_gain(),
        "at least",
        1.8,
    )

    cycles, exact = 100_000, ww.evaluate(BASE).cost_rate
    rate, spread = numpy_simulation.simulate(cycles)
    if not math.isclose(rate, exact, abs_tol=4 * spread):
        raise RuntimeError(f"The NumPy simulation gives {rate}, not {exact}.")
    gain = timing.ratio(
        lambda: numpy_simulation.simulate(cycles), lambda: ww.simulate(BASE, cycles, workers=1)
    )
    yield "simulate, one thread: times NumPy's speed", gain, "at least", 8
    yield "import wearwise: share of NumPy and scipy.optimize", import_share(), "at most", 0.3


if __name__ == "__main__":
    if sys.argv[1:] == ["batch"]:
        print(timing.seconds(batch(BASE)))
    else:
        timing.print_rows(rows())
