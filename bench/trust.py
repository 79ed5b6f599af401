"""Whether evaluate can be trusted: wide random studies against a finer run and against simulation.

    python bench/trust.py [COUNT [FIRST_SEED]] [--field] [--ordinary] [--rtol RTOL] [--seconds S]

With --field, the studies have the parts of real fleets: a spread, rules in age and level, the
Wiener process, sudden failures and discounting. With --ordinary, they are less extreme. With
--seconds, a study whose checks take more processor time than that is passed over, and counted.

It exits with 1 unless: no result is outside its tolerance, the error estimate holds in 99 % of the
results, at most 1 % of the studies are refused, and no simulation disagrees.
"""

import argparse
import collections
import functools
import math
import multiprocessing
import sys
import time

import timing  # isort: skip (it sets the threads and the path)
import wearwise as ww
from random_studies import disagreement, field_study, random_study, rate_errors

FINER = (1e-3, 1e-2)  # the tolerances to compare with, as shares of the one under test
VISITS = 100_000  # simulated for each study


def examine(options, seed):
    study = (field_study if options.field else random_study)(seed, wide=not options.ordinary)
    record = {"seed": seed}
    start = time.process_time()
    try:
        result = ww.evaluate(study, options.rtol)
    except ww.WearwiseError as error:
        return record | {"refused": str(error), "seconds": time.process_time() - start}
    record["seconds"] = time.process_time() - start
    record["finite"] = all(map(math.isfinite, [result.cost_rate, *vars(result.rates).values()]))
    for share in FINER[options.field :]:
        try:
            finer = ww.evaluate(study, share * options.rtol)
        except ww.WearwiseError:
            continue
        error = abs(result.cost_rate - finer.cost_rate)
        record["finer"] = share
        record["error"] = max(error / finer.cost_rate, *rate_errors(result, finer).values())
        record["bounded"] = error <= result.error
        break
    record["disagreement"] = disagreement(result, VISITS, seed)
    return record | {"all seconds": time.process_time() - start}


def examine_in_time(options, seed):
    return timing.within(options.seconds, lambda: examine(options, seed))


def report(records, rtol):
    print(f"passed over: {records.count(None):,}")
    records = list(filter(None, records))

    def seeds(chosen):
        return f"{len(chosen):,}" + (
            f" (seeds {[r['seed'] for r in chosen[:12]]})" if chosen else ""
        )

    refused = [r for r in records if "refused" in r]
    solved = [r for r in records if "refused" not in r]
    compared = [r for r in solved if "finer" in r]
    simulated = [r for r in solved if r["disagreement"] is not None]
    faults = {
        "not finite": [r for r in solved if not r["finite"]],
        "a figure outside its tolerance": [r for r in compared if r["error"] > rtol],
        "over 5 standard errors from simulation": [r for r in simulated if r["disagreement"] > 5],
    }
    unbounded = [r for r in compared if not r["bounded"]]
    times = sorted(r["seconds"] for r in records)
    print(f"studies: {len(records):,}")
    print(f"refused: {seeds(refused)}")
    for reason, count in collections.Counter(r["refused"][:48] for r in refused).items():
        print(f"  {count} x {reason}...")
    for share, count in collections.Counter(r["finer"] for r in compared).items():
        print(f"compared with rtol {share * rtol:g}: {count:,}")
    print(f"compared with simulation: {len(simulated):,} (the rest take too many visits)")
    for name, chosen in faults.items():
        print(f"{name}: {seeds(chosen)}")
    print(f"error above its estimate: {seeds(unbounded)}")
    print(f"largest relative error of any figure: {max(r['error'] for r in compared):.1e}")
    print(f"time: median {1e3 * times[len(times) // 2]:.2f} ms, longest {times[-1]:.1f} s")
    return (
        not any(faults.values())
        and len(refused) <= 0.01 * len(records)
        and len(unbounded) <= 0.01 * len(compared)
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("count", type=int, nargs="?", default=2000)
    parser.add_argument("first", type=int, nargs="?", default=0)
    parser.add_argument("--rtol", type=float, default=1e-6)
    parser.add_argument("--seconds", type=float, default=0)
    parser.add_argument("--workers", type=int, default=2)
    for flag in ("--field", "--ordinary", "--verbose"):
        parser.add_argument(flag, action="store_true")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    with multiprocessing.Pool(options.workers) as pool:
        records = []
        for record in pool.imap_unordered(functools.partial(examine_in_time, options), seeds):
            records.append(record)
            if options.verbose:
                print(record, flush=True)
    sys.exit(0 if report(records, options.rtol) else 1)
