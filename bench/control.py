"""The time that best_possible takes, in runs of the baseline, and how well its bound holds.

Usage: python bench/control.py [NUMBER OF RANDOM STUDIES]
"""

import collections
import contextlib
import functools
import itertools
import sys
import time

import timing
from baseline import baseline_seconds

# isort: split
import numpy as np

import references
import wearwise as ww
from random_studies import random_study


def reference_cases():
    baseline = baseline_seconds()
    print(f"The baseline takes {baseline * 1e3:.1f} ms; the aim is at most 5 runs of it.")
    for case in references.cases("unrestricted"):
        study, planned = ww.Study.from_dict(case["study"]), case["planned_visits"]
        call = functools.partial(ww.best_possible, study, planned)
        best, seconds = call(), timing.seconds(call)
        print(
            f"{case['name']:28} planned={planned!s:5} reference {case['cost_rate']:.4f} "
            f"bound {best.lower_bound:.5f} table {best.cost_rate:.5f} "
            f"({len(best.policy.levels)} rows) "
            f"{seconds * 1e3:.1f} ms = {seconds / baseline:.2f} runs"
        )


def random_cases(count):
    """Sets each bound against the study's own policy, and short tables' against finer ones."""
    figures, outcomes = [], collections.Counter()
    for seed in itertools.count():
        if outcomes.total() == count:
            break
        study, start = random_study(seed, wide=True), time.process_time()
        try:
            best = ww.best_possible(study)
        except ww.UnsupportedError as error:
            outcomes["cheapest never to run"] += "never run it" in str(error)
            continue
        except ww.WearwiseError as error:
            outcomes[type(error).__name__] += 1
            continue
        seconds, rivals = time.process_time() - start, [best.cost_rate]
        with contextlib.suppress(ww.LimitError, ww.AccuracyError):
            rivals.append(ww.evaluate(study).cost_rate)
        if len(best.policy.levels) < 50:
            rivals.append(ww.best_possible(study, rtol=1e-4).cost_rate)
        outcomes["bound holds" if best.lower_bound <= min(rivals) else f"BEATEN: seed {seed}"] += 1
        figures.append((1 - best.lower_bound / best.cost_rate, len(best.policy.levels), seconds))
    print(dict(outcomes))
    for name, column in zip(("gap", "rows", "seconds"), np.transpose(figures), strict=True):
        print(f"{name:8} median {np.median(column):.2g}, largest {column.max():.3g}")


if __name__ == "__main__":
    reference_cases()
    if len(sys.argv) > 1:
        random_cases(int(sys.argv[1]))
