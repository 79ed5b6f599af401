"""How often `fit` finds what is not there, and `fit`, `backtest` and `advise` warn in vain.

Every file is simulated from a model that `fit` can take, so each finding counted here is false.

Usage: python -m bench.workflow.false_alarms [TRIALS]
"""

import re
import sys
from collections import Counter

import numpy as np

import wearwise as ww
from wearwise._planning.example import simulated_inspections

# The process, the noise, the number of units and the times of the readings.
CASES = [
    (ww.GammaProcess(shape=2, rate=2), 0, 15, np.arange(11)),
    (ww.GammaProcess(shape=0.3, rate=0.3), 0, 8, np.arange(9)),
    (ww.InverseGaussianProcess(mu=1, lam=1), 0, 6, np.arange(8)),
    (ww.InverseGaussianProcess(mu=0.3, lam=1, power=1.5), 0, 15, np.arange(2, 11)),
    (ww.GammaProcess(shape=2, rate=2), 0.5, 12, np.arange(9)),
    (ww.GammaProcess(shape=5, rate=5, spread=0.35), 0, 15, np.arange(11)),
]


def findings(process, noise, units, times, seed):
    data = simulated_inspections(process, times, units, noise=noise, seed=seed)
    model = ww.fit(data)
    if model.process.spread and not process.spread:
        yield "a spread"
    if process.spread and not model.process.spread:
        yield "no spread"
    if model.process.power != 1 and process.power == 1:
        yield "a power"
    if model.noise and not noise:
        yield "noise"
    if isinstance(model.process, ww.WienerProcess):
        yield "wear that can fall"
    if model.warnings:
        yield "any warning"
    yield from {"warning: " + re.sub(r"'.*'|[\d.]+", "#", w)[:45] for w in model.warnings}
    if ww.backtest(model).passed is False:
        yield "a failed backtest"
    gauge = ww.NoisyGauge(noise) if noise else None
    policy = ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(15), gauge=gauge)
    if ww.advise(ww.Study(ww.Asset(process, 20), policy), data).warnings:
        yield "a warning from advise"


if __name__ == "__main__":
    trials = int(sys.argv[1]) if len(sys.argv) > 1 else 50
    total = Counter()
    for case in CASES:
        counts = Counter(found for seed in range(trials) for found in findings(*case, seed))
        print(f"{case[0]}, noise {case[1]}, {case[2]} units: of {trials} files")
        for name, count in sorted(counts.items()):
            print(f"  {count:4}  {name}", flush=True)
        total += counts
    print(f"In all, of {trials * len(CASES)} files")
    for name, count in sorted(total.items()):
        print(f"  {count:4}  {name}")
