"""The time that best_possible takes, in runs of the baseline, and how well its bound holds.

Usage: python bench/control.py [PLAIN] [REAL] [BARELY SPREAD]

Each argument is a number of random studies: plain ones, ones with the parts of a real fleet, and
ones with a negligible spread, on which the two solvers must agree.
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
from wearwise._bridge.control import needs_ages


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


def real_fleet(seed):
    """A random study with a spread, a power, sudden failures, a Wiener process or discounting."""
    studies = (field_study(1000 * seed + attempt) for attempt in itertools.count())
    return next(study for study in studies if needs_ages(study) or study.costs.discount_rate)


def barely_spread(seed):
    """A random study whose spread is so small that the solver on the level knows its optimum."""
    study = random_study(seed)
    asset = replace(study.asset, repair=None, downtime_step=None)
    plain = ww.Study(asset, None, study.costs)
    return plain.updated({"asset.process.power": 1, "asset.process.spread": 1e-6})


def rivals(study, best):
    """The cost rates of other rules: the study's own, and a finer table on the level alone."""
    with contextlib.suppress(ww.WearwiseError):
        yield ww.evaluate(study, 1e-4).cost_rate
    with contextlib.suppress(ww.WearwiseError):
        if study.asset.process.spread == 1e-6:
            yield ww.best_possible(study.updated({"asset.process.spread": 0})).lower_bound
        elif not needs_ages(study) and len(best.policy.levels) < 50:
            yield ww.best_possible(study, rtol=1e-4).cost_rate


def random_cases(count, draw):
    """Sets each bound against other rules."""
    figures, outcomes, wide = [], collections.Counter(), 0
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
        holds = all(best.lower_bound <= rival for rival in rivals(study, best))
        outcomes["bound holds" if holds else f"BEATEN: seed {seed}"] += 1
        wide += gap > 5e-3
        figures.append((gap, len(best.policy.levels), seconds))
        print(f"seed {seed}: gap {gap:.5f} in {seconds:.1f} s", end="\r", file=sys.stderr)
    print(dict(outcomes), f"with a gap over 0.005: {wide}")
    for name, column in zip(("gap", "rows", "seconds"), np.transpose(figures), strict=True):
        print(f"{name:8} median {np.median(column):.2g}, largest {column.max():.3g}")


if __name__ == "__main__":
    reference_cases()
    draws = functools.partial(random_study, wide=True), real_fleet, barely_spread
    for count, draw in zip(map(int, sys.argv[1:]), draws, strict=False):
        if count:
            random_cases(count, draw)
