"""Every speed target, as ratios from one run. It needs two idle cores and up to ten minutes.

Usage: pip install ".[compare]", then python bench/run.py
"""

import importlib.util

import timing  # isort: skip (it must set the threads before NumPy loads)
import engine
import peers
import throughput
from baseline import baseline_seconds
from workflow import budget

if __name__ == "__main__":
    print(f"The baseline takes {1e3 * baseline_seconds():.1f} ms.")
    timing.print_rows(engine.rows())
    timing.print_rows((work, figure, "at most", most) for work, figure, most in throughput.rows())
    timing.print_rows(budget.rows())
    if all(map(importlib.util.find_spec, ("repyability", "relife"))):
        timing.print_rows(peers.rows())
    else:
        print('For the rows on other packages, run: pip install ".[compare]"')
