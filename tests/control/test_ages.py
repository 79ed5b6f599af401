"""The best rule over age and level, and its bound, against values that were found in other ways."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import wearwise as ww
from control.test_best_possible import COSTS, DETAILED, NO_REPAIR, STUDY
from references import each_case
from wearwise._bridge.control import best_table

WIENER = ww.WienerProcess(drift=1, sigma=0.7)


def bound(study, rtol=0.02, planned_visits=True):
    return best_table(study, rtol, planned_visits=planned_visits)[1]


@each_case("unrestricted_spread")
def test_reference_optima(case):
    best = ww.best_possible(ww.Study.from_dict(case["study"]), case["planned_visits"])
    assert best.cost_rate == pytest.approx(case["cost_rate"], rel=case["accuracy"])
    assert best.lower_bound == pytest.approx(case["cost_rate"], rel=case["accuracy"])
    assert best.lower_bound < best.cost_rate < best.lower_bound / (1 - 0.005)
    assert any(best.policy.planned or ()) == case["planned_visits"]
    assert ww.Study.from_dict(best.study.to_dict()) == best.study
    assert len(repr(best).splitlines()) < 25


@pytest.mark.parametrize(
    ("study", "planned_visits"),
    [
        (NO_REPAIR, True),
        (
            NO_REPAIR.updated({"costs.discount_rate": 0.1, "asset.durations.inspection": 0.05}),
            False,
        ),
        (DETAILED.updated({"asset.repair": None}), True),
        (DETAILED.updated({"asset.repair": None, "asset.failures": "announced"}), False),
    ],
)
def test_as_the_spread_vanishes_the_level_alone_is_left(study, planned_visits):
    exact = ww.best_possible(study, planned_visits, rtol=1e-3)
    barely = study.updated({"asset.process.spread": 1e-6})
    best = ww.best_possible(barely, planned_visits, rtol=0.02)
    assert best.policy.ages
    coarse = bound(barely, 0.1, planned_visits)
    assert max(coarse, best.lower_bound) < exact.lower_bound < best.cost_rate


@pytest.mark.parametrize("rate", [0, 0.05])
def test_dear_inspections_leave_age_replacement(rate):
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    sd = math.sqrt(math.log1p(0.2**2))
    paces, weights = np.exp(sd * nodes - sd**2 / 2), weights / weights.sum()

    def working(age):
        by_wear = weights @ stats.gamma.cdf(10, 1.2 * age**1.4, scale=paces / 1.2)
        return by_wear * math.exp(-((age / 12) ** 2) - rate * age)

    def cost_rate(age):
        time = integrate.fixed_quad(np.vectorize(working), 0, age, n=24)[0]
        return (7 * working(age) + 20 * (1 - working(age) - rate * time)) / time

    exact = optimize.minimize_scalar(cost_rate, bounds=(2, 6), options={"xatol": 1e-3}).fun
    process = ww.GammaProcess(shape=1.2, rate=1.2, power=1.4, spread=0.2)
    asset = ww.Asset(process, 10, failures="announced", sudden=ww.Weibull(2, 12))
    best = ww.best_possible(
        ww.Study(asset, None, replace(COSTS, inspection=50, discount_rate=rate))
    )
    assert best.lower_bound < exact == pytest.approx(best.cost_rate, rel=2e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {"asset.process.spread": 0.3},
        {"asset.process.power": 1.6, "costs.discount_rate": 0.1},
        {"asset.sudden": ww.Weibull(3, 20), "costs.corrective": ww.Linear(15, 0.5)},
        {"asset.process": WIENER},
    ],
)
def test_the_table_comes_true_and_no_tuned_rule_beats_the_bound(changes):
    study = NO_REPAIR.updated(changes)
    best = ww.best_possible(study, False, rtol=0.02)
    run = ww.simulate(best.study, cycles=30_000, seed=1, workers=1)
    assert abs(run.cost_rate - best.cost_rate) <= 4 * run.standard_error

    def cost_rate(x):
        policy = ww.InspectionPolicy(ww.RiskBased(math.exp(x[0]), learning=True), ww.AtLevel(x[1]))
        return ww.evaluate(replace(study, policy=policy), 1e-3).cost_rate

    box = [(-7, -2), (6, 9.5)]
    tuned = optimize.minimize(
        cost_rate, [-4.5, 8], method="Nelder-Mead", bounds=box, options={"maxfev": 12}
    )
    assert best.lower_bound < tuned.fun < 1.06 * best.cost_rate


@pytest.mark.parametrize(
    "process",
    [
        ww.WienerProcess(drift=1, sigma=1, spread=0.25),
        ww.InverseGaussianProcess.from_moments(mean=1, variance=0.3, spread=0.4),
    ],
)
def test_short_intervals_and_slow_units_meet_the_default(process):
    study = NO_REPAIR.updated({"asset.process": process})
    best = ww.best_possible(study, rtol=0.005)
    run = ww.simulate(best.study, cycles=200_000, seed=1, workers=1)
    assert abs(run.cost_rate - best.cost_rate) <= 4 * run.standard_error
    assert (min(best.policy.levels) < 0) == isinstance(process, ww.WienerProcess)


@pytest.mark.parametrize("planned_visits", [True, False])
def test_as_the_power_vanishes_repairs_go_by_the_level_alone(planned_visits):
    # Repairs pay at every age here, so it is the discounting that ends the ages.
    study = STUDY.updated({"costs.discount_rate": 0.2, "costs.repair": 1})
    exact = ww.best_possible(study, planned_visits)
    assert exact.evaluation.rates.repairs > 0
    barely = study.updated({"asset.process.power": 1 + 1e-9})
    assert 0.98 * exact.cost_rate < bound(barely, 0.02, planned_visits) < exact.lower_bound


@pytest.mark.parametrize(
    "study",
    [
        STUDY.updated({"asset.process.power": 1.3, "costs.repair": 2}),
        DETAILED.updated(
            {"asset.process.power": 1.2, "asset.failures": "announced", "costs.preventive": 9}
        ),
        STUDY.updated({"asset.sudden": ww.Weibull(4, 30), "costs.repair": 2}),
    ],
)
def test_a_unit_that_ages_is_repaired_while_young(study):
    best = ww.best_possible(study, rtol=0.01)
    run = ww.simulate(best.study, cycles=30_000, seed=1, workers=1)
    assert abs(run.cost_rate - best.cost_rate) <= 4 * run.standard_error
    assert best.evaluation.rates.repairs > 0
    assert best.evaluation.rates.preventive > 0
    assert best.cost_rate < bound(study.updated({"asset.repair": None}), 0.005)


def test_repairs_that_pay_for_very_many_lives_are_refused_with_the_remedy():
    with pytest.raises(ww.LimitError, match=r"after 50 lives\. Set asset\.process\.power to 1"):
        ww.best_possible(STUDY.updated({"asset.process.power": 1.001, "costs.repair": 1}))


def test_a_repair_that_never_pays_changes_nothing():
    study = STUDY.updated({"asset.process.power": 1.5, "costs.repair": 8})
    best = ww.best_possible(study)
    assert best.evaluation.rates.repairs == 0
    plain = ww.best_possible(study.updated({"asset.repair": None}))
    assert max(best.lower_bound, plain.lower_bound) < min(best.cost_rate, plain.cost_rate)


def test_a_small_rate_and_a_remote_sudden_failure_change_nothing():
    study = NO_REPAIR.updated({"asset.process.power": 1.5})
    for changes in ({"costs.discount_rate": 1e-13}, {"asset.sudden": ww.Weibull(2, 1e9)}):
        assert bound(study.updated(changes)) == pytest.approx(bound(study), rel=1e-6)


def test_wear_that_can_fall_needs_no_ages():
    best = ww.best_possible(NO_REPAIR.updated({"asset.process": WIENER}), rtol=0.02)
    assert best.policy.ages is None
    assert best.cost_rate == ww.evaluate(best.study).cost_rate


@pytest.mark.parametrize(
    ("changes", "cost_rate"),
    [
        ({"costs.downtime": 0.3}, 0.3),
        # The mean life is that of a constant sudden rate, as wear is negligible.
        ({"costs.corrective": 7, "asset.failures": "announced", "asset.failure_level": 1e3}, 1.4),
    ],
)
def test_doing_nothing_can_be_best(changes, cost_rate):
    best = ww.best_possible(NO_REPAIR.updated(changes | {"asset.sudden": ww.Weibull(1, 5)}))
    assert best.lower_bound <= best.cost_rate == pytest.approx(cost_rate)


def test_units_do_not_matter():
    def best(time, wear):
        process = ww.GammaProcess(shape=1.2 / time**2, rate=1.2 / abs(wear), power=2)
        asset = ww.Asset(process, failure_level=13 * wear, new_level=3 * wear)
        return ww.best_possible(ww.Study(asset, None, replace(COSTS, downtime=10 / time)))

    plain, scaled = best(1, 1), best(1e5, -1e-4)
    assert scaled.cost_rate * 1e5 == pytest.approx(plain.cost_rate, rel=1e-5)
    assert scaled.lower_bound * 1e5 == pytest.approx(plain.lower_bound, rel=1e-5)
    assert "replace" in str(scaled.policy)


def test_an_unreachable_tolerance_is_an_error_only_if_it_was_asked_for(monkeypatch):
    def loose_table(study, _tolerance, planned_visits):
        policy, lower_bound, _ = best_table(study, 0.01, planned_visits=planned_visits)
        return policy, 0.98 * lower_bound, True

    monkeypatch.setattr("wearwise._control.best.best_table", loose_table)
    study = NO_REPAIR.updated({"asset.process.power": 1.5})
    assert "may be up to 2." in repr(ww.best_possible(study))
    with pytest.raises(ww.AccuracyError, match=r"Loosen rtol to 0\.0[34]"):
        ww.best_possible(study, rtol=0.005)
