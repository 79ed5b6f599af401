import dataclasses

import numpy as np
import pytest

import wearwise as ww
from fleets import COSTS, MONDAY
from wearwise._planning.example import simulated_inspections

PLAIN = {"process": "gamma", "power": False, "noise": False, "spread": False}


def records(rate, seed):
    process = ww.GammaProcess(shape=0.1, rate=rate)
    data = simulated_inspections(process, np.arange(0, 200, 40), 5, seed=seed)
    dates = np.datetime64(MONDAY) + (data.time - 160).astype("timedelta64[D]")
    return [
        (f"{rate}-{u}", str(d), y, f"rate {rate}")
        for u, d, y in zip(data.unit, dates, data.level, strict=True)
    ]


def table(rows):
    return dict(zip(("unit", "date", "level", "duty"), zip(*rows, strict=True), strict=True))


@pytest.fixture(scope="module")
def plan():
    return ww.plan(table(records(5, 0)), 10, COSTS, **PLAIN)


def test_models_too_extreme_to_simulate_are_flagged(plan, monkeypatch):
    extreme = ww.GammaProcess(shape=1e12, rate=1e12)
    monkeypatch.setattr(ww.Plan, "_plausible_processes", lambda *_: [(extreme,)])
    result = ww.forecast(plan, horizon=500, futures=64)
    assert "too narrow" in result.warnings[-1]
    assert result.total.cost == ww.forecast(plan.study, plan.data, 500, futures=64).total.cost


def test_the_uncertainty_of_a_fit_does_not_average_out_over_a_fleet(plan):
    fleet = {"unit": np.arange(400), "days": np.zeros(400), "level": np.zeros(400)}
    fleet = ww.read_inspections(fleet, unit_column="unit", time_column="days", level_column="level")
    sure, unsure = (
        ww.forecast(source, fleet, 3_000, futures=128).total for source in (plan.study, plan)
    )
    low, high = plan.uncertainty.interval
    expected = (high - low) / plan.cost_rate * 1.645 / 1.96
    assert sure.cost_95 - sure.cost_05 < 0.1 * sure.cost
    assert (unsure.cost_95 - unsure.cost_05) / sure.cost == pytest.approx(expected, rel=0.35)
    assert ww.forecast(plan, horizon=100, futures=64).units == 5


def test_each_unit_follows_its_own_case_from_the_plan_or_its_file(tmp_path):
    data = table(records(5, 0) + records(3, 1))
    plan = ww.plan(data, 10, COSTS, by="duty", max_interval=150, **PLAIN)
    plan.study.save(tmp_path / "plan.toml")
    whole = ww.forecast(tmp_path / "plan.toml", data, 2_000, futures=1_024).total
    parts = [
        ww.forecast(case.study, plan.data.select(case.units), 2_000, futures=1_024).total
        for case in plan.cases
    ]
    assert abs(whole.cost - sum(part.cost for part in parts)) < 6 * whole.standard_error.cost
    due = {row.unit: row.due_date for row in plan.advice}
    for source in (plan, tmp_path / "plan.toml"):
        jobs = ww.worklist(source, data, MONDAY, "1 year")
        assert {job.unit: str(job.ideal_date) for job in jobs} == due
    assert all(job.date <= job.limit_date for job in ww.worklist(plan, None, MONDAY, "1 year"))


def test_a_plans_alerts_stay_warnings(plan):
    doubtful = dataclasses.replace(plan, alerts=("Do not rely on it.",))
    assert "Do not rely on it." in ww.forecast(doubtful, horizon=30, futures=64).warnings
