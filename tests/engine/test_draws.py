"""The simulator's random draws, against their laws in SciPy."""

import numpy as np
import pytest
from scipy import stats

import wearwise as ww

COSTS = ww.Costs(inspection=0.1, repair=0.3, preventive=1, corrective=5, downtime=2)


def path_of(study, cycles):
    return ww.simulate(study, cycles=2).sample_path(cycles, steps=1, seed=1)


def assert_follows(draws, law):
    """The whole law, and each tail of one in a thousand."""
    assert len(draws) > 30_000
    assert stats.kstest(draws, law.cdf).pvalue > 1e-3
    for count in (np.sum(draws < law.ppf(1e-3)), np.sum(draws > law.isf(1e-3))):
        assert stats.binomtest(count, len(draws), 1e-3).pvalue > 1e-3


@pytest.mark.parametrize(
    ("a", "b"), [(2, 5), (1, 1), (1, 3), (4, 1), (1.01, 1.02), (300, 2000), (0.5, 2), (1e6, 3e6)]
)
def test_the_fraction_that_a_repair_leaves(a, b):
    asset = ww.Asset(ww.GammaProcess(shape=4, rate=4), 1e6, repair=ww.ProportionalRepair(a, b))
    policy = ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(1e-9), ww.FixedWait(1), ww.Repair())
    path = path_of(ww.Study(asset, policy, COSTS), 200)
    repairs = np.flatnonzero(path.event == "repair")
    assert_follows(path.level[repairs + 1] / path.level[repairs], stats.beta(a, b))


@pytest.mark.parametrize(
    ("process", "law"),
    [
        (ww.WienerProcess(drift=1, sigma=2), stats.norm(1, 2)),
        (ww.GammaProcess(shape=0.7, rate=0.7), stats.gamma(0.7, scale=1 / 0.7)),
        (ww.GammaProcess(shape=1.3, rate=1.3), stats.gamma(1.3, scale=1 / 1.3)),
        (ww.InverseGaussianProcess(mu=1, lam=0.5), stats.invgauss(2, scale=0.5)),
    ],
    ids=["normal", "gamma under 1", "gamma over 1", "inverse Gaussian"],
)
def test_the_wear_between_two_inspections(process, law):
    policy = ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(1000))
    path = path_of(ww.Study(ww.Asset(process, 2000), policy, COSTS), 50)
    visits = np.flatnonzero(path.event != "")
    assert_follows(path.level[visits] - path.level[visits - 1], law)


@pytest.mark.parametrize("variance", [1e-6, 1e-3, 0.3, 30])
@pytest.mark.parametrize("kind", [ww.GammaProcess, ww.InverseGaussianProcess, ww.WienerProcess])
def test_the_moment_of_an_announced_failure(kind, variance):
    asset = ww.Asset(kind.from_moments(mean=1, variance=variance), 1, failures="announced")
    life = ww.remaining_life(asset)
    study = ww.Study(asset, ww.AgeReplacement(life.ppf(0.9)), COSTS)
    run = ww.simulate(study, cycles=40_000, workers=1)
    exact = ww.evaluate(study).rates
    for name in ("corrective", "preventive"):
        spread = getattr(run.rates_standard_error, name)
        assert getattr(run.rates, name) == pytest.approx(getattr(exact, name), abs=4 * spread)
    # All the replacements together have the rate 1 / (the mean length of a cycle).
    length = 1 / (run.rates.corrective + run.rates.preventive)
    spread = np.std(life.ppf(np.minimum(np.linspace(0.001, 0.999, 200), 0.9))) / 200
    assert length == pytest.approx(1 / (exact.corrective + exact.preventive), abs=4 * spread)
