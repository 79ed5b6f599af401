"""Advice from each unit's own history, at a given time, and for odd units."""

import datetime
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import wearwise as ww
from references import cases
from wearwise._advice.advice import advice_under
from wearwise._advice.states import unit_states
from wearwise._cli import main
from wearwise._planning.example import simulated_inspections

FAULTS = Path(__file__).parents[1] / "data" / "faults"
GAMMA = ww.GammaProcess(shape=2, rate=2, spread=0.4)
PERIODIC = ww.InspectionPolicy(ww.Periodic(2), ww.AtLevel(9.9))


def one_unit(*rows):
    return dict(zip(("time", "level", "event"), map(list, zip(*rows, strict=True)), strict=False))


def lives(row):
    return [row.life_05, row.life_50, row.life_95]


@pytest.mark.parametrize("case", cases("lives"))
def test_lives_match_the_reference_whatever_the_policy_and_the_readings_between(case):
    asset = ww.Study.from_dict(
        {"asset": {"kind": "asset", "process": case["process"], "failure_level": 10}}
    ).asset
    age, level = case["age"], case["level"]
    histories = [[(age, level)], [(0, 0), (age / 2, level / 3), (age, level)]][: 1 + (age > 0)]
    for policy, history in zip((ww.AgeReplacement(1e4), PERIODIC), histories, strict=False):
        (row,) = ww.advise(ww.Study(asset, policy), one_unit(*history))
        assert lives(row) == pytest.approx(case["quantiles_05_50_95"], rel=2e-6)


def test_a_repair_draws_a_new_pace_and_the_rule_learns_from_then_on():
    asset = ww.Asset(replace(GAMMA, power=1.2), 10, repair=ww.ProportionalRepair(2, 2))
    policy = ww.InspectionPolicy(ww.RiskBased(0.05, learning=True), ww.AtLevel(9))
    data = one_unit((0, 0, ""), (3, 8, ""), (3, 2, "repair"), (7, 4, ""))
    (row,) = ww.advise(ww.Study(asset, policy), data)
    life = ww.remaining_life(asset, level=4, age=7, restart_level=2, restart_age=3)
    assert lives(row) == pytest.approx(life.ppf([0.05, 0.5, 0.95]), rel=1e-6)
    assert (row.due_in, row.risk) == pytest.approx((row.life_05, 0.05), rel=1e-5)


@pytest.mark.parametrize(("variance", "noise"), [(0.5, 0.5), (0.02, 1.0)])
def test_with_noise_and_a_spread_the_lives_and_paces_are_calibrated(variance, noise):
    process, count = ww.GammaProcess.from_moments(mean=1, variance=variance, spread=0.4), 600
    random, sd = np.random.default_rng(0), np.sqrt(np.log1p(0.4**2))
    paces = random.lognormal(-(sd**2) / 2, sd, count)
    truth = simulated_inspections(process, np.arange(6), count, paces=paces)
    data = replace(truth, level=truth.level + random.normal(0, noise, len(truth)))
    states = unit_states(data, ww.Asset(process, 20), ww.NoisyGauge(noise))
    outlook, level = states.outlook(np.zeros(count), [0.05, 0.5, 0.95]), truth.level[5::6]
    # The true chance of failing by each quantile, from the true pace and level.
    scale, shapes = paces[:, None] / process.rate, process.shape * outlook.lives
    chances = stats.gamma.sf(20 - level[:, None], shapes, scale=scale)
    assert chances.mean(axis=0) == pytest.approx([0.05, 0.5, 0.95], abs=0.03)
    assert ((outlook.level - level) / outlook.level_sd).std() == pytest.approx(1, abs=0.1)

    bounds, *columns, weights = states.points(np.arange(50))
    for column, mean in zip(columns, (outlook.pace, outlook.level), strict=True):
        assert np.add.reduceat(weights * column, bounds[:-1]) == pytest.approx(mean[:50], rel=1e-3)


def test_sudden_failures_add_to_the_risk_and_shorten_the_life():
    asset = ww.Asset(GAMMA, 10, sudden=ww.Weibull(2, 12))
    advice = ww.advise(ww.Study(asset, PERIODIC), one_unit((5, 7)))
    wear = ww.remaining_life(replace(asset, sudden=None), level=7, age=5).cdf(2)
    both = 1 - (1 - wear) * np.exp((5 / 12) ** 2 - (7 / 12) ** 2)
    assert (advice[0].wear_risk, advice[0].risk) == pytest.approx((wear, both), rel=1e-6)
    expected = ww.remaining_life(asset, level=7, age=5).ppf([0.05, 0.5, 0.95])
    assert lives(advice[0]) == pytest.approx(expected, rel=1e-6)
    assert "from wear" in repr(advice)


def test_wear_that_can_fall_has_a_first_passage_life_and_stays_failed():
    study = ww.Study(ww.Asset(ww.WienerProcess(drift=1, sigma=2), 10), PERIODIC)
    (row,) = ww.advise(study, one_unit((0, 0), (3, 5), (4, 4)))
    assert lives(row) == pytest.approx(stats.invgauss.ppf([0.05, 0.5, 0.95], 6 / 9, scale=9))
    assert ww.advise(study, one_unit((0, 0), (8, 10.2), (9, 8)))[0].failed


