"""Calibrates the constants of the solver on the level, on random studies.

    python cpp/tools/calibrate.py errors [COUNT]    the error model of level/calibration.hpp
    python cpp/tools/calibrate.py mesh [COUNT]      the first mesh of mesh/tuning.hpp

Each prints the present constants beside those that the studies favour. Edit the header by hand, and
then run bench/trust.py and bench/tolerances.py.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, sparse

import wearwise as ww
from wearwise._bridge.studies import core_study
from wearwise._core import degrading

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from random_studies import random_study

COVERAGE = 0.995
LEAST_SHARE = 0.5  # of a present coefficient, since the cases that need a term may be rare
COARSE_TOLERANCES = (1e-3, 1e-5)
PRESENT = degrading.calibration()
TERMS = [name for name in PRESENT if name.startswith("errors.") and name != "errors.safety"]


def quick_studies(count: int) -> Iterator[ww.Study]:
    """Ordinary and wide studies in turn, but for those that take many layers."""
    for seed in range(count):
        study = random_study(seed, wide=seed % 2 == 1)
        if study.asset.process.power == 1 and "PastDependent" not in repr(study.asset):
            yield study


def error_terms(study: ww.Study) -> Iterator[Any]:
    """For each rate on each coarse mesh: the model's terms, as multiples of the true error."""
    core = core_study(study)
    exact = np.array(degrading.calibration_trial(core, 1e-9, {}, False)[0])
    nothing = dict.fromkeys(TERMS, 0.0) | {"errors.safety": 1.0}
    for rtol in COARSE_TOLERANCES:
        rates, rest, _ = map(np.array, degrading.calibration_trial(core, rtol, nothing, True))
        terms = [degrading.calibration_trial(core, rtol, nothing | {t: 1}, True)[1] for t in TERMS]
        # The rest of the estimate is for the integrals, and covers the smallest errors.
        errors = abs(rates - exact) - rest
        for rate in np.flatnonzero((errors > 0) & (rest > 0) & (errors < 0.01 * exact))[:8]:
            yield (np.array(terms)[:, rate] - rest[rate]) / errors[rate]


def fit_error_model(count: int) -> None:
    """The tightest coefficients that bound enough of the errors, by linear programming."""
    rows = []
    for study in quick_studies(count):
        try:
            rows += error_terms(study)
        except ww.WearwiseError:
            continue
    terms = np.maximum(np.array(rows), 0)
    present = np.array([PRESENT[name] for name in TERMS])
    # The mean of the estimate, as a share of the present one, plus a penalty on each shortfall.
    size = (terms / (terms @ present + 1e-300)[:, None]).mean(axis=0)
    ranges = [(LEAST_SHARE * value, None) for value in present] + [(0, None)] * len(terms)
    rows_bound = sparse.hstack([-np.minimum(terms, 1e6), -sparse.eye(len(terms))])
    for penalty in 2.0 ** np.arange(2, 16):
        objective = np.append(size, np.full(len(terms), penalty / len(terms)))
        fitted = optimize.linprog(objective, rows_bound, -np.ones(len(terms)), bounds=ranges).x
        fitted = fitted[: len(TERMS)]
        if np.mean(terms @ fitted >= 1 - 1e-9) >= COVERAGE:
            break
    print(f"{len(terms):,} rates{'':25} present   fitted")
    for name, old, new in zip(TERMS, present, fitted, strict=True):
        print(f"{name:34}{old:9.3g}{new:9.3g}")
    ratios = terms @ np.column_stack([present, fitted])
    for label, row in {
        "share of errors bounded": np.mean(ratios >= 1 - 1e-9, axis=0),
        "median estimate over error": np.median(ratios, axis=0),
        "least estimate over error": ratios.min(axis=0),
    }.items():
        print(f"{label:34}{row[0]:9.4g}{row[1]:9.4g}")


def vary_mesh(count: int) -> None:
    """The geometric mean of the work, as each constant is lowered and raised by a quarter."""
    cores = [core_study(study) for study in quick_studies(count)]

    def log_work(core: Any, changes: dict[str, float]) -> float:
        try:
            return float(np.log1p(degrading.calibration_trial(core, 1e-6, changes, False)[2]))
        except ww.WearwiseError:
            return np.nan

    present = np.array([log_work(core, {}) for core in cores])
    print(f"{'':34}{'present':>9}  work if lower, higher")
    for name in (name for name in PRESENT if name.startswith("mesh.")):
        works = [
            np.exp(np.nanmean([log_work(c, {name: PRESENT[name] * by}) for c in cores] - present))
            for by in (0.8, 1.25)
        ]
        print(f"{name:34}{PRESENT[name]:9.3g}{works[0]:15.3f}{works[1]:8.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("constants", choices=["errors", "mesh"])
    parser.add_argument("count", type=int, nargs="?", default=4000)
    options = parser.parse_args()
    (fit_error_model if options.constants == "errors" else vary_mesh)(options.count)
