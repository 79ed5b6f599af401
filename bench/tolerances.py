"""How often evaluate misses its tolerance, on many more studies than trust.py can afford.

    python bench/tolerances.py [COUNT [FIRST_SEED]]

It takes the wide random studies that solve quickly: those with a power of 1 and no
PastDependentRepair. Each is solved at two tolerances, and compared with a run at 1e-9. A study that
any of the three refuses is left out.
"""

import multiprocessing
import sys

import timing  # noqa: F401  # isort: skip (it sets the threads and the path)
import wearwise as ww
from random_studies import random_study, rate_errors

RTOLS = (1e-5, 1e-6)


def unresolved(result, finer):
    """The counts that differ by less than evaluate's floor of 1e-14 per visit."""
    counts = {
        name: rate
        for name, rate in vars(finer.rates).items()
        if not name.endswith(("downtime", "outage"))
    }
    floor = 1e-14 * sum(counts.values())
    return {name for name in counts if abs(getattr(result.rates, name) - counts[name]) < floor}


def examine(seed):
    """For each result: its worst error as a multiple of the tolerance, and where that is."""
    study = random_study(seed, wide=True)
    if study.asset.process.power != 1 or isinstance(study.asset.repair, ww.PastDependentRepair):
        return []
    try:
        finer = ww.evaluate(study, 1e-9)
        results = {rtol: ww.evaluate(study, rtol) for rtol in RTOLS}
    except ww.WearwiseError:
        return []
    worst = []
    for rtol, result in results.items():
        errors = rate_errors(result, finer)
        errors["cost_rate"] = abs(result.cost_rate / finer.cost_rate - 1)
        name = max(errors.keys() - unresolved(result, finer), key=errors.get)
        worst.append((errors[name] / rtol, seed, rtol, name))
    return worst


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 50_000
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    with multiprocessing.Pool(2) as pool:
        studies = pool.imap_unordered(examine, range(first, first + count), 20)
        records = sorted((record for study in studies for record in study), reverse=True)
    missed = [record for record in records if record[0] > 1]
    print(f"results: {len(records):,}; with a figure outside its tolerance: {len(missed)}")
    for times, seed, rtol, name in missed:
        print(f"  seed {seed}, rtol {rtol:g}: {name} at {times:.3g} times the tolerance")
