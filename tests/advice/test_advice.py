import csv
import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

import wearwise as ww
from wearwise._planning.example import simulated_inspections

ASSET = ww.Asset(ww.GammaProcess(shape=2, rate=4), 10, repair=ww.ProportionalRepair(2, 5))
PERIODIC = ww.InspectionPolicy(ww.Periodic(3), ww.AtLevel(7), action=ww.RepairBelow(8.5))


def table(*rows):
    columns = map(list, zip(*rows, strict=True))
    return dict(zip(("unit", "time", "level", "event"), columns, strict=False))


def only(policy, *readings, asset=ASSET):
    (row,) = ww.advise(ww.Study(asset, policy), table(*[("a", *r) for r in readings]))
    return row


def failing(time, level):
    return stats.gamma.sf(10 - level, 2 * time, scale=0.25)


def test_each_unit_gets_the_policys_action_and_the_most_urgent_come_first():
    levels = {"new": 1, "repair": 7, "failed": 10.2, "near": 6.9, "replace": 9}
    data = table(*[(name, 12, level) for name, level in levels.items()])
    advice = ww.advise(ww.Study(ASSET, PERIODIC), data)
    assert [(row.unit, row.action, row.due_in, row.failed) for row in advice] == [
        ("failed", "replace", 0, True),
        ("replace", "replace", 0, False),
        ("repair", "repair", 0, False),
        ("near", "inspect", pytest.approx(3), False),
        ("new", "inspect", pytest.approx(3), False),
    ]
    assert (advice[0].risk, advice[0].life_95) == (1, 0)
    assert advice[3].risk == pytest.approx(failing(3, 6.9), rel=1e-9)
    assert advice[3].due_time == pytest.approx(15)


def test_life_quantiles_match_the_published_values():
    row = only(PERIODIC, (0, 0), (8, 4))
    lives = row.life_05, row.life_50, row.life_95
    assert lives == pytest.approx((8.374686, 12.166255, 16.410828), abs=1e-6)
    assert row.pace == pytest.approx(1)


def test_a_risk_based_visit_comes_when_the_risk_is_reached():
    row = only(ww.InspectionPolicy(ww.RiskBased(0.01), ww.AtLevel(9)), (8, 4))
    assert row.due_in == pytest.approx(optimize.brentq(lambda t: failing(t, 4) - 0.01, 1, 20))
    assert row.risk == pytest.approx(0.01, rel=1e-6)


def test_falling_levels_power_and_age_since_replacement():
    process = ww.InverseGaussianProcess(mu=0.1, lam=0.3, power=1.5)
    asset = ww.Asset(process, failure_level=4, new_level=12)
    policy = ww.InspectionPolicy(ww.Periodic(5), ww.AtLevel(5))
    row = only(policy, (20, 5, ""), (20, 12, "replacement"), (29, 9, ""), asset=asset)
    span = 14**1.5 - 9**1.5
    lam = 0.3 * span**2
    assert row.risk == pytest.approx(stats.invgauss.sf(5, 0.1 * span / lam, scale=lam), rel=1e-8)
    assert row.life_50 == pytest.approx(ww.remaining_life(asset, level=9, age=9).median(), rel=1e-6)


def test_an_accelerating_repair_shortens_the_life():
    repair = ww.PastDependentRepair(acceleration=0.2)
    asset = ww.Asset(ww.InverseGaussianProcess(mu=1, lam=4), 10, repair=repair)
    row = only(PERIODIC, (7, 7.5, ""), (7, 3, "repair"), (8, 4, ""), asset=asset)
    expected = ww.remaining_life(asset, level=4, restart_level=3).ppf([0.05, 0.95])
    assert [row.life_05, row.life_95] == pytest.approx(expected, rel=1e-6)


def test_other_policies():
    row = only(ww.AgeReplacement(15), (8, 4))
    assert (row.action, row.due_in, row.risk) == ("replace", 7, pytest.approx(failing(7, 4)))
    assert only(ww.AgeReplacement(5), (8, 4)).due_in == 0
    assert only(ww.AgeReplacement(math.inf), (8, 4)).action == "run to failure"
    zones = ww.InspectionPolicy(ww.Zones([3, 5], period=2), ww.AtLevel(7))
    assert only(zones, (8, 4)).due_in == pytest.approx(4)
    waiting = ww.InspectionPolicy(ww.Periodic(3), ww.AtLevel(3), ww.ReliabilityWait(0.9))
    row = only(waiting, (8, 4))
    assert (row.action, row.risk) == ("replace", pytest.approx(0.1, rel=1e-6))


