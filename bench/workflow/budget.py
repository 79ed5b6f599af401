"""The speed of `forecast` and `worklist` on large fleets, in baseline runs.

Usage: python -m bench.workflow.budget
"""

import datetime
import time

import timing  # isort: skip (it must set the threads before NumPy loads)
import numpy as np

import wearwise as ww
from baseline import baseline_seconds

START = datetime.date(2025, 1, 6)
COSTS = ww.Costs(inspection=40, preventive=1_500, corrective=8_000, downtime=30)


def study(schedule, spread=0.0):
    """A unit that lasts about 1,000 days, and is replaced from 85 % of its wear at failure."""
    asset = ww.Asset(ww.GammaProcess(shape=0.05, rate=5, spread=spread), 10)
    return ww.Study(asset, ww.InspectionPolicy(schedule, ww.AtLevel(8.5)), COSTS, time_unit="days")


def records(units, sites, spread=0.0):
    """Simulated units of all ages, each read when new and once in the last 90 days."""
    random = np.random.default_rng(0)
    sd = np.sqrt(np.log1p(spread**2))
    pace = random.lognormal(-(sd**2) / 2, sd, units)
    age = np.ceil(random.uniform(0, 880, units) / pace).astype(int)
    level = np.minimum(random.gamma(0.05 * age, pace / 5), 9.5)
    read = np.datetime64(START) - random.integers(1, 91, units)
    table = {
        "unit": np.arange(units).astype(str).repeat(2),
        "site": random.integers(sites, size=units).astype(str).repeat(2),
        "date": np.column_stack([read - age, read]).ravel().astype(str),
        "level": np.column_stack([0 * level, level]).ravel(),
    }
    return ww.read_inspections(table, unit_column="unit")


def timed(call, *arguments, **keywords):
    start = time.process_time()
    result = call(*arguments, **keywords)
    return result, (time.process_time() - start) / baseline_seconds()


def forecast_rows():
    for name, schedule, spread in (
        ("quarterly inspection", ww.Periodic(91), 0.0),
        ("monthly inspection, with a spread", ww.Periodic(30), 0.3),
        ("a learning rule", ww.RiskBased(0.002, learning=True, max_interval=365), 0.3),
    ):
        fleet = (study(schedule, spread), records(10_000, 1, spread))
        result, runs = timed(ww.forecast, *fleet, "5 years", "months", workers=1)
        error = result.total.standard_error.cost / result.total.cost
        yield f"forecast, 10,000 units, 60 months, {name} (± {error:.2%})", runs, "at most", 100


def worklist_rows():
    hours = {"inspect": 1.5, "replace": 4}
    for sites, fee, options in (
        (2_000, 150, {"capacity": 36}),
        (200, 150, {"capacity": 36}),
        (40, 150, {"capacity": 45}),
        (5, 400, {"capacity": 40}),
        (1, 400, {"capacity": 45}),
        (1, 0, {"capacity": 25}),
        (200, 300, {"capacity": 64, "hours": hours}),
        (20, 400, {"capacity": 100, "hours": hours}),
        (1, 150, {"capacity": 80, "hours": hours}),
        (1, 0, {"capacity": 55, "hours": hours}),
        (20, 400, {"capacity": 34}),
    ):
        fleet = (study(ww.Periodic(91)), records(2_000, sites))
        result, runs = timed(ww.worklist, *fleet, START, site="site", visit_cost=fee, **options)
        room = f"{options['capacity']} {'hours' if 'hours' in options else 'jobs'} a day"
        work = f"worklist, {len(result):,} jobs, {sites} sites at {fee} a visit, {room}"
        yield work, runs, "at most", 500
        yield "  its gap, in %", 100 * result.gap, "at most", 1


def rows():
    yield from forecast_rows()
    yield from worklist_rows()


if __name__ == "__main__":
    print(f"The baseline takes {1e3 * baseline_seconds():.1f} ms.")
    timing.print_rows(rows())
