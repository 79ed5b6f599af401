"""Time and memory of read_inspections on 400,000 readings, beside pandas.read_csv.

Run: python -m bench.workflow.reading
"""

import functools
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import wearwise as ww

UNITS, VISITS = 50_000, 8


def records(units):
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "unit": np.repeat([f"pump {number}" for number in range(units)], VISITS),
            "time": np.tile(250 * np.arange(VISITS), units),
            "level": random.gamma(2, 0.05, (units, VISITS)).cumsum(axis=1).ravel().round(4),
        }
    )


def save_clean(frame, path):
    frame.to_csv(path, index=False)


def save_untidy(frame, path):
    """UTF-16, semicolons, decimal commas, dates with the day first, and shuffled rows."""
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(frame["time"], unit="h")
    frame = frame.assign(time=dates.dt.strftime("%d.%m.%Y")).sample(frac=1, random_state=0)
    frame.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16")


def save_export(frame, path):
    """As a maintenance system writes it: a time of day with each date, and five more columns."""
    random, rows = np.random.default_rng(1), len(frame)
    hours = frame["time"] * 20 + random.uniform(0, 4000, rows)
    dates = pd.Timestamp("2010-01-01") + pd.to_timedelta(hours, unit="h")
    frame.assign(
        time=dates.dt.strftime("%d/%m/%Y %H:%M:%S"),
        site=np.repeat(random.choice(["north", "south"], rows // VISITS), VISITS),
        t_min=np.repeat(random.choice([3, 4.5], rows // VISITS), VISITS),
        inspector=random.choice(["AB", "CD"], rows),
        rig=random.choice(["x", "y"], rows),
        temperature=random.normal(20, 5, rows).round(1),
    ).to_csv(path, index=False)


def seconds(call):
    def once():
        start = time.process_time()
        call()
        return time.process_time() - start

    return min(once() for _ in range(3))


def megabytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "wear.csv")
        read = functools.partial(ww.read_inspections, path)
        frame = records(UNITS)
        for save, dialect in (
            (save_clean, {}),
            (save_untidy, {"sep": ";", "decimal": ",", "encoding": "utf-16"}),
            (save_export, {}),
        ):
            save(frame, path)
            ours, theirs = seconds(read), seconds(functools.partial(pd.read_csv, path, **dialect))
            print(
                f"{save.__name__[5:]:7}{ours:6.2f} s {megabytes(read):5.0f} MB, "
                f"{ours / theirs:.0f} times as long as pandas.read_csv"
            )


if __name__ == "__main__":
    main()
