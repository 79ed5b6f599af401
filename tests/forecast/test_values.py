import math

import numpy as np
import pytest
from scipy import stats

import wearwise as ww
from fleets import COSTS, MONDAY, daily_study, dated_records
from random_studies import field_study, random_study
from references import cases, each_case
from wearwise._forecast import starts


def agrees(total, name, value, error=0.0):
    spread = math.hypot(getattr(total.standard_error, name), error)
    return abs(getattr(total, name) - value) <= 4 * spread + 1e-12 * value


def records_of(units):
    rows = [(f"u{i}", 0, 0) for i, unit in enumerate(units) if unit["age"]]
    rows += [(f"u{i}", unit["age"], unit["level"]) for i, unit in enumerate(units)]
    return dict(zip(("unit", "time", "level"), zip(*rows, strict=True), strict=True))


@each_case("forecast")
def test_the_reference_totals(case):
    study, expected = ww.Study.from_dict(case["study"]), case["totals"]
    data = records_of(case["units"]) if len(case["units"]) > 1 else None
    total = ww.forecast(study, data, case["horizon"], futures=50_000, workers=1).total
    assert total.inspections == expected["inspections"]
    for name in ("preventive", "corrective", "cost"):
        assert agrees(total, name, expected[name]["value"], expected[name]["standard_error"])
    assert [total.cost_05, total.cost_95] == pytest.approx(expected["cost_05_95"])


def weibull_study(age=20, failures="announced", **costs):
    system = ww.ParallelSystem([ww.ComponentGroup(1, ww.Weibull(3, 40))], failures=failures)
    return ww.Study(system, ww.AgeReplacement(age), ww.Costs(preventive=1, corrective=5, **costs))


def test_a_system_is_aged_from_its_first_record_on_a_calendar():
    system = ww.ParallelSystem([ww.ComponentGroup(1, ww.Weibull(3, 40))], failures="announced")
    study = ww.Study(system, ww.AgeReplacement(20), ww.Costs(preventive=1, corrective=5))
    records = {"unit": ["a", "a"], "time": [2012, 2024], "level": [0, 1]}
    result = ww.forecast(study, records, horizon=55, workers=1)
    assert result.total.cost == pytest.approx(4.397433, rel=0.012)  # from the age 12


def test_periods_within_a_day_have_names_of_their_own():
    system = ww.ParallelSystem([ww.ComponentGroup(1, ww.Weibull(3, 40))], failures="announced")
    study = ww.Study(system, ww.AgeReplacement(20), ww.Costs(preventive=1), time_unit="hours")
    result = ww.forecast(study, horizon=24, periods=4, start="2027-01-01", workers=1)
    assert "from 2027-01-01 06:00" in repr(result)


@pytest.mark.parametrize(
    ("given", "cost", "present_value", "failures"),
    [
        ({}, 3.341397, 1.114426, 0.297201),
        ({"ages": 12}, 4.397433, 1.839684, 0.342301),
        ({"data": {"time": [0, 12], "level": [0, 1]}}, 4.397433, 1.839684, 0.342301),
    ],
)
def test_age_replacement_matches_the_renewal_equation(given, cost, present_value, failures):
    total = ww.forecast(weibull_study(discount_rate=0.04), horizon=55, workers=1, **given).total
    assert agrees(total, "cost", cost)
    assert agrees(total, "present_value", present_value)
    assert agrees(total, "corrective", failures)
    assert total.standard_error.cost < 0.003 * total.cost


def test_a_sudden_failure_is_drawn_given_the_age():
    asset = ww.Asset(
        ww.GammaProcess(shape=1, rate=100), 1e3, failures="announced", sudden=ww.Weibull(3, 40)
    )
    study = ww.Study(asset, ww.AgeReplacement(20), weibull_study(discount_rate=0.04).costs)
    total = ww.forecast(study, {"time": [0, 12], "level": [0, 0.12]}, 55, workers=1).total
    assert agrees(total, "cost", 4.397433)
    assert agrees(total, "present_value", 1.839684)


def long_run_studies():
    yield weibull_study(failures="hidden", downtime=0.5)
    yield weibull_study(math.inf)
    yield from (random_study(seed) for seed in range(8))
    yield from (field_study(seed) for seed in (0, 1, 2, 4, 5, 6, 7, 9))


