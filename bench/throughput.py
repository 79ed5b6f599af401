"""The speed of optimisation and of batches, as ratios from one run.

Usage: python bench/throughput.py [--scale 0.1]
The rows on two threads use the wall clock, so they need two idle cores. Peak memory is read from
the operating system, in a fresh process, and needs Linux or macOS.
"""

import argparse
import multiprocessing
import re
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import timing  # isort: skip (it must set the threads before NumPy loads)
import numpy as np

import wearwise as ww
from baseline import baseline_seconds
from references import cases

SPAWN = multiprocessing.get_context("spawn")
BASE_CASE = ww.Study.from_dict(
    next(case for case in cases("optima") if case["name"].endswith("base case"))["study"]
)
FLEET_STUDY = ww.Study(
    ww.Asset(ww.InverseGaussianProcess(mu=1, lam=1), failure_level=9),
    ww.InspectionPolicy(ww.Periodic(ww.Free()), ww.AtLevel(ww.Free())),
    ww.Costs(preventive=7),
)


def optimise_fleet(count, threads):
    """Assets that differ in wear rate, scatter, failure level and three costs."""
    rng = np.random.default_rng(0)

    def spread(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    mu, level, variation = spread(0.5, 2), spread(5, 20), spread(0.1, 0.5)
    columns = {
        "asset.process.mu": mu,
        "asset.process.lam": mu**2 / (variation**2 * level),
        "asset.failure_level": level,
        "costs.inspection": spread(0.05, 0.5),
        "costs.corrective": spread(10, 50),
        "costs.downtime": spread(4, 40),
    }
    return ww.optimize_many(FLEET_STUDY, columns, threads)


def evaluate_policies(count, threads):
    """The base case under policies that differ in every row."""
    rng = np.random.default_rng(0)
    columns = {
        "policy.schedule.risk": rng.uniform(0.03, 0.08, count),
        "policy.trigger.level": rng.uniform(6.5, 8, count),
    }
    return ww.evaluate_many(BASE_CASE.updated({"policy.action.level": 9}), columns, threads)


def _peak_megabytes():
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, getrusage would count the parent's peak too.
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024e-6


def _measure(work, count, threads, barrier):
    work(16, threads)
    if barrier is not None:
        barrier.wait()
    before, wall, cpu = _peak_megabytes(), time.perf_counter(), time.process_time()
    batch = work(count, threads)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    if not batch.ok.all():
        raise RuntimeError(f"Some rows failed:\n{batch}")
    peak = _peak_megabytes()
    return {"wall": wall, "cpu": cpu, "peak": peak, "growth": peak - before}


def in_fresh_processes(work, count, threads, processes=1):
    """The seconds and megabytes of the slowest of some processes that start together."""
    with SPAWN.Manager() as manager, ProcessPoolExecutor(processes, SPAWN) as pool:
        barrier = manager.Barrier(processes)
        runs = [pool.submit(_measure, work, count, threads, barrier) for _ in range(processes)]
        return max((run.result() for run in runs), key=lambda run: run["wall"])


def one_optimisation():
    """One global optimize of the base case, in baseline runs."""
    return timing.seconds(lambda: ww.optimize(BASE_CASE), budget=1.5) / baseline_seconds()


def fleet(count=10_000):
    """10,000 assets on two threads, from `count`: wall and CPU time in baselines, and MB."""
    run = in_fresh_processes(optimise_fleet, count, threads=2)
    unit = baseline_seconds() * count / 10_000
    return run["wall"] / unit, run["cpu"] / unit, run["peak"]


def two_threads(work, count):
    """The time of two threads, over that of two independent processes with half the rows each."""
    runs = [
        (
            in_fresh_processes(work, count, 2)["wall"],
            in_fresh_processes(work, count // 2, 1, 2)["wall"],
        )
        for _ in range(3)
    ]
    threads, processes = np.min(runs, axis=0)
    return threads / processes


def tenfold(count=1_000_000):
    """The time of `count` evaluations over that of a tenth, and the bytes that each row adds."""
    few, many = (in_fresh_processes(evaluate_policies, n, threads=2) for n in (count // 10, count))
    return many["cpu"] / few["cpu"], 1e6 * (many["growth"] - few["growth"]) / (0.9 * count)


def rows(scale=1.0):
    """Each measurement as (work, figure, the most it may be), at a `scale` of the full size."""
    yield "one optimize of the base case, in baseline runs", one_optimisation(), 0.4
    runs, cpu_runs, megabytes = fleet(round(10_000 * scale))
    yield "10,000 assets optimised on 2 threads, in baseline runs", runs, 250
    yield "their CPU time for each thread, in baseline runs", cpu_runs / 2, 250
    yield "their peak memory, in MB", megabytes, 500
    for name, work, count in (
        ("evaluate_many", evaluate_policies, 200_000),
        ("optimize_many", optimise_fleet, 2_048),
    ):
        yield f"{name}: 2 threads over 2 processes", two_threads(work, round(count * scale)), 1.1
    ratio, row_bytes = tenfold(round(1_000_000 * scale))
    yield "a million evaluations over 100,000, in time", ratio, 11
    yield "bytes a row, whose 23 columns of floats take 184", row_bytes, 230


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="a share of the full size")
    print(f"The baseline takes {1e3 * baseline_seconds():.1f} ms.")
    for work, figure, most in rows(parser.parse_args().scale):
        print(f"{work:58} {figure:8.4g}   at most {most:g}", flush=True)
