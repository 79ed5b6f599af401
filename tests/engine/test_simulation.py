import numpy as np
import pytest
from scipy import stats

import wearwise as ww
from references import cases


def test_the_seed_decides_and_the_workers_do_not(study):
    one, three = (ww.simulate(study, cycles=20_000, seed=7, workers=n) for n in (1, 3))
    assert one == three
    assert ww.simulate(study, cycles=20_000, seed=8).cost_rate != one.cost_rate
    fresh = ww.simulate(study, cycles=100, seed=None)
    assert ww.simulate(study, cycles=100, seed=fresh.seed) == fresh


def test_standard_errors_are_the_spread_of_the_runs(study):
    exact = ww.evaluate(study)
    runs = [ww.simulate(study, cycles=2000, seed=seed) for seed in range(300)]
    for name, spread in (
        ("cost_rate", "standard_error"),
        ("availability", "availability_standard_error"),
    ):
        scores = [
            (getattr(run, name) - getattr(exact, name)) / getattr(run, spread) for run in runs
        ]
        assert np.std(scores) == pytest.approx(1, abs=0.15)
        assert abs(np.mean(scores)) < 0.25


@pytest.mark.parametrize("argument", [{"cycles": 1}, {"cycles": 2.5}, {"seed": -1}, {"workers": 0}])
def test_bad_arguments_are_named(study, argument):
    with pytest.raises(ww.InputError, match=next(iter(argument))):
        ww.simulate(study, **argument)


LAW_CASES = [
    cases("omshi_grall_2021")[2],
    cases("castanier_2003")[3],
    cases("huynh_2021")[0],
    *cases("mixed"),
]


@pytest.mark.parametrize("case", LAW_CASES, ids=lambda case: case["name"])
def test_sample_paths_follow_the_rates_and_the_stationary_laws(case):
    study = ww.Study.from_dict(case["study"])
    exact, path = (
        ww.evaluate(study),
        ww.simulate(study, cycles=2).sample_path(cycles=20_000, steps=2),
    )
    assert np.all(np.diff(path.time) >= 0)
    assert np.sum(path.event == "repair") / path.time[-1] == pytest.approx(
        exact.rates.repairs, rel=0.05
    )
    for after, events in (
        ("visit", path.event != ""),
        ("restart", ~np.isin(path.event, ["", "inspection"])),
    ):
        levels, law = path.level[np.flatnonzero(events) + 1], exact.stationary_law(after)
        grid = np.linspace(0, study.asset.failure_level, 41)
        assert law.cdf(grid) == pytest.approx((levels[:, None] <= grid).mean(axis=0), abs=0.012)
        assert law.cdf(grid[-1]) == pytest.approx(1)


@pytest.mark.parametrize("restart", [0.435, 0.445, 0.455], ids="restart at {}".format)
def test_a_few_long_lives_among_many_short_ones(study, restart):
    """New units nearly all fail unseen, but a repaired one is out of step and lasts long."""
    process = ww.GammaProcess.from_moments(mean=1, variance=2e-4)
    asset = ww.Asset(process, 1, repair=ww.ControlledRepair(5000, 1))
    policy = ww.InspectionPolicy(
        ww.Periodic(0.52), ww.AtLevel(0.7), action=ww.Repair(), restart_level=restart
    )
    rare = ww.Study(asset, policy, study.costs)
    exact = ww.evaluate(rare).cost_rate
    runs = [ww.simulate(rare, cycles=8000, seed=seed) for seed in range(16)]
    scores = np.array([(run.cost_rate - exact) / run.standard_error for run in runs])
    assert abs(scores.mean()) < 1
    assert 0.5 < scores.std() < 1.7


def test_the_stationary_law_is_a_fixed_point_of_the_transition_law():
    result = ww.evaluate(ww.Study.from_dict(cases("huynh_2021")[0]["study"]))
    law, edges, levels = result.stationary_law("restart"), np.linspace(0, 15, 121), [0, 5, 9, 12]
    image = law.atom * result.transition_law(0).cdf(levels)
    for mass, start in zip(np.diff(law.cdf(edges)), (edges[1:] + edges[:-1]) / 2, strict=True):
        image += mass * result.transition_law(start).cdf(levels)
    assert image == pytest.approx(law.cdf(levels), abs=3e-4)
    assert result.transition_law(4).pdf(3.9) == 0  # no repair does better than the one before


def test_a_density_with_a_pole():
    """Below the trigger, the visits are the sum of the laws of 1, 2, ... steps."""
    result = ww.evaluate(ww.Study.from_dict(cases("threshold")[2]["study"]))
    law, levels = result.stationary_law(), np.array([1e-4, 0.01, 0.3, 2, 5.9])
    steps = stats.gamma(0.1 * np.arange(1, 400)[:, None], scale=2)
    assert law.pdf(levels) == pytest.approx(law.atom * steps.pdf(levels).sum(axis=0), rel=1e-4)
    assert law.cdf(levels) == pytest.approx(
        law.atom * (1 + steps.cdf(levels).sum(axis=0)), abs=1e-7
    )


def test_results_print_and_convert(study):
    exact = ww.evaluate(study)
    simulated = ww.simulate(study, cycles=100)
    results = (
        exact,
        simulated,
        exact.stationary_law(),
        exact.inspection_outcomes(3),
        simulated.sample_path(),
        ww.remaining_life(study.asset),
    )
    for result in results:
        assert "<table>" in result._repr_html_()
        assert len(repr(result).splitlines()) > 2
        assert result.to_dict()
    assert "inspect every 1; at 6 or above, repair if below 8, else replace" in str(exact)
    assert exact.to_dict()["rates"]["repairs"] == exact.rates.repairs


def test_the_far_tail_of_the_restart_level():
    study = ww.papers.huynh_2021.study(3, 1.1, 0.95, 4)
    path = ww.simulate(study, cycles=2).sample_path(cycles=60_000, steps=1)
    levels = path.level[np.flatnonzero(~np.isin(path.event, ["", "inspection"])) + 1]
    edges = np.linspace(12, 14.8, 15)
    expected = len(levels) * np.diff(ww.evaluate(study).stationary_law("restart").cdf(edges))
    assert np.max(abs(np.histogram(levels, edges)[0] - expected) / np.sqrt(expected)) < 4
