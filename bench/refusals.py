"""How soon evaluate refuses a study that it cannot solve, and how long the others can take.

    python bench/refusals.py [COUNT [FIRST_SEED]] [--large] [--wide] [--rtol RTOL] [--seconds S]

The studies are ordinary ones with the parts of real fleets, or with --wide, extreme ones. With
--large, they have periodic inspections and repairs, and are drawn to be near the limit on memory.
Times are processor seconds. A study with no outcome after --seconds is stopped, and counted.
"""

import argparse
import functools
import multiprocessing
import resource
import time

import timing  # isort: skip (it sets the threads and the path)
import wearwise as ww
from random_studies import field_study, large_study

BOUNDS = (1, 2, 10, 60)  # in seconds
SHOWN = 6  # of the slowest studies with each outcome


def examine(options, seed):
    study = large_study(seed) if options.large else field_study(seed, options.wide)
    start = time.process_time()
    try:
        result = timing.within(options.seconds, lambda: ww.evaluate(study, options.rtol))
        outcome = "solved" if result else "stopped"
    except ww.LimitError:
        outcome = "refused for its size"
    except ww.WearwiseError:
        outcome = "refused for its accuracy"
    return outcome, time.process_time() - start, seed


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("count", type=int, nargs="?", default=400)
    parser.add_argument("first", type=int, nargs="?", default=0)
    parser.add_argument("--large", action="store_true")
    parser.add_argument("--wide", action="store_true")
    parser.add_argument("--rtol", type=float, default=1e-6)
    parser.add_argument("--seconds", type=float, default=0)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    with multiprocessing.Pool(options.workers) as pool:
        records = list(pool.imap_unordered(functools.partial(examine, options), seeds))
    for kind in sorted({outcome for outcome, _, _ in records}):
        own = sorted(((t, seed) for outcome, t, seed in records if outcome == kind), reverse=True)
        within = (f"{sum(t <= bound for t, _ in own)} within {bound} s" for bound in BOUNDS)
        print(f"{kind}: {len(own)}, of which {', '.join(within)}")
        print("  the slowest:", ", ".join(f"seed {seed} in {t:.1f} s" for t, seed in own[:SHOWN]))
    most = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(f"the most memory in one process: {most / 2**20:.1f} GB")  # Linux counts it in kB
