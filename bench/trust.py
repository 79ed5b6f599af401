"""Whether evaluate can be trusted: wide random studies against a finer run and against simulation.

    python bench/trust.py [COUNT [FIRST_SEED]]        (VERBOSE=1 prints each study's record)

It exits with 1 unless: no result is outside its tolerance, the error estimate holds in 99 % of the
results, at most 1 % of the studies are refused, and no simulation disagrees.
"""

import collections
import math
import multiprocessing
import os
import sys
import time

import timing  # noqa: F401  # isort: skip (it sets the threads and the path)
import wearwise as ww
from random_studies import disagreement, random_study, rate_errors

RTOL = 1e-6
FINER = (1e-9, 1e-8)
VISITS = 300_000  # simulated for each study


def examine(seed):
    study = random_study(seed, wide=True)
    record = {"seed": seed}
    start = time.process_time()
    try:
        result = ww.evaluate(study, RTOL)
    except ww.WearwiseError as error:
        return record | {"refused": str(error), "seconds": time.process_time() - start}
    record["seconds"] = time.process_time() - start
    record["finite"] = all(map(math.isfinite, [result.cost_rate, *vars(result.rates).values()]))
    for rtol in FINER:
        try:
            finer = ww.evaluate(study, rtol)
        except ww.WearwiseError:
            continue
        error = abs(result.cost_rate - finer.cost_rate)
        record["finer"] = rtol
        record["error"] = max(error / finer.cost_rate, *rate_errors(result, finer).values())
        record["bounded"] = error <= result.error
        break
    record["disagreement"] = disagreement(result, VISITS, seed)
    return record | {"all seconds": time.process_time() - start}


def report(records):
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
        "a figure outside its tolerance": [r for r in compared if r["error"] > RTOL],
        "over 5 standard errors from simulation": [r for r in simulated if r["disagreement"] > 5],
    }
    unbounded = [r for r in compared if not r["bounded"]]
    times = sorted(r["seconds"] for r in records)
    print(f"studies: {len(records):,}")
    print(f"refused: {seeds(refused)}")
    for reason, count in collections.Counter(r["refused"][:48] for r in refused).items():
        print(f"  {count} x {reason}...")
    for rtol in FINER:
        print(f"compared with rtol {rtol:g}: {sum(r['finer'] == rtol for r in compared):,}")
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
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    with multiprocessing.Pool(2) as pool:
        records = []
        for record in pool.imap_unordered(examine, range(first, first + count)):
            records.append(record)
            if os.environ.get("VERBOSE"):
                print(record, flush=True)
    sys.exit(0 if report(records) else 1)
