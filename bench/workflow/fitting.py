"""The speed of fit, backtest and advise: against SurPyval, as records grow, and on noisy fleets.

Usage: python -m bench.workflow.fitting
SurPyval is not a dependency; that comparison runs only if it can be imported.
"""

import importlib.util
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

from timing import print_rows, seconds

# isort: split
import numpy as np

import wearwise as ww
from baseline import baseline_seconds
from wearwise._planning.example import simulated_inspections

PROCESS = ww.GammaProcess(shape=2, rate=4)


def plain_fit(data):
    return ww.fit(data, "gamma", power=False, noise=False)


def against_surpyval():
    from surpyval.degradation import GammaProcess

    data = simulated_inspections(PROCESS, np.arange(21), 50)
    table = {"unit": data.unit, "time": data.time, "level": data.level}

    def their_fit():
        return GammaProcess.fit(data.time, data.level, data.unit, threshold=12)

    np.testing.assert_allclose(plain_fit(data).process.shape, their_fit().alpha, rtol=1e-3)
    theirs = seconds(their_fit)
    print(f"1,000 increments: SurPyval takes {theirs * 1e3:.2f} ms")
    for name, work in (
        ("fit", lambda: plain_fit(data)),
        ("fit from a table of arrays", lambda: plain_fit(table)),
        ("fit, intervals and diagnostics", lambda: plain_fit(data).warnings),
    ):
        ours = seconds(work)
        print(f"  {name}: {ours * 1e3:.2f} ms, {theirs / ours:.1f} times faster")


def growth(folder):
    results = []
    for rows in (100_000, 1_000_000):
        data = simulated_inspections(PROCESS, np.arange(20), rows // 20)
        path = folder / f"{rows}.csv"
        columns = np.column_stack([data.unit, data.time, data.level])
        np.savetxt(path, columns, "%d,%d,%.9f", header="unit,time,level", comments="")
        elapsed = seconds(lambda: plain_fit(path))  # noqa: B023
        tracemalloc.start()
        plain_fit(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"Reading and fitting {rows:,} rows: {elapsed:.2f} s, {peak / 1e6:.0f} MB")
        results.append(np.array([elapsed, peak]))
    print("  {:.1f} times the time, {:.1f} times the memory".format(*results[1] / results[0]))


def noisy_fleets():
    """Processor time over all threads, in baseline runs."""
    baseline = baseline_seconds()

    def runs(call):
        start = time.process_time()
        call()
        return (time.process_time() - start) / baseline

    def fit_and_test(data):
        model = ww.fit(data)
        return model.warnings, ww.backtest(model, 6)

    lasers = ww.InverseGaussianProcess(mu=0.002, lam=7e-5, spread=0.19)
    small = simulated_inspections(lasers, np.arange(17) * 250, 15)
    fit_and_test(small)  # loads SciPy
    yield (
        "fit and backtest, 15 units of 17 readings",
        runs(lambda: fit_and_test(small)),
        "at most",
        12,
    )
    for spread in (0, 0.35):
        process = ww.GammaProcess(shape=2, rate=2, spread=spread)
        policy = ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(10), gauge=ww.NoisyGauge(0.5))
        study = ww.Study(ww.Asset(process, 14), policy)
        data = simulated_inspections(process, np.arange(8), 5_000, noise=0.5)
        work = f"fit and backtest, 5,000 noisy units, spread {spread}"
        yield work, runs(partial(fit_and_test, data)), "at most", 75
        for units in (10_000, 50_000):
            data = simulated_inspections(process, np.arange(8), units, noise=0.5)
            work = f"advise, {units:,} noisy units, spread {spread}"
            yield work, runs(partial(ww.advise, study, data)), "at most", 30 * units / 10_000


if __name__ == "__main__":
    if importlib.util.find_spec("surpyval"):
        against_surpyval()
    else:
        print("SurPyval is not installed, so it is not compared.")
    with tempfile.TemporaryDirectory() as directory:
        growth(Path(directory))
    print_rows(noisy_fleets())
