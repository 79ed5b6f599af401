"""Units whose records do not start with a new unit at time 0."""

import datetime

import pytest

import wearwise as ww

COSTS = ww.Costs(inspection=20, preventive=1000, corrective=5000, downtime=10)
PROCESS = ww.GammaProcess(shape=0.04, rate=4, spread=0.3)
MID_LIFE = {"unit": ["A", "A"], "date": ["2024-01-01", "2024-04-10"], "level": [4, 5]}


def study(schedule, process=PROCESS, failure_level=10):
    policy = ww.InspectionPolicy(schedule, ww.AtLevel(failure_level - 1))
    return ww.Study(ww.Asset(process, failure_level), policy, COSTS, "days")


def test_wear_at_the_first_record_is_no_evidence_of_the_pace():
    (row,) = ww.advise(study(ww.HalfLife(400)), MID_LIFE)
    assert row.due_in == pytest.approx(0.5 * (10 - 5) / (1 / 100))
    (row,) = ww.advise(study(ww.RiskBased(0.002, learning=True)), MID_LIFE)
    assert row.risk == pytest.approx(0.002, rel=1e-4)


def test_a_forecast_gives_a_unit_met_in_mid_life_its_own_pace():
    # It is as far from failure, and has worn as fast, as a new unit with a nearer limit.
    met = ww.forecast(study(ww.Periodic(50)), MID_LIFE, 300, futures=8000)
    from_new = MID_LIFE | {"level": [0, 1]}
    new = ww.forecast(study(ww.Periodic(50), failure_level=6), from_new, 300, futures=8000)
    assert met.total.replacements == pytest.approx(new.total.replacements, abs=0.03)


def test_an_unknown_age_gets_a_warning_where_age_matters():
    assert not ww.advise(study(ww.Periodic(50)), MID_LIFE).warnings
    by_age = ww.Study(ww.Asset(PROCESS, 10), ww.AgeReplacement(700), COSTS, "days")
    speeding = study(ww.Periodic(50), ww.GammaProcess(shape=0.004, rate=4, power=1.4))
    for one in (by_age, speeding):
        assert (
            "('A') counts as age 0, but already shows wear" in ww.advise(one, MID_LIFE).warnings[0]
        )
        assert not ww.advise(one, MID_LIFE | {"level": [0, 1]}).warnings


def test_times_on_a_shared_counter_stay_on_that_counter():
    table = {"unit": list("AABB"), "hours": [1000, 1100, 5000, 5100], "level": [0, 1, 0, 1]}
    records = ww.read_inspections(table, age_from="first")
    hourly = ww.Study(ww.Asset(PROCESS, 10), ww.InspectionPolicy(ww.Periodic(50), ww.AtLevel(9)))
    advice = ww.advise(hourly, records, as_of=5120)
    found = [(row.unit, row.time, row.due_time, row.overdue) for row in advice]
    assert found == [("A", 1100, 1150, True), ("B", 5100, 5150, False)]
    assert advice.as_of == 5120


def test_advice_takes_today_as_a_forecast_does():
    days = [datetime.date.today()]
    advice = ww.advise(study(ww.Periodic(50)), MID_LIFE, as_of=" Today")
    assert advice.as_of in map(str, [*days, datetime.date.today()])


@pytest.mark.parametrize(("peak", "failed"), [(10.8, True), (10.1, False)])
def test_wear_that_can_fall_stays_failed_after_a_clear_noisy_reading(peak, failed):
    policy = ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(9), gauge=ww.NoisyGauge(0.1))
    wiener = ww.Study(ww.Asset(ww.WienerProcess(drift=1, sigma=1), 10), policy)
    table = {"unit": [1] * 4, "time": [0, 9, 10, 12], "level": [0, 9, peak, 8.7]}
    assert ww.advise(wiener, table)[0].failed is failed
