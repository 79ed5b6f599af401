"""Fits with a spread, and of the Wiener process."""

from dataclasses import replace

import numpy as np
import pytest

import wearwise as ww
from references import cases, public_data
from wearwise._fitting.selection import RISING
from wearwise._planning.example import simulated_inspections

GAMMA = ww.GammaProcess(shape=5, rate=5, spread=0.4)
TIMES = np.arange(9.0)


@pytest.mark.parametrize("case", cases("fits_spread"))
def test_reference_fits(case):
    expected = dict(case["process"])
    name = expected.pop("kind").removesuffix("_process")
    options = {key: key in expected for key in ("power", "noise", "spread")}
    found = ww.fit(public_data(case["file"]), name, **options)
    assert {k: getattr(found.process, k) for k in expected} == pytest.approx(expected, rel=1e-5)
    assert found.log_likelihood == pytest.approx(case["log_likelihood"], abs=1e-5)


def test_auto_finds_the_lasers_spread_and_a_named_process_has_none():
    found = ww.fit(public_data("gaas_laser.csv"))
    assert (found.name, found.warnings) == ("inverse Gaussian, spread", ())
    assert found.aic == pytest.approx(-183.6, abs=0.05)
    assert ww.fit(public_data("gaas_laser.csv"), "inverse_gaussian").process.spread == 0


@pytest.mark.parametrize("noise", [0, 0.3])
def test_the_spread_the_power_and_each_units_pace_lie_in_their_intervals(noise):
    process, sd = replace(GAMMA, power=1.3), np.sqrt(np.log1p(0.4**2))
    paces = np.random.default_rng(0).lognormal(-(sd**2) / 2, sd, 60)
    data = simulated_inspections(process, TIMES[:7], 60, noise=noise, paces=paces)
    found = ww.fit(data, "gamma", power=True, noise=noise > 0, spread=True)
    for name in ("spread", "power", "shape"):
        low, high = found.intervals[name]
        assert low < getattr(process, name) < high < 2.5 * low
    own = paces * process.mean / found.process.mean
    assert np.mean([p.low < x < p.high for p, x in zip(found.paces, own, strict=True)]) > 0.85
    assert np.corrcoef([p.pace for p in found.paces], paces)[0, 1] > 0.9


def test_a_spread_that_is_asked_for_but_absent_has_an_interval_from_0():
    data = simulated_inspections(replace(GAMMA, spread=0), TIMES, 20, seed=2)
    found = ww.fit(data, "gamma", power=False, noise=False, spread=True)
    assert found.intervals["spread"][0] == 0
    assert 0.03 < found.intervals["spread"][1] < 0.3
    assert ww.fit(data, noise=False).process.spread == 0
    assert ww.fit(data, "gamma", noise=False, spread=0.25).process.spread == pytest.approx(0.25)
    with pytest.raises(ww.InputError, match="too few units"):
        ww.fit(data.select(0), spread=True)


def test_plausible_models_scatter_as_the_intervals_say():
    found = ww.fit(simulated_inspections(GAMMA, TIMES, 40), "gamma", noise=False, spread=True)
    assert found._plausible(np.zeros((1, len(found._uncertain)))) == [(found.process, 0)]
    normals = np.random.default_rng(0).standard_normal((1500, len(found._uncertain)))
    drawn = [process for process, _ in found._plausible(normals)]
    for name in ("mean", "spread", "shape"):
        limits = np.quantile([getattr(process, name) for process in drawn], [0.025, 0.975])
        assert limits == pytest.approx(found.intervals[name], rel=0.04)


def test_wear_that_falls_is_chosen_only_on_clear_evidence_and_can_be_left_out():
    falling = simulated_inspections(ww.WienerProcess(drift=1, sigma=3), np.arange(21), 8)
    found = ww.fit(falling, power=False, spread=False)
    assert found.name == "Wiener"
    assert found.process.sigma == pytest.approx(np.diff(falling.level.reshape(8, -1)).std())
    assert not ww.fit(falling, RISING, power=False, spread=False).process._can_fall
    steady = simulated_inspections(ww.WienerProcess(drift=1, sigma=0.1), TIMES, 8)
    assert not ww.fit(steady, noise=False).process._can_fall


def test_a_large_noisy_fleet_is_chosen_on_a_sample_and_fitted_whole(monkeypatch):
    monkeypatch.setattr("wearwise._fitting.comparison._NOISY_SAMPLE", 200)
    data = simulated_inspections(GAMMA, TIMES[:5], 300, noise=0.5)
    found = ww.fit(data, "gamma", power=False, noise=True, spread=True)
    monkeypatch.undo()
    whole = ww.fit(data, "gamma", power=False, noise=True, spread=True)
    assert found.increments == 1200
    best = whole._estimates[0]
    assert best.at(found._estimates[0].point) == pytest.approx(best.at(best.point), abs=0.15)


@pytest.mark.parametrize("name", ["gamma", "inverse_gaussian"])
def test_the_models_that_three_units_allow_do_fit_those_units(name):
    process = ww.InverseGaussianProcess(mu=1, lam=60, spread=0.4)
    data = simulated_inspections(process, np.arange(6), 3, seed=1)
    found = ww.fit(data, name, power=False, noise=False, spread=True)
    estimate = found._estimates[0]
    points = found._region.points(1.96 * np.vstack([np.eye(3), -np.eye(3)]))
    # At a 95 % limit for the mean of three normal values, the log-likelihood falls by 3.5 if their
    # variance is fitted anew, and by 4.303^2 * 3 / 4 if it stays.
    assert max(estimate.value - estimate.at(point) for point in points) < 4.303**2 * 3 / 4 + 1
    medians = np.exp(points[:, 0]) / np.hypot(1, np.exp(points[:, 4]))
    own = np.log(data.level[data.time == 5])
    limit = np.exp(4.303 * own.std(ddof=1) / np.sqrt(3))
    assert medians.max() / medians.min() == pytest.approx(limit**2, rel=0.1)
