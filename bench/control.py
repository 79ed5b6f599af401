"""The time that best_possible takes, in runs of the baseline, and how well its bound holds.

Usage: python bench/control.py [PLAIN] [REAL] [BARELY SPREAD] [AGEING]

Each argument is a number of random studies: plain ones, ones with the parts of a real fleet, ones
with a negligible spread, on which the two solvers must agree, and ordinary ones with a spread or a
power.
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


def ageing(seed):
    """An ordinary study with a spread, a power or both, for each process in turn.

    Its policy is periodic inspection, for `optimize` to tune. With a power alone, it may repair.
    """
    rng = np.random.default_rng([seed, 3])

    def between(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    kind = (ww.GammaProcess, ww.InverseGaussianProcess, ww.WienerProcess)[seed % 3]
    spread = between(0.1, 0.5) if rng.random() < 0.7 else 0
    power = rng.uniform(0.8, 2) if spread == 0 or rng.random() < 0.3 else 1
    process = kind.from_moments(
        mean=1, variance=between(0.05, 0.6) ** 2, power=power, spread=spread
    )
    repairs = spread == 0 and power > 1 and kind is not ww.WienerProcess
    asset = ww.Asset(
        process,
        failure_level=1,
        failures=("hidden", "announced")[rng.integers(2)],
        repair=ww.ProportionalRepair(between(1, 3), between(2, 6)) if repairs else None,
    )
    costs = ww.Costs(
        inspection=between(0.003, 0.1),
        repair=between(0.15, 0.5),
        preventive=1,
        corrective=between(2, 20),
        downtime=between(5, 100),
    )
    return ww.Study(
        asset, ww.InspectionPolicy(ww.Periodic(ww.Free()), ww.AtLevel(ww.Free())), costs
    )


def rivals(study, best):
    """The cost rates of other rules: the study's own, and a finer table on the level alone."""
    with contextlib.suppress(ww.WearwiseError):
        is_free = "Free" in repr(study.policy)
        yield (ww.optimize(study) if is_free else ww.evaluate(study, 1e-4)).cost_rate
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
    draws = functools.partial(random_study, wide=True), real_fleet, barely_spread, ageing
    for count, draw in zip(map(int, sys.argv[1:]), draws, strict=False):
        if count:
            random_cases(count, draw)
