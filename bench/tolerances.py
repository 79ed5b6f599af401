"""How often evaluate misses its tolerance, on many more studies than trust.py can afford.

    python bench/tolerances.py [COUNT [FIRST_SEED]] [--field] [--seconds S]

It takes the wide random studies that solve quickly: those with a power of 1 and no
PastDependentRepair. Each is solved at two tolerances, and compared with a run at 1e-9.

With --field, it takes ordinary and wide studies in turn, with all the parts of real fleets. Each is
solved at five tolerances from 1e-2 to 1e-6, and compared with a run at 1e-8.

With --seconds, no solve may take more processor time than that. Where a finer one is too slow or is
refused, the finest that came in time serves for the comparison.
"""

import argparse
import collections
import functools
import multiprocessing

import timing  # isort: skip (it sets the threads and the path)
import wearwise as ww
from random_studies import field_study, random_study, rate_errors

PLAIN_RTOLS = (1e-5, 1e-6, 1e-9)
FIELD_RTOLS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8)


def unresolved(result, finer):
    """The counts that differ by less than evaluate's floor of 1e-14 per visit."""
    counts = {
        name: rate
        for name, rate in vars(finer.rates).items()
        if not name.endswith(("downtime", "outage"))
    }
    floor = 1e-14 * sum(counts.values())
    return {name for name in counts if abs(getattr(result.rates, name) - counts[name]) < floor}


def solves(study, rtols, seconds):
    """The results at these tolerances, up to the first that gives none, and why that one did."""
    results = {}
    for rtol in rtols:
        try:
            result = timing.within(seconds, functools.partial(ww.evaluate, study, rtol))
        except ww.WearwiseError:
            return results, "refused"
        if result is None:
            return results, "passed over"
        results[rtol] = result
    return results, ""


def examine(options, seed):
    """Why a study gave no results, or each one's worst error as a multiple of its tolerance."""
    if options.field:
        study = timing.within(options.seconds, lambda: field_study(seed, wide=seed % 2 == 1))
        if study is None:
            return "passed over"
    else:
        study = random_study(seed, wide=True)
        if study.asset.process.power != 1 or "PastDependent" in repr(study.asset.repair):
            return "not taken"
    results, ending = solves(study, FIELD_RTOLS if options.field else PLAIN_RTOLS, options.seconds)
    if len(results) < 2:
        return ending
    _, finer = results.popitem()
    worst = []
    for rtol, result in results.items():
        errors = rate_errors(result, finer)
        errors["cost_rate"] = abs(result.cost_rate / finer.cost_rate - 1)
        name = max(errors.keys() - unresolved(result, finer), key=errors.get)
        worst.append((errors[name] / rtol, seed, rtol, name))
    return worst


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("count", type=int, nargs="?", default=50_000)
    parser.add_argument("first", type=int, nargs="?", default=0)
    parser.add_argument("--field", action="store_true")
    parser.add_argument("--seconds", type=float, default=0)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    with multiprocessing.Pool(options.workers) as pool:
        studies = list(pool.imap_unordered(functools.partial(examine, options), seeds, 5))
    print(dict(collections.Counter(s if isinstance(s, str) else "compared" for s in studies)))
    records = sorted((r for s in studies if not isinstance(s, str) for r in s), reverse=True)
    missed = sum(record[0] > 1 for record in records)
    print(f"results: {len(records):,}; with a figure outside its tolerance: {missed}. The worst:")
    for times, seed, rtol, name in records[: missed + 10]:
        print(f"  seed {seed}, rtol {rtol:g}: {name} at {times:.3g} times the tolerance")
    print("results by rtol:", dict(collections.Counter(record[2] for record in records)))