@pytest.mark.parametrize("study", list(long_run_studies()))
def test_the_long_run_is_that_of_the_policy(study):
    study = study.updated({"costs.discount_rate": 0})
    run = ww.simulate(study, 4_000, workers=1)
    rates = run.rates
    cycle = 1 / (rates.preventive + rates.corrective + rates.failed_repairs + rates.repairs)
    result = ww.forecast(study, horizon=200 * cycle, periods=2, futures=64, workers=1)
    errors = run.rates_standard_error
    for name, rate, error in (
        ("cost", run.cost_rate, run.standard_error),
        ("corrective", rates.corrective, errors.corrective),
        ("repairs", rates.repairs, errors.repairs),
        ("downtime", rates.downtime, errors.downtime),
    ):
        own = getattr(result.standard_error, name)[1] / (100 * cycle)
        found = getattr(result, name)[1] / (100 * cycle)
        assert found == pytest.approx(rate, abs=4.5 * math.hypot(own, error) + 1e-12), name


@pytest.mark.parametrize("case", cases("threshold")[1:3], ids=lambda case: case["name"])
def test_a_long_horizon_tends_to_evaluate(case):
    study = ww.Study.from_dict(case["study"])
    horizon = 1_000 * ww.remaining_life(study.asset).mean()
    total = ww.forecast(study, horizon=horizon, futures=64, workers=1).total
    assert total.cost / horizon == pytest.approx(case["cost_rate"], rel=0.01)


def test_a_long_present_value_is_that_of_evaluate():
    costs = ww.Costs(30, 0, 0, None, 1_000, 5_000, 20, 15, 40, discount_rate=0.004)
    study = daily_study(costs=costs, durations=ww.Durations(2, 0, 10, 30))
    total = ww.forecast(study, horizon=5_000, periods=7, workers=1).total
    assert agrees(total, "present_value", ww.evaluate(study).present_value)


def test_overdue_work_is_done_at_the_start_with_the_wear_since():
    result = ww.forecast(daily_study(), dated_records({"a": (150, 6)}), 1, start=MONDAY, workers=1)
    wear = stats.gamma(0.1 * 150, scale=1 / 5)
    assert result.total.inspections == 1
    assert agrees(result.total, "corrective", wear.sf(4))
    assert agrees(result.total, "preventive", wear.sf(2) - wear.sf(4))
    assert result.total.downtime == 0  # what was lost before the start is no part of the budget


def test_work_that_is_due_at_once_is_counted():
    data = dated_records({"worn": (0, 8.5), "failed": (0, 10.5), "good": (0, 1)})
    total = ww.forecast(daily_study(), data, 10).total
    assert (total.preventive, total.corrective, total.inspections) == (1, 1, 0)
    assert total.cost_05 == total.cost == total.cost_95 == 6_000
    assert total.spares == 2


def test_the_table_of_a_learning_rule_changes_no_figure(monkeypatch):
    asset = ww.Asset(ww.GammaProcess(shape=4, rate=4, spread=0.4), 10)
    policy = ww.InspectionPolicy(ww.RiskBased(0.01, learning=True, max_interval=4), ww.AtLevel(8.5))
    study = ww.Study(asset, policy, COSTS)
    quick = ww.forecast(study, horizon=30, futures=3_072, workers=1).total
    monkeypatch.setattr(starts, "_TABULATED_FROM", math.inf)
    exact = ww.forecast(study, horizon=30, futures=3_072, workers=1).total
    assert quick.cost != exact.cost
    for name in ("cost", "inspections", "corrective"):
        assert agrees(quick, name, getattr(exact, name), getattr(exact.standard_error, name))


def test_the_band_and_the_spares_of_a_fleet_are_poisson():
    system = ww.ParallelSystem([ww.ComponentGroup(1, ww.Weibull(1, 10))], failures="announced")
    study = ww.Study(system, ww.AgeReplacement(math.inf), ww.Costs(corrective=7))
    result = ww.forecast(study, horizon=6, periods=2, ages=np.arange(10), workers=1)
    half, whole = stats.poisson(3), stats.poisson(6)
    assert result.spares.tolist() == [half.ppf(0.95)] * 2
    assert result.spares_to_date.tolist() == [half.ppf(0.95), whole.ppf(0.95)]
    assert [result.total.cost_05, result.total.cost_95] == list(7 * whole.ppf([0.05, 0.95]))
    expected = whole.std() / math.sqrt(result.futures)
    assert result.total.standard_error.corrective == pytest.approx(expected, rel=0.03)
