import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import wearwise as ww
from references import cases, public_data
from wearwise._planning.example import simulated_inspections

GAMMA = ww.GammaProcess(shape=2, rate=2)
WALD = ww.InverseGaussianProcess(mu=1, lam=2)
TIMES = np.arange(13.0)


def records(levels, times=None, events=None):
    count = len(levels)
    return ww.Inspections(
        units=("a",),
        unit=np.zeros(count, dtype=np.intp),
        time=np.array(range(count) if times is None else times, dtype=float),
        level=np.array(levels, dtype=float),
        event=np.array(events or [0] * count, dtype=np.int8),
        row=np.arange(count) + 2,
    )


def warned(found, words):
    return any(words in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("file", "case"), [(c["file"], one) for c in cases("fits") for one in c["fits"]]
)
def test_reference_fits(file, case):
    expected = dict(case["process"])
    family = expected.pop("kind").removesuffix("_process")
    found = ww.fit(public_data(file), family, power="power" in expected, noise=False)
    assert {k: getattr(found.process, k) for k in expected} == pytest.approx(expected, rel=1e-5)
    assert found.log_likelihood == pytest.approx(case["log_likelihood"], abs=1e-5)


def test_with_no_spread_the_lasers_are_plain_inverse_gaussian_and_differ_in_rate():
    found = ww.fit(public_data("gaas_laser.csv"), spread=False)
    assert (found.name, found.noise, found.new_level) == ("inverse Gaussian", 0, 0)
    assert found.aic == pytest.approx(-146.2, abs=0.05)
    assert warned(found, "Units differ in rate")


def test_plain_fits_agree_with_scipy():
    data = simulated_inspections(GAMMA, TIMES, 10)
    steps = np.diff(data.level.reshape(10, -1)).ravel()
    shape, _, scale = stats.gamma.fit(steps, floc=0)
    found = ww.fit(data, "gamma", power=False, noise=False)
    assert (found.process.shape, found.process.rate) == pytest.approx((shape, 1 / scale), rel=1e-8)
    assert found.log_likelihood == pytest.approx(stats.gamma.logpdf(steps, shape, 0, scale).sum())
    mu, _, lam = stats.invgauss.fit(steps, floc=0)
    found = ww.fit(data, "inverse_gaussian", power=False, noise=False)
    assert (found.process.mu, found.process.lam) == pytest.approx((mu * lam, lam), rel=1e-8)
    assert found.log_likelihood == pytest.approx(stats.invgauss.logpdf(steps, mu, 0, lam).sum())


@pytest.mark.parametrize(
    ("process", "noise", "name"),
    [
        (GAMMA, 0, "gamma"),
        (WALD, 0, "inverse Gaussian"),
        (replace(WALD, power=1.4), 0, "inverse Gaussian, power-law time"),
        (ww.GammaProcess(shape=0.5, rate=1), 0.1, "gamma, noise"),
    ],
)
def test_auto_finds_the_model_that_made_the_data(process, noise, name):
    found = ww.fit(simulated_inspections(process, TIMES, 40, noise=noise, seed=1))
    assert found.name == found.candidates[0].name == name
    assert found.process.mean == pytest.approx(process.mean, rel=0.15)
    assert found.process.power == pytest.approx(process.power, rel=0.05)
    assert found.noise == pytest.approx(noise, rel=0.15)
    assert found.warnings == ()


@pytest.mark.parametrize(("family", "process"), [("gamma", GAMMA), ("inverse_gaussian", WALD)])
def test_intervals_cover_the_truth_with_noise(family, process):
    truth = {"mean": process.mean, "variance": process.variance, "noise": 0.7}
    hits, ratios = [], []
    for seed in range(30):
        data = simulated_inspections(process, TIMES, 12, noise=0.7, seed=seed)
        found = ww.fit(data, family, power=False, noise=True)
        hits += [
            found.intervals[k][0] <= value <= found.intervals[k][1] for k, value in truth.items()
        ]
        ratios.append(np.array([found.process.mean, found.process.variance, found.noise]))
    assert 0.88 <= np.mean(hits) <= 0.99
    assert np.median(ratios, axis=0) == pytest.approx(list(truth.values()), rel=0.1)


