"""The backtest of each public data set, with the spread and without.

Usage: python -m bench.workflow.backtests FOLDER
The data are other people's, and are not distributed here. docs/accuracy.md names their sources.
"""

import sys
from pathlib import Path

import wearwise as ww

# The level to test at. With None, or if few units reach it, the backtest chooses one.
LEVELS = {
    "gaas_laser": 6,
    "alloy_a": 1.25,
    "terminal_crack_wide": 0.4,
    "coating": None,
    "nasa_milling": 0.7,
    "nasa_battery": 0.46,
    "belt_wear": 25,
}

if __name__ == "__main__":
    for name, level in LEVELS.items():
        data = ww.read_inspections(Path(sys.argv[1]) / f"{name}.csv")
        found, without = ww.backtest(data, level), ww.backtest(data, level, spread=False)
        print(
            f"| {name} | {found.model} | {found.level:g} | {found.units} | {found.coverage:.2f} | "
            f"{100 * found.median_error:.0f} % | {without.coverage:.2f} | {found.passed}",
            flush=True,
        )
