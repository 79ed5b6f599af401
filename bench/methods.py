"""The default search against SciPy's global optimisers, on the same studies.

Usage: python bench/methods.py [--studies 8] [--seconds 0.05] [--methods shgo direct]
The studies are the quick reference cases, and then random ones with two to four free numbers. A
study whose default search takes more than --seconds of CPU time is passed over.
"""

import argparse
import itertools
import statistics
import time

import timing  # noqa: F401  # isort: skip (it must set the threads before NumPy loads)
import wearwise as ww
from random_studies import free_study
from references import cases
from search_quality import TOLERANCE, optimize_within
from throughput import optimise_fleet
from wearwise._parts import paths

METHODS = ["differential_evolution", "shgo", "direct", "dual_annealing"]


def studies(seconds):
    known = (ww.Study.from_dict(case["study"]) for case in cases("optima"))
    for study in itertools.chain(known, map(free_study, itertools.count())):
        if 2 <= len(paths.free_numbers(study)) <= 4 and optimize_within(seconds, study, 1):
            yield study


def measure(study, method):
    """The cost rate found, the evaluations and the CPU time."""
    start = time.process_time()
    best = ww.optimize(study, method=method, local_optima=0)
    return best.cost_rate, best.evaluations, time.process_time() - start


def in_turns(study, methods, rounds=3):
    """Each method's measures, with its least time. Only the quick two are run more than once."""
    runs = [measure(study, method) for method in methods]
    for _ in range(rounds - 1):
        for place, method in enumerate(methods):
            if method in (None, METHODS[0]):
                runs[place] = min(runs[place], measure(study, method))
    return runs


def on_a_fleet(count=256, sample=16):
    """An asset's time by differential evolution, over its time in optimize_many."""
    start = time.process_time()
    fleet = optimise_fleet(count, 1)
    batched = (time.process_time() - start) / count
    free = dict.fromkeys(fleet.values, ww.Free())
    runs = [measure(fleet.study(row).updated(free), METHODS[0]) for row in range(sample)]
    return statistics.mean(run[2] for run in runs) / batched


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=8)
    parser.add_argument("--seconds", type=float, default=0.05)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    options = parser.parse_args()
    ww.optimize(free_study(0).updated({"policy": ww.AgeReplacement(ww.Free())}), method="shgo")
    methods, runs = [None, *options.methods], []
    for study in itertools.islice(studies(options.seconds), options.studies):
        runs.append(in_turns(study, methods))
        print(*(f"{c:.7g} in {s:.3f} s ({n})" for c, n, s in runs[-1]), sep=", ", flush=True)
    print("method, optima reached, worst excess, median evaluations, time over the default's")
    for place, method in enumerate(methods):
        excess = [run[place][0] / min(run)[0] - 1 for run in runs]
        ratios = [run[place][2] / run[0][2] for run in runs]
        print(
            f"{method or 'default':24} {sum(e <= TOLERANCE for e in excess)} of {len(runs)}  "
            f"{max(excess):.1e}  {statistics.median(run[place][1] for run in runs):7.0f}  "
            f"{statistics.median(ratios):.1f} (least {min(ratios):.1f})"
        )
    print(f"On a fleet, {METHODS[0]} takes {on_a_fleet():.1f} times as long.")


if __name__ == "__main__":
    main()
