"""Optima of random studies against rivals that are drawn without the search's own ranges."""

import numpy as np
import pytest

import wearwise as ww
from random_studies import free_study, random_study
from wearwise._parts import paths

# Studies that are quick to evaluate, and that between them have every kind of rule.
SEEDS = [0, 1, 2, 7, 8, 9, 10, 15, 16, 17, 18, 20, 22, 23, 24, 27, 29, 31, 32, 36]


def rivals(study, centres, rng, count):
    """Policies at all distances from some others."""
    asset, columns = study.asset, {}
    which = rng.integers(len(centres), size=count)
    reach = 10 ** rng.uniform(-3, 0.3, count)
    for path in centres[0]:
        centre = np.array([values[path] for values in centres], dtype=float)[which]
        noise = reach * rng.normal(size=count) * (rng.random(count) < 0.7)
        if "level" in path:
            columns[path] = centre + noise * (asset.failure_level - asset.new_level) / 3
        elif path.endswith("first"):
            columns[path] = np.round(np.minimum(centre, 30) + 5 * noise)
        elif path.endswith("reliability"):
            columns[path] = 1 - (1 - centre) * np.exp(noise)
        else:
            columns[path] = centre * np.exp(noise)
    return columns


@pytest.mark.parametrize("seed", SEEDS)
def test_no_rival_beats_the_optimum(seed):
    study = random_study(seed)
    drawn = {
        path: value
        for path, value in paths.walk(study.policy, "policy.")
        if type(value) in (int, float)
    }
    rng = np.random.default_rng(seed)
    free = rng.permutation(list(drawn))[:3].tolist()
    best = ww.optimize(study.updated(dict.fromkeys(free, ww.Free())))
    centres = [best.values, {path: drawn[path] for path in free}]
    batch = ww.evaluate_many(study, rivals(study, centres, rng, 300), 1)
    assert batch.ok.sum() > 30
    assert best.cost_rate <= np.nanmin(batch.cost_rate) * (1 + 1e-5)


NARROW_BASINS = {
    # The best rule is to replace by age, in the guise of a wait from the new level.
    107: {"schedule.risk": 0.5, "trigger.level": 0.0, "wait.time": 1123.748},
    # The same, in the guise of acting at the first inspection.
    250: {"schedule.interval": 0.6278271, "trigger.level": 0.0, "action.level": 0.0},
    # The next basin is one long interval away, with all the zones moved.
    263: {
        "schedule.levels": [5.216564e-05, 5.862341e-05],
        "schedule.period": 1.037584,
        "trigger.std": 0.221017,
    },
    # A trigger close to failure pays only with no wait at all.
    385: {"schedule.risk": 2.555825e-4, "trigger.level": 50.37802, "wait.time": 0.0},
    # An early trigger pays only if the action is always a repair.
    587: {"schedule.interval": 2.296696, "trigger.std": 0.0908141, "action.risk": 1.0},
}


@pytest.mark.parametrize("seed", NARROW_BASINS)
def test_an_extreme_study_gets_the_basin_that_a_long_search_finds(seed):
    study = free_study(seed, wide=True)
    rival = study.updated({f"policy.{path}": value for path, value in NARROW_BASINS[seed].items()})
    best = ww.optimize(study, local_optima=0)
    assert best.cost_rate <= ww.evaluate(rival).cost_rate * (1 + 1e-6)
