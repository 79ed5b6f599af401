"""A limit on failures, alone and with one on availability, against SciPy and grids."""

import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

import wearwise as ww
from wearwise._cli import main

FREE = ww.Free()
INTERVAL, TRIGGER = "policy.schedule.interval", "policy.trigger.level"
STUDY = ww.Study(
    ww.Asset(
        ww.GammaProcess.from_moments(mean=1, variance=0.8),
        10,
        durations=ww.Durations(inspection=0.01, preventive=0.05, corrective=0.1),
    ),
    ww.InspectionPolicy(ww.Periodic(FREE), ww.AtLevel(FREE)),
    ww.Costs(inspection=0.3, preventive=10, corrective=20, downtime=8),
)


@pytest.fixture(scope="module")
def unlimited():
    return ww.optimize(STUDY)


def by_scipy(start, most_failures, least_availability=0.0):
    def figures(x):
        result = ww.evaluate(STUDY.updated({INTERVAL: x[0], TRIGGER: x[1]}), 1e-9)
        outage = (1 - result.availability) / (1 - least_availability)
        return np.log([result.cost_rate, result.rates.corrective / most_failures, outage])

    found = optimize.minimize(
        lambda x: figures(x)[0],
        start,
        method="SLSQP",
        bounds=[(0.1, 8), (1, 9.9)],
        constraints={"type": "ineq", "fun": lambda x: -figures(x)[1:]},
        options={"eps": 1e-5, "ftol": 1e-10},
    )
    return math.exp(found.fun)


@pytest.mark.parametrize("limit", [2e-3, 1e-5])
def test_a_limit_that_binds_matches_scipy_and_says_what_it_costs(unlimited, limit):
    best = ww.optimize(STUDY, max_failure_rate=limit)
    assert limit * (1 - 1e-4) < best.evaluation.rates.corrective <= limit
    assert best.cost_rate == pytest.approx(by_scipy([1, 5], limit), rel=1e-5)
    assert best.limit_cost == pytest.approx(best.cost_rate - unlimited.cost_rate)
    assert "limit on failures adds" in repr(best)


def test_a_limit_that_is_kept_anyway_costs_nothing(unlimited):
    easy = ww.optimize(STUDY, max_failure_rate=1)
    assert (easy.values, easy.limit_cost) == (unlimited.values, 0)
    assert unlimited.limit_cost is None


def test_two_limits_that_both_bind():
    alone = ww.optimize(STUDY, max_failure_rate=1e-3)
    least = 1 - 0.93 * (1 - alone.availability)
    both = ww.optimize(STUDY, min_availability=least, max_failure_rate=1e-3)
    assert both.availability == pytest.approx(least, abs=1e-6)
    assert both.availability >= least
    assert 0.9999e-3 < both.evaluation.rates.corrective <= 1e-3
    assert both.cost_rate == pytest.approx(by_scipy([1, 6], 1e-3, least), rel=1e-5)


def test_the_most_available_policy_keeps_the_limit_too():
    surest = ww.optimize(STUDY, "availability", max_failure_rate=1e-4)
    grid = ww.sweep(STUDY, {INTERVAL: np.linspace(0.5, 3, 20), TRIGGER: np.linspace(1, 8, 20)})
    assert surest.evaluation.rates.corrective <= 1e-4
    assert surest.availability >= grid.availability[grid.rates.corrective <= 1e-4].max()


def test_an_impossible_limit_gives_the_lowest_rate():
    bounded = STUDY.updated({INTERVAL: ww.Free(min=2), TRIGGER: ww.Free(min=6)})
    lowest = ww.evaluate(STUDY.updated({INTERVAL: 2, TRIGGER: 6})).rates.corrective
    with pytest.raises(ww.InputError, match=f"max_failure_rate=1e-06: the lowest .* {lowest:.6g}"):
        ww.optimize(bounded, max_failure_rate=1e-6)
    with pytest.raises(ww.InputError, match=r"=0\.9 and max_failure_rate=1e-06: the nearest"):
        ww.optimize(bounded, min_availability=0.9, max_failure_rate=1e-6)


def test_leaving_a_unit_failed_is_no_way_to_keep_the_limit():
    best = ww.optimize(STUDY.updated({"costs.downtime": 0}), max_failure_rate=1e-3)
    assert best.availability > 0.9
    assert best.evaluation.rates.corrective <= 1e-3


def test_age_replacement_under_a_limit_has_a_closed_form():
    system = ww.ParallelSystem([ww.ComponentGroup(1, ww.Weibull(2, 1))], failures="announced")
    study = ww.Study(system, ww.AgeReplacement(FREE), ww.Costs(preventive=1, corrective=5))
    age = ww.optimize(study, max_failure_rate=0.1).policy.age
    mean_cycle = math.sqrt(math.pi) * (stats.norm.cdf(age * math.sqrt(2)) - 0.5)
    assert -math.expm1(-(age**2)) / mean_cycle == pytest.approx(0.1, rel=1e-5)


def test_each_row_of_a_batch_has_its_own_limit(unlimited):
    batch = ww.optimize_many(STUDY, {}, 1, max_failure_rate=[1, 2e-3, -1])
    assert batch.status.tolist() == ["ok", "ok", "invalid"]
    assert "max_failure_rate must be" in batch.message[2]
    assert batch.cost_rate[1] == pytest.approx(by_scipy([1, 5], 2e-3), rel=1e-5)
    extra = batch.cost_rate - unlimited.cost_rate
    np.testing.assert_allclose(batch["limit_cost"], extra, atol=1e-7)
    assert ww.evaluate(batch.study(1)).rates.corrective <= 2e-3


def test_the_commands_take_the_limit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    STUDY.save("s.toml")
    (tmp_path / "fleet.csv").write_text("tag,max_failure_rate\nA,0.002\n")
    costs = []
    for line in (
        "optimize s.toml --max-failure-rate 0.002",
        "sweep s.toml --vary costs.downtime=8 --max-failure-rate 0.002",
        "optimize s.toml --fleet fleet.csv",
    ):
        assert main([*line.split(), "--json"]) == 0
        costs += np.ravel(json.loads(capsys.readouterr().out)["limit_cost"]).tolist()
    assert costs[0] > 0
    assert costs == pytest.approx(costs[:1] * 3, rel=1e-6)
    assert main(["optimize", "s.toml", "--fleet", "fleet.csv"]) == 0
    assert ",limit_cost,cost_rate," in capsys.readouterr().out


@pytest.mark.parametrize("limit", [0, -1, math.nan, "low"])
def test_a_wrong_limit_is_named(limit):
    with pytest.raises(ww.InputError, match="max_failure_rate must be"):
        ww.optimize(STUDY, max_failure_rate=limit)
