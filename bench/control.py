"""The time that best_possible takes, in runs of the baseline, and how well its bound holds.

Usage: python bench/control.py [NUMBER OF RANDOM STUDIES] [NUMBER WITH THE PARTS OF A REAL FLEET]
"""

import collections
import contextlib
import functools
import itertools
import sys
import time
from dataclasses import replace

import timing
from baseline import baseline_seconds

# isort: split
import numpy as np

import references
import wearwise as ww
from random_studies import field_study, random_study


def reference_cases():
    baseline = baseline_seconds()
    print(f"The baseline takes {baseline * 1e3:.1f} ms; on the level alone, the aim is 5 runs.")
    for case in (*references.cases("unrestricted"), *references.cases("unrestricted_spread")):
        study, planned = ww.Study.from_dict(case["study"]), case["planned_visits"]
        call = functools.partial(ww.best_possible, study, planned)
        best, seconds = call(), timing.seconds(call)
        print(
            f"{case['name']:28} planned={planned!s:5} reference {case['cost_rate']:.4f} "
            f"bound {best.lower_bound:.5f} table {best.cost_rate:.5f} "
            f"({len(best.policy.levels)} rows) "
            f"{seconds * 1e3:.1f} ms = {seconds / baseline:.2f} runs"
        )


def covered_field_study(seed):
    """A random study with the parts of a real fleet, less those that are never covered."""
    study = field_study(seed, wide=seed % 2 == 1)
    policy = replace(study.policy, gauge=None) if hasattr(study.policy, "gauge") else study.policy
    return replace(study, policy=policy)


def rivals(study, best, finer):
    """The cost rates of other rules: the study's own, and a table of a finer tolerance."""
    with contextlib.suppress(ww.LimitError, ww.AccuracyError, ww.UnsupportedError):
        yield ww.evaluate(study).cost_rate
    with contextlib.suppress(ww.LimitError, ww.AccuracyError):
        if best.policy.ages or len(best.policy.levels) < 50:
            yield ww.best_possible(study, rtol=finer).cost_rate


def random_cases(count, draw):
    """Sets each bound against other rules."""
    figures, outcomes = [], collections.Counter()
    for seed in itertools.count():
        if outcomes.total() == count:
            break
        study, start = draw(seed), time.process_time()
        try:
            best = ww.best_possible(study)
        except ww.UnsupportedError as error:
            outcomes["cheapest never to run"] += "never run it" in str(error)
            continue
        except ww.WearwiseError as error:
            outcomes[f"{type(error).__name__}: seed {seed}"] += 1
            continue
        seconds, gap = time.process_time() - start, 1 - best.lower_bound / best.cost_rate
        finer = 2e-3 if gap > 1e-3 else 1e-4
        holds = all(best.lower_bound <= rival for rival in rivals(study, best, finer))
        outcomes["bound holds" if holds else f"BEATEN: seed {seed}"] += 1
        figures.append((gap, len(best.policy.levels), seconds))
    print(dict(outcomes))
    for name, column in zip(("gap", "rows", "seconds"), np.transpose(figures), strict=True):
        print(f"{name:8} median {np.median(column):.2g}, largest {column.max():.3g}")


if __name__ == "__main__":
    reference_cases()
    for count, draw in zip(
        sys.argv[1:],
        (functools.partial(random_study, wide=True), covered_field_study),
        strict=False,
    ):
        random_cases(int(count), draw)
