"""The speed of a plain fit: against SurPyval, and as the records grow.

Usage: python bench/fitting.py
SurPyval is not a dependency; that comparison runs only if it can be imported.
"""

import importlib.util
import tempfile
import tracemalloc
from pathlib import Path

from timing import seconds

# isort: split
import numpy as np

import wearwise as ww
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


if __name__ == "__main__":
    if importlib.util.find_spec("surpyval"):
        against_surpyval()
    else:
        print("SurPyval is not installed, so it is not compared.")
    with tempfile.TemporaryDirectory() as directory:
        growth(Path(directory))
