"""How often the 95 % intervals of a fit cover the truth, on simulated data.

Usage: python -m bench.workflow.coverage [TRIALS [FIRST_CASE]]
"""

import sys
from collections import defaultdict

import numpy as np

import wearwise as ww
from wearwise._planning.example import simulated_inspections

CASES = [
    ("gamma", ww.GammaProcess(shape=2, rate=2), 0.5),
    ("gamma", ww.GammaProcess(shape=0.5, rate=1), 0.3),
    ("inverse_gaussian", ww.InverseGaussianProcess(mu=1, lam=2), 0.5),
    ("inverse_gaussian", ww.InverseGaussianProcess(mu=0.5, lam=1, power=1.3), 0.5),
    ("wiener", ww.WienerProcess(drift=1, sigma=0.8), 0.5),
    ("gamma", ww.GammaProcess(shape=4, rate=4, spread=0.35), 0.3),
    ("inverse_gaussian", ww.InverseGaussianProcess(mu=0.5, lam=2, power=1.3, spread=0.35), 0),
]
UNITS, READINGS = 15, 13


def measure(family, process, noise, trials):
    """Print each parameter's median estimate and coverage, and return whether all are in range."""
    estimates, hits = defaultdict(list), defaultdict(list)
    truths = {}
    for seed in range(trials):
        data = simulated_inspections(process, np.arange(READINGS), UNITS, noise=noise, seed=seed)
        found = ww.fit(
            data, family, power=process.power != 1, noise=noise > 0, spread=process.spread > 0
        )
        for name, (low, high) in found.intervals.items():
            truths[name] = noise if name == "noise" else getattr(process, name)
            estimates[name].append(found.noise if name == "noise" else getattr(found.process, name))
            hits[name].append(low <= truths[name] <= high)
    print(f"{process}, noise {noise}")
    for name, truth in truths.items():
        median, share = np.median(estimates[name]), 100 * np.mean(hits[name])
        print(f"  {name:9} truth {truth:<7.4g} median {median:<7.4g} covered {share:.1f} %")
    return all(0.90 <= np.mean(covered) <= 0.98 for covered in hits.values())


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    cases = CASES[int(sys.argv[2]) :] if len(sys.argv) > 2 else CASES
    print(f"{count} trials of {UNITS} units with {READINGS} readings each; the aim is 90 to 98 %")
    sys.exit(not all([measure(*case, count) for case in cases]))  # noqa: C419
