"""Plans that come true, on fleets with a spread and on records that are thin or odd."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import wearwise as ww
from living import ask_policy, live
from references import public_data
from wearwise._planning.example import simulated_inspections
from wearwise._planning.fleet.columns import UnitColumns
from wearwise._planning.fleet.groups import fitted

FAULTS = Path(__file__).parent / "faults"
COSTS = ww.Costs(inspection=20, preventive=1000, corrective=5000, downtime=10)
TRUTH = ww.GammaProcess.from_moments(
    mean=10 / 5000**1.5, variance=1 / 5000**1.5, power=1.5, spread=0.35
)


@pytest.fixture(scope="module")
def accelerating():
    return ww.plan(simulated_inspections(TRUTH, np.arange(0, 4001, 500), 150), 10, COSTS)


def first_lines(plan):
    return "\n".join(repr(plan).split("\n\n")[:2])


def test_a_plan_followed_through_advise_costs_what_it_promised(accelerating):
    assert accelerating.options[0].name == "pace-learning inspection"
    assert "half-life inspection" in [option.name for option in accelerating.options]
    assert (accelerating.backtest.passed, accelerating.warnings) == (True, ())
    lived = live(accelerating.study, TRUTH, 2000)
    assert lived.standard_error < 0.015 * lived.cost_rate
    assert lived.cost_rate == pytest.approx(accelerating.cost_rate, rel=0.06)


def test_the_technicians_table_is_small_and_agrees_with_advise(accelerating):
    table = accelerating._rule_section()
    assert 4 <= len(table.rows) <= 8
    assert table.text() in repr(accelerating)
    ages = [float(heading.split()[1]) for heading in table.header[1:]]
    for reading, *times in table.rows[::3]:
        level = float(reading)
        for age, time in zip(ages, times, strict=True):
            due_in = ww.advise(accelerating.study, {"time": [0, age], "level": [0, level]})[
                0
            ].due_in
            assert 0.9 * due_in < float(time) <= due_in


def test_the_lasers_get_the_rule_that_learns_and_it_comes_true():
    plan = ww.plan(public_data("gaas_laser.csv"), 10, COSTS)
    assert plan.cost_rate == pytest.approx(ww.evaluate(plan.study).cost_rate)
    assert plan.cost_rate < 0.2325
    lived = live(plan.study, plan.process, 10_000, ask=ask_policy)
    assert lived.cost_rate == pytest.approx(plan.cost_rate, rel=0.02)


def test_a_power_near_one_does_not_cost_the_better_policy():
    records = simulated_inspections(ww.GammaProcess(shape=4, rate=4), np.arange(9), 40)
    costs = replace(COSTS, downtime=500)
    steady, nearly = (ww.plan(records, 10, costs, process="gamma", power=p) for p in (1, 1.025))
    assert nearly.options[0].name == steady.options[0].name != "periodic inspection"
    assert nearly.cost_rate == pytest.approx(steady.cost_rate, rel=0.02)


def test_where_noise_hides_the_scatter_the_plan_still_inspects():
    costs = ww.Costs(inspection=1, preventive=20, corrective=100, downtime=50)
    plan = ww.plan(FAULTS / "noise_hides_scatter.csv", 10, costs)
    truth = ww.GammaProcess(shape=2, rate=2)
    assert live(plan.study, truth, 5000, noise=0.5, new_level=0, ask=ask_policy).cost_rate < 4


def test_records_that_start_late_give_the_life_that_they_show():
    plan = ww.plan(FAULTS / "late_start.csv", 6, COSTS, failures="announced")
    assert ww.remaining_life(plan.study.asset).median() == pytest.approx(240, rel=0.15)


def test_wear_that_nearly_stops_is_planned_with_a_warning():
    plan = ww.plan(FAULTS / "slow_plan.csv", 50, replace(COSTS, downtime=1))
    assert any("far beyond the ages in the records" in text for text in plan.warnings)


def test_wear_that_can_fall_and_slows_sharply_keeps_its_model():
    truth = ww.WienerProcess(drift=3, sigma=0.6, power=0.4)
    records = simulated_inspections(truth, np.arange(20), 20)
    plan = ww.plan(records, 10, replace(COSTS, downtime=500), spread=False)
    assert isinstance(plan.process, ww.WienerProcess)
    assert plan.process.power == pytest.approx(0.4, abs=0.04)


def test_a_first_visit_far_beyond_the_records_is_flagged_in_the_first_lines():
    records = simulated_inspections(ww.GammaProcess(shape=4, rate=4), np.arange(9), 10)
    plan = ww.plan(records, 60, replace(COSTS, downtime=500), process="gamma", power=False)
    assert "far beyond the ages in the records, which end at 8" in first_lines(plan)


def test_a_failed_backtest_is_in_the_first_lines():
    records = simulated_inspections(replace(TRUTH, spread=0.7), np.arange(0, 6001, 250), 30)
    plan = ww.plan(records, 10, COSTS, process="gamma", power=False, spread=False, noise=False)
    assert not plan.backtest.passed
    assert plan.backtest.verdict in first_lines(plan)


def test_a_saved_study_keeps_its_time_unit(tmp_path):
    file = FAULTS / "time_unit_not_saved.csv"
    in_years = ww.read_inspections(file, time_unit="years")
    plan = ww.plan(in_years, 14, replace(COSTS, downtime=5000))
    plan.study.save(tmp_path / "plan.toml")
    later = ww.advise(ww.Study.load(tmp_path / "plan.toml"), file)
    assert [row.life_50 for row in later] == pytest.approx([row.life_50 for row in plan.advice])
    assert {option.study.time_unit for option in plan.options} == {"years"}
    assert repr(plan).startswith(in_years.summary)


def test_no_safer_policy_is_offered_that_only_adds_an_inspection():
    plan = ww.plan(FAULTS / "useless_alternative.csv", 10, COSTS, failures="announced")
    assert plan.cautious is None
    assert plan.cost_rate < 0.95 * next(o for o in plan.options if "age" in o.name).cost_rate


def test_units_too_unlike_for_a_spread_still_get_a_plan_and_an_alert():
    plan = ww.plan(FAULTS / "few_units_wear.csv", 10, replace(COSTS, downtime=500))
    assert plan.process.spread == 0
    assert "plan them apart" in first_lines(plan)
    assert not any("--spread auto" in text for text in plan.warnings)


def test_a_reading_that_dominates_the_fit_is_in_the_first_lines():
    records = simulated_inspections(ww.GammaProcess(shape=4, rate=4), np.arange(9), 10)
    slipped = replace(records, level=np.where(np.arange(90) == 8, 10, 1) * records.level)
    plain = {"process": "gamma", "power": False, "noise": False, "spread": False}
    plan = ww.plan(slipped, 10, replace(COSTS, downtime=500), **plain)
    assert "dominated by row 10" in first_lines(plan)


def test_wear_that_can_fall_does_not_stand_in_for_units_that_differ():
    records = ww.read_inspections(FAULTS.parents[1] / "data" / "faults" / "new_level_above_one.csv")
    columns = UnitColumns.read(records, None, 0.5, None, {})
    settings = dict.fromkeys(("process", "power", "noise", "spread"), "auto")
    assert isinstance(ww.fit(records, spread=False).process, ww.WienerProcess)
    model = fitted(columns, np.arange(9), settings, repairs=False)
    assert (type(model.process), model.process.spread) == (ww.GammaProcess, 0)
