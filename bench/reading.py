"""Time and memory of read_inspections at 100,000 and a million rows, beside pandas.read_csv.

Run: python bench/reading.py
"""

import functools
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import wearwise as ww

VISITS = 100


def records(rows):
    random = np.random.default_rng(0)
    units = rows // VISITS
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
        for name, save in (("clean", save_clean), ("untidy", save_untidy)):
            figures = []
            for rows in (100_000, 1_000_000):
                save(records(rows), path)
                figures.append((seconds(read), megabytes(read)))
                print(f"{name:7}{rows:>10,} rows {figures[-1][0]:6.3f} s {figures[-1][1]:5.0f} MB")
            slower, larger = np.divide(figures[1], figures[0])
            print(f"  ten times the rows: {slower:.1f} times the time, {larger:.1f} the memory")
            if save is save_clean:
                ratio = figures[1][0] / seconds(functools.partial(pd.read_csv, path))
                print(f"  {ratio:.1f} times as long as pandas.read_csv, which only parses")


if __name__ == "__main__":
    main()
