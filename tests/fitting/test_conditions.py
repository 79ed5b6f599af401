"""Covariates, and sudden failures."""

import json

import numpy as np
import pytest
from scipy import stats

import wearwise as ww
from references import FOLDER, cases
from wearwise._planning.example import simulated_inspections

SITES = FOLDER / "simulated_sites.csv"
PLAIN = {"power": False, "noise": False}


def fleet(paces, noise=0.0, **columns):
    process = ww.GammaProcess(shape=20, rate=20)
    data = simulated_inspections(process, np.arange(6), len(paces), paces=paces, noise=noise)
    own = {name: np.asarray(values)[data.unit] for name, values in columns.items()}
    return {"unit": data.unit, "time": data.time, "level": data.level} | own


def test_the_reference_fit_and_its_words():
    (case,) = cases("fits_covariates")
    found = ww.fit(SITES, "gamma", spread=True, covariates=case["covariates"], **PLAIN)
    assert found.log_likelihood == pytest.approx(case["log_likelihood"], abs=1e-4)
    assert found.process.spread == pytest.approx(case["spread"], rel=1e-4)
    assert found.effects == pytest.approx(case["effects"], rel=1e-5)
    assert found.process_at(**case["at"]).mean == pytest.approx(case["mean"], rel=1e-5)
    assert found.process_at(**found.conditions) == found.process
    assert all(low < found.effects[k] < high for k, (low, high) in found.effect_intervals.items())
    assert "lining epoxy: 43 % slower than bare" in repr(found)
    assert json.loads(json.dumps(found.to_dict()))["effects"] == found.effects
    with pytest.warns(UserWarning, match="temperature is 200, outside the range"):
        found.process_at(temperature=200, lining="Epoxy")
    for conditions, message in (
        ({"temperature": 50}, "need a value for 'lining'"),
        ({"temperature": 50, "lining": "epoxi"}, "Did you mean 'epoxy'"),
        ({"temprature": 50, "lining": "bare"}, "Did you mean 'temperature'"),
    ):
        with pytest.raises(ww.InputError, match=message):
            found.process_at(**conditions)


def test_an_unused_column_that_explains_the_spread_is_named():
    named = " ".join(ww.fit(SITES, covariates="lining", **PLAIN).warnings)
    assert "'temperature' explains" in named
    unrelated = fleet(np.geomspace(0.5, 2, 30), height=np.arange(30) * 7 % 5)
    assert not any("explains" in warning for warning in ww.fit(unrelated, **PLAIN).warnings)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_the_arrhenius_and_power_laws_give_their_constants(noise):
    celsius, load = np.repeat([40, 70, 100], 8), np.tile([1, 2, 4, 8], 6)
    paces = np.exp(-0.4 / 8.617333e-5 * (1 / (celsius + 273.15) - 1 / 343.15)) * (load / 3) ** 0.7
    data = fleet(paces, noise, oven=celsius, load=load, kelvin=celsius + 273.15)
    options = {"process": "gamma", "power": False, "noise": noise > 0}
    found = ww.fit(data, covariates=["oven:arrhenius", "load:power_law"], **options)
    assert found.effects == pytest.approx({"oven": 0.4, "load": 0.7}, rel=0.1)
    assert found.process_at(oven=70, load=3).shape == pytest.approx(20, rel=0.3)
    same = ww.fit(data, covariates={"kelvin": "arrhenius_kelvin", "load": "power_law"}, **options)
    assert same.effects["kelvin"] == pytest.approx(found.effects["oven"], rel=1e-3)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        (["same"], "for every unit"),
        (["load", "twice"], "cannot be told apart"),
        (["load:power_law"], r"row \d+ \(unit '0'\): 'load' is 0"),
        (["serial:category", "load"], "8 effects to estimate from 8 units"),
        ({"load": "arhenius"}, "Did you mean 'arrhenius'"),
        (3, "must be a list of headings"),
    ],
)
def test_unusable_covariates_are_named(covariates, message):
    load = np.arange(8) % 4
    data = fleet(np.ones(8), same=[5] * 8, load=load, twice=2 * load, serial=np.arange(8) + 50)
    with pytest.raises(ww.InputError, match=message):
        ww.fit(data, covariates=covariates)


def with_failures(ages, until=10):
    """Units read once a year, which fail suddenly at these ages, far short of the level 50."""
    random, rows = np.random.default_rng(0), []
    for unit, age in enumerate(ages):
        times = np.arange(0, min(age, until + 0.5))
        levels = np.append(0, random.gamma(4, 0.25, len(times) - 1).cumsum())
        rows += [(unit, t, x, "") for t, x in zip(times, levels, strict=True)]
        rows += [(unit, age, None, "failed")] * bool(age < until)
    return dict(
        zip(("unit", "time", "level", "event"), map(list, zip(*rows, strict=True)), strict=True)
    )


def test_sudden_failures_get_the_censored_weibull_fit():
    ages = 12 * np.random.default_rng(1).weibull(2, 40)
    found = ww.fit(with_failures(ages), "gamma", failure_level=50, **PLAIN)
    censored = stats.CensoredData.right_censored(np.minimum(ages, 10), ages >= 10)
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    assert (found.sudden.shape, found.sudden.scale) == pytest.approx((shape, scale), rel=1e-3)


def test_few_sudden_failures_get_a_constant_rate_and_wear_failures_none():
    data = with_failures([2.5, 7.5, 99, 99, 99])
    found = ww.fit(data, "gamma", failure_level=50, **PLAIN)
    assert (found.sudden.shape, found.sudden.scale) == (1, pytest.approx(40 / 2))
    assert any("too few" in warning for warning in found.warnings)
    assert any("failure_level" in note for note in ww.fit(data, "gamma", **PLAIN).notes)
    assert ww.fit(with_failures([7.5, 99, 99]), "gamma", failure_level=5, **PLAIN).sudden is None


def test_a_replacement_after_a_sudden_failure_starts_a_new_life():
    rows = [
        (0, 0, ""),
        (1, 1.2, ""),
        (3, 2.9, "failed"),
        (4, 0, "replaced"),
        (6, 2.2, ""),
        (9, 4.6, ""),
    ]
    data = dict(zip(("time", "level", "event"), map(list, zip(*rows, strict=True)), strict=True))
    assert ww.fit(data, "gamma", failure_level=50).sudden.scale == pytest.approx(3 + 5)
