"""The best rule on the level alone, with a discount rate."""

import math

import pytest
from scipy import integrate, optimize

import wearwise as ww
from control.test_best_possible import NO_REPAIR, STUDY, surviving

TIMED = STUDY.updated(
    {
        "asset.durations": ww.Durations(0.1, 0.5, 0.8, 1.5),
        "costs.repair": ww.Linear(1, level=0.1, recovery=0.2),
        "costs.planned_outage": 2,
    }
)


def discounted(study, rate):
    return study.updated({"costs.discount_rate": rate})


def worth_of_working(rate, until=100):
    return integrate.quad(lambda t: math.exp(-rate * t) * surviving(t), 0, until)[0]


def test_dear_inspections_leave_discounted_age_replacement():
    rate = 0.08

    def cost_rate(age):
        working, kept = worth_of_working(rate, age), math.exp(-rate * age) * surviving(age)
        return (7 * kept + 20 * (1 - kept - rate * working)) / working

    exact = optimize.minimize_scalar(cost_rate, (5, 8)).fun
    study = NO_REPAIR.updated({"costs.inspection": 50, "asset.failures": "announced"})
    best = ww.best_possible(discounted(study, rate))
    assert best.lower_bound <= exact == pytest.approx(best.cost_rate, rel=1e-5)
    assert best.present_value == best.to_dict()["present_value"] == best.cost_rate / rate
    assert "present value" in repr(best)


def test_a_unit_is_abandoned_where_a_new_one_never_pays_for_itself():
    rate = 0.5
    best = ww.best_possible(discounted(NO_REPAIR.updated({"costs.downtime": 0.3}), rate))
    exact = 0.3 * (1 - rate * worth_of_working(rate))
    assert best.lower_bound <= exact == pytest.approx(best.cost_rate, rel=1e-5)
    assert best.policy.intervals[0] == math.inf


@pytest.mark.parametrize(
    "changes", [{"costs.corrective": ww.Linear(15, 0.5)}, {"asset.failures": "announced"}]
)
def test_repairs_and_outages_are_discounted_as_in_a_simulation(changes):
    best = ww.best_possible(discounted(TIMED.updated(changes), 0.1), rtol=0.02)
    assert "repair" in best.policy.planned_actions
    run = ww.simulate(best.study, cycles=3000, seed=1, workers=1)
    assert abs(run.cost_rate - best.cost_rate) <= 4 * run.standard_error
    plain = ww.best_possible(TIMED.updated(changes), rtol=0.02).study
    assert best.cost_rate < ww.evaluate(discounted(plain, 0.1)).cost_rate


@pytest.mark.parametrize("rate", [1e-7, 1e-10, 1e-15, 1e-200])
def test_a_small_rate_loses_no_digits(rate):
    plain, best = (ww.best_possible(discounted(TIMED, r), rtol=0.01) for r in (0, rate))
    assert best.lower_bound == pytest.approx(plain.lower_bound, rel=1e-10 + 30 * rate)
    assert best.cost_rate == pytest.approx(plain.cost_rate, rel=1e-8 + 30 * rate)