def test_intervals_hold_with_eight_steps():
    hits = []
    for seed in range(150):
        data = simulated_inspections(WALD, np.arange(9), 1, seed=seed)
        limits = ww.fit(data, "inverse_gaussian").intervals
        hits += [limits[k][0] <= getattr(WALD, k) <= limits[k][1] for k in ("mu", "lam")]
    assert 0.88 <= np.mean(hits) <= 0.99


@pytest.mark.parametrize("noise", [0, 0.4])
@pytest.mark.parametrize(("time", "level", "start"), [(1e6, 1e-6, 0), (1e-6, 1e6, 0), (1, -1, 50)])
def test_units_and_direction_do_not_matter(noise, time, level, start):
    data = simulated_inspections(replace(GAMMA, power=1.3), TIMES, 8, noise=noise)
    before = ww.fit(data, "gamma")
    after = ww.fit(replace(data, time=data.time * time, level=start + data.level * level), "gamma")
    power, size = before.process.power, abs(level)
    assert (after.name, after.falling) == (before.name, level < 0)
    assert after.process.power == pytest.approx(power, rel=1e-6)
    assert after.process.rate * size == pytest.approx(before.process.rate, rel=1e-6)
    assert after.process.shape * time**power == pytest.approx(before.process.shape, rel=1e-5)
    assert after.noise / size == pytest.approx(before.noise, rel=1e-6)
    assert after.new_level == pytest.approx(start, abs=noise * size)
    assert after.log_likelihood + 96 * np.log(size) == pytest.approx(
        before.log_likelihood, abs=1e-5
    )


def test_the_new_level_is_carried_back_from_late_first_readings():
    data = simulated_inspections(ww.GammaProcess(shape=20, rate=40), TIMES[3:], 20)
    assert ww.fit(replace(data, level=12 - data.level)).new_level == pytest.approx(12, abs=0.15)
    assert ww.fit(data).new_level == 0
    assert ww.fit(data, new_level=0.25).new_level == 0.25


def test_calendar_years_are_not_taken_for_ages():
    data = simulated_inspections(GAMMA, TIMES, 8)
    found = ww.fit(replace(data, time=data.time + 2010, level=30 - data.level))
    assert found.process.mean == pytest.approx(ww.fit(data).process.mean)
    assert found.new_level == 30
    assert warned(found, "calendar")


def test_known_noise_and_power_are_kept():
    data = simulated_inspections(replace(GAMMA, power=1.2), TIMES, 8, noise=0.3)
    found = ww.fit(data, "gamma", power=1.2, noise=0.3)
    assert (found.noise, found.process.power) == (0.3, 1.2)
    assert found.candidates[0].parameters == 2
    assert not {"noise", "power"} & set(found.intervals)


def test_flat_steps_from_rounding_give_a_noise_no_smaller_than_the_rounding():
    data = simulated_inspections(ww.GammaProcess(shape=0.4, rate=1), TIMES, 15)
    found = ww.fit(replace(data, level=np.round(data.level, 1)), "gamma", power=False)
    assert found.diagnostics.stalled_steps > 30
    assert 0.999 * 0.1 / np.sqrt(12) <= found.noise < 0.05
    assert found.process.mean == pytest.approx(0.4, rel=0.2)


def test_warnings_name_what_is_wrong():
    data = simulated_inspections(ww.GammaProcess(shape=10, rate=10), TIMES, 12)
    assert ww.fit(data, failure_level=15).warnings == ()
    assert warned(ww.fit(data, failure_level=100), "far beyond the data")
    unlike = ww.fit(replace(data, level=data.level * (1 + data.unit % 2)), spread=False)
    assert warned(unlike, "Units differ in rate")
    steady = simulated_inspections(ww.GammaProcess(shape=1e4, rate=1e4), TIMES, 4, noise=0.6)
    assert warned(ww.fit(steady, "gamma", power=False), "cannot be told apart")
    assert warned(ww.fit(records([0, 1.2, 1.9, 3.3])), "only 3 steps")
    steps = np.random.default_rng(0).choice([1.0, 3.0], 300) + np.linspace(0, 0.1, 300)
    assert warned(ww.fit(records(steps.cumsum()), noise=False), "do not follow the fitted law")


