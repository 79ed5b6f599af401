"""How often optimize comes within 1e-4 of a search with --effort (50) times the effort.

Usage: python bench/search_quality.py [--studies 200] [--wide] [--seconds 0.5] [--processes 2]
Every number of each random policy is free, except a gauge's standard deviation. The long search
takes about 35 times as long as the usual one, so a study whose usual search needs more than
--seconds of CPU time is passed over, and counted. That limit needs Linux or macOS.
"""

import argparse
import functools
import itertools
import multiprocessing
import signal
import statistics

import timing  # noqa: F401  # isort: skip (it must set the threads before NumPy loads)
import wearwise as ww
from random_studies import free_study

TOLERANCE = 1e-4


def optimize_within(seconds, study, effort):
    """The optimum, or None if the search needs more CPU time."""

    def stop(*_):
        raise TimeoutError

    signal.signal(signal.SIGVTALRM, stop)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
        return ww.optimize(study, effort=effort)
    except TimeoutError:
        return None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def compare(options, seed):
    """The seed, the usual search's excess cost, its free numbers and the ratio of evaluations."""
    study = free_study(seed, options.wide)
    usual = optimize_within(options.seconds, study, 1)
    long = usual and optimize_within(2 * options.effort * options.seconds, study, options.effort)
    if long is None:
        return None
    excess = usual.cost_rate / long.cost_rate - 1
    return seed, excess, len(usual.values), long.evaluations / usual.evaluations


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=200)
    parser.add_argument("--effort", type=float, default=50)
    parser.add_argument("--seconds", type=float, default=0.5)
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--wide", action="store_true", help="draw from the extremes as well")
    options = parser.parse_args()
    results = []
    with multiprocessing.get_context("spawn").Pool(options.processes) as pool:
        seeds = range(options.first, options.first + 50 * options.studies)
        compared = pool.imap(functools.partial(compare, options), seeds)
        for result in itertools.islice(filter(None, compared), options.studies):
            print(
                "seed {}: excess {:.1e}, {} free, {:.0f} times the evaluations".format(*result),
                flush=True,
            )
            results.append(result)
    seeds, excesses, sizes, ratios = zip(*results, strict=True)
    within = sum(excess <= TOLERANCE for excess in excesses)
    print(
        f"{within} of {len(results)} are within {TOLERANCE:g}; the worst excess is "
        f"{max(excesses):.1e}. They have {min(sizes)} to {max(sizes)} free numbers, and the long "
        f"search made {statistics.median(ratios):.0f} times the evaluations (median). "
        f"{seeds[-1] + 1 - options.first - len(results)} slow studies were passed over."
    )
    return within >= 0.99 * len(results)


if __name__ == "__main__":
    raise SystemExit(0 if main() else 1)
