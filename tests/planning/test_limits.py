"""Limits that are not about money, today's policy, discounting and sudden failures."""

import math
from dataclasses import replace

import numpy as np
import pytest

import wearwise as ww
from wearwise._planning.example import simulated_inspections

COSTS = ww.Costs(inspection=60, preventive=1000, corrective=5000, downtime=500)
DATA = replace(
    simulated_inspections(ww.InverseGaussianProcess(mu=1, lam=2), np.arange(13), 30),
    time_unit="months",
)
FIT = ww.fit(DATA, "inverse_gaussian", power=False, noise=False)


@pytest.fixture(scope="module")
def free():
    return ww.plan(FIT, 12, COSTS)


def test_no_interval_is_longer_than_allowed_and_the_plan_says_what_that_costs(free):
    plan = ww.plan(FIT, 12, COSTS, max_interval=1.5)
    new = {"time": [0], "level": [0]}
    assert all(ww.advise(option.study, new)[0].due_in <= 1.5 for option in plan.options)
    assert max(row.due_in for row in plan.advice) <= 1.5 < ww.advise(free.study, new)[0].due_in
    (limit,) = plan.limits
    assert limit.cost == pytest.approx(plan.cost_rate - free.cost_rate, rel=0.01)
    assert "at least every 1.5 months adds" in repr(plan)


def test_failures_are_limited_at_the_least_cost_and_a_slack_limit_is_free(free):
    most = free.evaluation.rates.corrective / 10
    plan = ww.plan(FIT, 12, COSTS, max_failure_rate=most, max_interval=100)
    assert all(ww.evaluate(option.study).rates.corrective <= most for option in plan.options)
    policy = ww.InspectionPolicy(ww.RiskBased(ww.Free()), ww.AtLevel(ww.Free()))
    best = ww.optimize(replace(free.study, policy=policy), max_failure_rate=most)
    assert plan.cost_rate <= 1.002 * best.cost_rate
    costs = {limit.name: limit.cost for limit in plan.limits}
    assert costs["max_interval"] == 0
    assert costs["max_failure_rate"] == pytest.approx(plan.cost_rate - free.cost_rate, rel=0.02)


def with_sudden_failures():
    table = {
        "unit": np.array(DATA.units)[DATA.unit].tolist(),
        "time": DATA.time.tolist(),
        "level": DATA.level.tolist(),
        "event": [""] * len(DATA),
    }
    for unit, age in (("x", 2), ("y", 4)):
        for row in ((unit, 0, 0.0, ""), (unit, age, age * 0.9, "failed")):
            for column, cell in zip(table.values(), row, strict=True):
                column.append(cell)
    return ww.fit(table, "inverse_gaussian", power=False, noise=False)


def test_sudden_failures_are_priced_and_set_a_floor_to_the_failure_rate():
    fit = with_sudden_failures()
    plan = ww.plan(fit, 12, COSTS, failures="announced")
    assert plan.study.asset.sudden.scale == pytest.approx((30 * 12 + 6) / 2)
    assert "or suddenly" in plan.assumptions[0]
    with pytest.raises(ww.InputError, match="lowest attainable is about") as raised:
        ww.plan(fit, 12, COSTS, failures="announced", max_failure_rate=1e-3)
    nearest = float(str(raised.value).split("about ")[1].split(". ")[0])
    assert 1 / 183 < nearest < 1.02 / 183


def test_the_saving_is_stated_against_todays_policy(free):
    today = ww.InspectionPolicy(ww.Periodic(4), ww.AtLevel(10))
    plan = ww.plan(FIT, 12, COSTS, current=today)
    cost = ww.evaluate(replace(free.study, policy=today)).cost_rate
    assert (plan.current.cost_rate, plan.study) == (cost, free.study)
    assert plan.saving == pytest.approx(1 - free.cost_rate / cost)
    assert "less than the current policy" in plan.remarks[0]


def test_a_yearly_discount_is_converted_to_the_records_time():
    plan = ww.plan(FIT, 12, COSTS, discount_percent=8)
    assert math.exp(12 * plan.study.costs.discount_rate) == pytest.approx(1.08)
    assert plan.cost_rate == pytest.approx(ww.evaluate(plan.study).cost_rate)
    assert "8 % a year" in plan.assumptions[-1]


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (FIT, {"max_interval": 0}, "max_interval must be"),
        (FIT, {"max_failure_rate": -1}, "max_failure_rate must be"),
        (FIT, {"current": "monthly"}, "current must be a policy"),
        (FIT, {"current": ww.AgeReplacement(ww.Free())}, "no Free number"),
        (FIT, {"current": ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(20))}, "does not suit"),
        (FIT, {"power": True}, "data is a Fit, so power"),
        (replace(DATA, time_unit="cycles"), {"discount_percent": 5}, "times are in cycles"),
    ],
)
def test_bad_input_is_named(data, arguments, message):
    with pytest.raises(ww.InputError, match=message):
        ww.plan(data, 12, COSTS, **arguments)