def test_wear_keeps_some_scatter_where_noise_could_explain_it_all():
    found = ww.fit(records(np.arange(12) + 0.7 * (-1.0) ** np.arange(12)), "gamma", power=False)
    low, high = found.intervals["variance"]
    assert 30 * low < found.process.variance < high / 3
    assert warned(found, "not the likeliest value")


def test_repairs_and_replacements_split_runs_and_give_the_repair_law():
    random = np.random.default_rng(4)
    times, levels, events, shares, steps = [0], [2.0], [0], [], []
    for time in range(1, 161):
        steps.append(random.gamma(4, 0.25))
        times, levels, events = [*times, time], [*levels, levels[-1] + steps[-1]], [*events, 0]
        if time % 4 == 0:
            replaced = time % 40 == 0
            shares += [] if replaced else [random.beta(2, 5)]
            levels.append(2.0 if replaced else 2 + shares[-1] * (levels[-1] - 2))
            times, events = [*times, time], [*events, 2 if replaced else 1]
    found = ww.fit(records(levels, times, events), "gamma", power=False, noise=False)
    assert (found.increments, found.new_level) == (160, 2)
    assert found.process.mean == pytest.approx(np.mean(steps))
    expected = stats.beta.fit(shares, floc=0, fscale=1)[:2]
    assert (found.repair.a, found.repair.b) == pytest.approx(expected, rel=1e-6)


def test_a_repair_with_no_reading_after_it_is_not_fitted_and_breaks_the_run():
    found = ww.fit(records([0, 1, 2.5, np.nan, 1, 1.8], [0, 1, 2, 2, 3, 4], [0, 0, 0, 1, 0, 0]))
    assert (found.increments, found.repair) == (3, None)
    assert warned(found, "repair was not fitted")


@pytest.mark.parametrize(
    ("levels", "options", "message"),
    [
        ([0, 1], {}, "at least 2 steps"),
        ([1, 1, 1, 1], {}, "no overall change"),
        ([0, 1, 2, 3], {}, "exactly on one curve"),
        ([0, 1, 0.9, 3], {"noise": False}, r"flat or reversed, the first at row 4 \(unit 'a'\)"),
        ([0, 1, 3, 4], {"process": "gama"}, "Did you mean 'gamma'"),
        ([0, 1, 3, 4], {"noise": -1}, "noise must be .* got -1"),
        ([0, 1, 3, 4], {"power": "yes"}, "power must be .* got 'yes'"),
        ([0, 1, 3, 4], {"new_level": np.nan}, "new_level must be"),
        ([9, 8, 6, 5], {"failure_level": 12}, "failure_level is 12, but the readings fall"),
    ],
)
def test_bad_input_is_named(levels, options, message):
    with pytest.raises(ww.InputError, match=message):
        ww.fit(records(levels), **options)


def test_a_fall_that_the_given_noise_cannot_explain_is_located():
    with pytest.raises(ww.AccuracyError, match="row 5"):
        ww.fit(records([0, 1, 3, 0.5, 4, 5]), noise=0.001)


def test_too_many_noisy_steps_are_sampled(monkeypatch):
    monkeypatch.setattr("wearwise._fitting.comparison.MOST_NOISY_STEPS", 1000)
    found = ww.fit(simulated_inspections(GAMMA, TIMES, 100, noise=1), "gamma", power=False)
    assert 450 <= found.increments <= 500
    assert any("at most 1,000 steps" in note and "sample" in note for note in found.notes)
    assert found.process.mean == pytest.approx(1, abs=0.1)


def test_a_large_record_is_searched_for_noise_only_if_it_zigzags():
    steady = ww.GammaProcess(shape=100, rate=100)
    for noise in (0, 0.08):
        data = simulated_inspections(steady, np.arange(22), 100, noise=noise)
        assert ww.fit(data, "gamma", power=False).noise == pytest.approx(noise, rel=0.1)


def test_a_fit_prints_pickles_and_becomes_json():
    found = pickle.loads(pickle.dumps(ww.fit(simulated_inspections(GAMMA, TIMES, 1))))
    assert "95 % interval" in repr(found)
    assert "<table>" in found._repr_html_()
    data = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert data["process"] == found.process.to_dict()
    assert data["intervals"]["mean"] == list(found.intervals["mean"])
    assert data["diagnostics"]["dispersion"] is None