def test_each_unit_may_have_a_study_of_its_own():
    other = ww.Asset(ww.InverseGaussianProcess(mu=2, lam=9), failure_level=-5, new_level=12)
    studies = [ww.Study(other, ww.AgeReplacement(6)), ww.Study(ww.Asset(GAMMA, 10), PERIODIC)]
    data = ww.read_inspections({"unit": ["a", "b", "c"], "time": [3, 4, 2], "level": [6, 5, 9]})
    together = {row.unit: row for row in advice_under([*studies, studies[0]], data, None)}
    for name, study in zip("abc", [*studies, studies[0]], strict=True):
        (alone,) = ww.advise(study, data.select(name))
        assert (together[name].due_in, lives(together[name])) == (alone.due_in, lives(alone))


@pytest.mark.parametrize("level", [6.1, None])
def test_a_marked_failure_is_a_failure(level):
    data = one_unit((0, 0, ""), (2, 3, ""), (4, level, "failed"))
    (row,) = ww.advise(ww.Study(ww.Asset(GAMMA, 10), PERIODIC), data)
    assert (row.failed, row.action, row.due_in, row.risk, row.life_95) == (True, "replace", 0, 1, 0)
    advice = ww.advise(FAULTS / "pumps.toml", FAULTS / "event_failed_ignored.csv")
    assert [(row.unit, row.failed) for row in advice] == [("P1", True), ("P2", False)]


def test_overdue_work_is_marked_with_the_risk_by_then():
    study = ww.Study.load(FAULTS / "pumps.toml")
    first, second = ww.advise(study, FAULTS / "overdue.csv", as_of="2025-09-01")
    days = (datetime.date(2025, 9, 1) - datetime.date(2024, 4, 15)).days
    assert (first.unit, first.overdue, second.overdue) == ("P1", True, False)
    assert first.risk_now == pytest.approx(ww.remaining_life(study.asset, level=2.9).cdf(days))
    on_the_day = datetime.date.fromisoformat(first.due_date)
    assert not ww.advise(study, FAULTS / "overdue.csv", as_of=on_the_day)[0].overdue
    with pytest.raises(ww.InputError, match="as_of must be a date"):
        ww.advise(study, FAULTS / "overdue.csv", as_of=400)

    study = ww.Study(ww.Asset(GAMMA, 10), PERIODIC)
    assert [ww.advise(study, one_unit((5, 4)), as_of=t)[0].overdue for t in (7, 8)] == [False, True]
    with pytest.raises(ww.InputError, match="has no dates"):
        ww.advise(study, one_unit((5, 4)), as_of="2025-09-01")


def test_the_command_uses_today_unless_told_otherwise(capsys):
    def run(*options):
        files = [str(FAULTS / name) for name in ("pumps.toml", "overdue.csv")]
        main(["advise", *files, "--json", *options])
        return json.loads(capsys.readouterr().out)

    today = run()
    assert (today["as_of"], today["units"][0]["overdue"]) == (str(datetime.date.today()), True)
    assert today["records"].startswith("Read 4 readings")
    assert not run("--as-of", "2024-07-01")["units"][0]["overdue"]
    assert run("--as-of", "none")["as_of"] is None


def test_a_record_after_the_time_of_the_advice_is_named():
    advice = ww.advise(FAULTS / "pumps.toml", FAULTS / "future_date.csv", as_of="2024-12-01")
    assert any("comes after" in text and "row 4" in text for text in advice.warnings)


def test_times_are_converted_to_the_studys_unit_or_refused():
    study = ww.Study(ww.Asset(ww.GammaProcess(shape=10, rate=2), 14), PERIODIC, time_unit="years")
    path = FAULTS / "time_unit_not_saved.csv"
    expected = ww.advise(study, ww.read_inspections(path, time_unit="years"))
    assert lives(ww.advise(study, path)[0]) == pytest.approx(lives(expected[0]))
    assert 1 < expected[0].life_50 < 2
    with pytest.raises(ww.InputError, match="cannot be converted"):
        ww.advise(replace(study, time_unit="cycles"), path)


def test_an_odd_unit_is_flagged_and_stops_no_other():
    study, data = (
        ww.Study.load(FAULTS / "idle_unit.toml"),
        ww.read_inspections(FAULTS / "idle_unit.csv"),
    )
    advice = ww.advise(study, data)
    assert {row.unit: row.flag for row in advice} == {"a": "", "b": "", "spare": "slow"}
    assert "'spare'" in advice.warnings[0]
    assert advice[0] == ww.advise(study, data.select("b"))[0]
    assert ww.advise(study, one_unit((0, 0), (1, 1), (2, 90), (3, 3)))[0].flag == "erratic"
    steady = ww.Study(ww.Asset(ww.GammaProcess(shape=20, rate=20), 10), PERIODIC)
    assert ww.advise(steady, one_unit((0, 0), (2, 7)))[0].flag == "fast"