def test_a_look_up_table_is_followed():
    policy = ww.TabulatedPolicy(
        levels=[0, 4, 6, 8],
        actions=["nothing", "nothing", "repair", "replace"],
        intervals=[5, 2, 1, 1],
        planned=[False, True, False, False],
    )
    steps = [(row.action, row.due_in) for row in (only(policy, (8, x)) for x in (1, 4, 7, 9))]
    assert steps == [
        ("inspect", pytest.approx(5)),
        ("repair or replace", pytest.approx(2)),
        ("repair", 0),
        ("replace", 0),
    ]
    assert only(policy, (8, 7.9, ""), (8, 6.5, "repair")).action == "replace"


def test_work_with_no_reading_after_it():
    replaced = only(PERIODIC, (0, 0, ""), (16, 9, ""), (17, None, "replacement"))
    assert (replaced.action, replaced.level, replaced.due_time) == ("inspect", 0, pytest.approx(20))
    repaired = only(PERIODIC, (0, 0, ""), (16, 8, ""), (17, None, "repair"))
    assert (repaired.action, repaired.due_in) == ("inspect", 0)
    assert math.isnan(repaired.level)
    assert math.isnan(repaired.life_50)


def test_filtered_levels_beat_the_readings_and_know_their_error():
    times = np.arange(12)
    policy = ww.InspectionPolicy(ww.Periodic(3), ww.AtLevel(9), gauge=ww.NoisyGauge(1))
    truth = simulated_inspections(ASSET.process, times, 300).level[11::12]
    noisy = simulated_inspections(ASSET.process, times, 300, noise=1)
    columns = ww.advise(ww.Study(ASSET, policy), noisy).columns()
    truth = truth[columns["unit"].astype(int) - 1]
    errors = columns["level"] - truth
    assert errors.std() < 0.65 * (columns["reading"] - truth).std()
    assert (errors / columns["level_sd"]).std() == pytest.approx(1, abs=0.12)
    future = np.random.default_rng(0).gamma(2 * columns["life_50"], 0.25)
    assert np.mean(truth + future >= 10) == pytest.approx(0.5, abs=0.09)


def test_readings_after_the_gauges_first_few_are_exact():
    policy = ww.InspectionPolicy(ww.Periodic(3), ww.AtLevel(9), gauge=ww.NoisyGauge(1, first=1))
    assert only(policy, (0, 0), (3, 2)).level_sd > 0
    assert only(policy, (0, 0), (3, 2), (6, 3)).level_sd == 0


def test_dates_come_back_as_dates_in_their_order():
    data = table(("late", "2024-03-01", 2), ("early", "2024-02-27", 1))
    advice = ww.advise(ww.Study(ASSET, PERIODIC), data)
    dates = [(row.unit, row.due_date) for row in advice]
    assert dates == [("early", "2024-03-01"), ("late", "2024-03-04")]
    assert advice.time_unit == "days"


def test_names_stay_text(tmp_path):
    advice = ww.advise(ww.Study(ASSET, PERIODIC), table(("=1+1", 1, 9), ("<script>", 1, 1)))
    advice.to_csv(tmp_path / "advice.csv")
    with (tmp_path / "advice.csv").open(encoding="utf-8-sig") as file:
        assert [row["unit"] for row in csv.DictReader(file)] == ["'=1+1", "<script>"]
    assert "<script>" not in advice._repr_html_()
    assert json.loads(json.dumps(advice.to_dict(), allow_nan=False))["units"][0]["unit"] == "=1+1"


def test_records_that_do_not_suit_the_study():
    study = ww.Study(ASSET, PERIODIC)
    slow = table(*[("a", 1000 * t, 0.5 * t) for t in range(9)])
    assert "same units of time" in ww.advise(study, slow).notes[-1]
    with pytest.raises(ww.InputError, match="move away from the study's failure level"):
        ww.advise(study, table(*[("a", t, 9 - 0.3 * t) for t in range(20)]))
    with pytest.raises(ww.InputError, match=r"policy\.age is Free"):
        ww.advise(ww.Study(ASSET, ww.AgeReplacement(ww.Free())), slow)
    with pytest.raises(ww.InputError, match="needs a policy"):
        ww.advise(ww.Study(ASSET), slow)
