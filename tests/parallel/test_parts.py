import math
import pickle

import numpy as np
import pytest
from scipy import stats

import wearwise as ww

GROUP = ww.ComponentGroup(3, ww.Weibull(2, 1))
SYSTEM = ww.ParallelSystem([GROUP])


def test_a_frozen_distribution_becomes_plain_data():
    expected = ww.ScipyLifetime("lognorm", [0.5], scale=3)
    assert ww.ComponentGroup(1, stats.lognorm(0.5, 0, 3)).lifetime == expected
    assert ww.ComponentGroup(1, stats.lognorm(scale=3, s=0.5)).lifetime == expected
    assert ww.ComponentGroup(1, stats.expon).lifetime == ww.ScipyLifetime("expon")


@pytest.mark.parametrize("suffix", ["toml", "json"])
@pytest.mark.parametrize(
    "lifetime",
    [stats.truncnorm(-1, np.inf, loc=1), stats.truncate(stats.Normal(mu=1), lb=0)],
    ids=["named", "unnamed"],
)
def test_studies_survive_files_and_pickling(lifetime, suffix, tmp_path):
    system = ww.ParallelSystem([GROUP, ww.ComponentGroup(2, lifetime)], needed=2)
    study = ww.Study(system, ww.CountPolicy(0.5, replace_at=2), ww.Costs(corrective=1))
    study.save(tmp_path / f"study.{suffix}")
    loaded = ww.Study.load(tmp_path / f"study.{suffix}")
    assert loaded == study == pickle.loads(pickle.dumps(study))
    assert ww.evaluate(loaded).cost_rate == ww.evaluate(study).cost_rate


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (
            (2, 1, 3),
            "inspect every 2; repair from 1 failed component; replace from 3 failed components",
        ),
        ((2, 0, 0), "inspect every 2; replace whatever the count"),
        ((2,), "inspect every 2; replace on failure only"),
        ((math.inf, 1, 2), "never inspect"),
    ],
)
def test_the_policy_in_words(policy, words):
    system = ww.ParallelSystem([GROUP], repair=ww.VirtualAgeRepair(1, 1))
    assert ww.Study(system, ww.CountPolicy(*policy)).describe() == words


DEGRADING = ww.Asset(ww.GammaProcess(shape=1, rate=1), 1)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: ww.Weibull(0, 1), "shape must be"),
        (lambda: ww.ComponentGroup(0, GROUP.lifetime), "count must be"),
        (lambda: ww.ComponentGroup(1, 5.0), "lifetime must be a Weibull"),
        (lambda: ww.ComponentGroup(1, stats.poisson(3)), "discrete"),
        (lambda: ww.ComponentGroup(1, stats.gamma), "lacks its parameters"),
        (lambda: ww.ComponentGroup(1, stats.gamma(-1)), "not defined"),
        (lambda: ww.ComponentGroup(1, stats.norm(1, 1)), "negative lives"),
        (lambda: ww.ComponentGroup(1, stats.Normal()), "negative lives"),
        (lambda: ww.ScipyLifetime("lognormal", [1]), "Did you mean 'lognorm'"),
        (lambda: ww.ScipyLifetime("gamma"), r"Give its shapes \(a\)"),
        (lambda: ww.ParallelSystem([]), "groups is empty"),
        (lambda: ww.ParallelSystem(GROUP), "must be a list"),
        (lambda: ww.ParallelSystem([GROUP], needed=4), "only 3 components"),
        (lambda: ww.ParallelSystem([GROUP], ageing="phisical"), "Did you mean 'physical'"),
        (lambda: ww.CountPolicy(1, 3, 2), "Swap them"),
        (lambda: ww.CountPolicy(1, 1.5, 2), "whole number"),
        (lambda: ww.Study(SYSTEM, ww.CountPolicy(1, None, 4)), "only 3 components"),
        (lambda: ww.Study(SYSTEM, ww.CountPolicy(1, 1, 2)), "has no repair"),
        (lambda: ww.Study(DEGRADING, ww.CountPolicy(1)), "for a ParallelSystem"),
        (lambda: ww.Study(SYSTEM, costs=ww.Costs(repair=ww.Linear(level=1))), "no wear"),
    ],
)
def test_bad_input_is_named(build, words):
    with pytest.raises(ww.InputError, match=words):
        build()
