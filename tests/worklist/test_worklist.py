import collections
import datetime
import math

import pytest
from scipy import integrate, stats

import wearwise as ww
from fleets import COSTS, MONDAY, daily_study, dated_records


def day(offset):
    return MONDAY + datetime.timedelta(days=offset)


def listed(units, study=None, until=27, columns=None, **options):
    data = dated_records(units, **(columns or {}))
    return ww.worklist(study or daily_study(), data, MONDAY, day(until), **options)


def offsets(jobs):
    return {job.unit: (job.date - MONDAY).days for job in jobs}


def test_with_no_constraint_each_job_has_the_date_that_advise_gives():
    study = daily_study(ww.RiskBased(0.02))
    units = {"a": (50, 7), "b": (3, 7.9), "c": (0, 8.5), "d": (150, 4), "new": (0, 0.5)}
    result = listed(units, study, 90, working_days=range(7))
    advice = {row.unit: row for row in ww.advise(study, dated_records(units))}
    assert [job.unit for job in result.later] == ["new"]
    assert len(result) == 4
    for job in result:
        row = advice[job.unit]
        assert (job.action, str(job.date), job.date) == (row.action, row.due_date, job.ideal_date)
        assert job.risk == pytest.approx(row.risk, rel=1e-6)
    assert (result.cost, result.gap) == (0, 0)


def test_weekends_and_holidays_are_kept_free():
    units = {f"u{ago}": (ago, 5) for ago in range(35, 60)}
    result = listed(units, holidays=[day(2), (day(7), day(9)), f"{day(15)}..{day(16)}"])
    assert len(result) == len(units)
    assert not set(offsets(result).values()) & {2, 5, 6, 7, 8, 9, 12, 13, 15, 16, 19, 20}
    assert {job.date.weekday() for job in listed(units, working_days="Sat-Mon")} == {5, 6, 0}


def test_shutdowns_bind_the_sites_and_actions_that_they_name():
    units = {"a": (0, 8.5), "b": (57, 3), "c": (0, 8.5)}
    options = {"columns": {"site": ["mill", "mill", "quay"]}, "site": "site"}
    window = [(day(14), day(16))]
    assert offsets(listed(units, shutdowns=window)) == {"a": 14, "b": 14, "c": 14}
    result = listed(units, shutdowns={"mill": window}, needs_shutdown="replace", **options)
    assert offsets(result) == {"a": 14, "b": 3, "c": 0}


def test_the_most_urgent_go_first_and_the_rest_are_listed():
    units = {"a": (0, 8.2), "b": (0, 9.6), "c": (0, 10.4), "d": (0, 9), "e": (58, 1)}
    result = listed(units, until=2, capacity=1)
    assert sorted(offsets(result)) == ["b", "c", "d"]
    assert offsets(result)["d"] == 2
    assert [(job.unit, job.date) for job in result.unscheduled] == [("a", None), ("e", None)]
    assert result.unscheduled[0].risk == pytest.approx(stats.gamma.sf(1.8, 0.2, scale=0.2))
    assert "no room for 2 jobs" in result.warnings[0]


def test_a_job_goes_early_rather_than_not_at_all():
    result = listed({f"u{i}": (33, 2) for i in range(20)}, capacity=1, visit_cost=1e4)
    assert len(set(offsets(result).values())) == 20


def test_hours_fill_a_day():
    units = {f"r{i}": (0, 9) for i in range(3)} | {f"i{i}": (60, 7) for i in range(9)}
    result = listed(units, capacity=8, hours={"inspect": 1, "replace": 5})
    used = collections.Counter()
    for job in result:
        used[job.date] += job.hours
    assert (used[MONDAY], max(used.values()), used.total()) == (8, 8, 24)
    too_long = listed(units, capacity=4, hours={"inspect": 1, "replace": 5})
    assert [job.action for job in too_long.unscheduled] == ["replace"] * 3


def test_neighbours_share_a_visit_when_that_pays():
    units = {"a": (58, 3), "b": (50, 3), "c": (50, 3)}
    sites = {"a": "north", "b": "north", "c": "south"}
    apart, together = (listed(units, site=sites, visit_cost=fee) for fee in (0.001, 200))
    assert offsets(apart) == {"a": 2, "b": 10, "c": 10}
    assert offsets(together)["a"] == offsets(together)["b"]
    assert (together.visits, offsets(together)["c"]) == (2, 10)
    assert together.cost == pytest.approx(400 + sum(job.move_cost for job in together))


def test_an_early_inspection_costs_its_share_of_one():
    (job,) = listed({"a": (40, 1)}, shutdowns=[day(0)])
    assert job.days_moved == -20
    assert job.move_cost == pytest.approx(COSTS.inspection * 20 / 60, rel=1e-3)


@pytest.mark.parametrize("moved", [-40, 40])
def test_a_moved_replacement_costs_what_renewal_theory_says(moved):
    asset = daily_study(failures="announced").asset
    best = ww.optimize(ww.Study(asset, ww.AgeReplacement(ww.Free()), COSTS, time_unit="days"))
    age = best.study.policy.age
    data = {"unit": ["a"], "date": [MONDAY], "level": [0]}
    given = [day(int(age) + moved)]
    (job,) = ww.worklist(best.study, data, MONDAY, day(500), shutdowns=given, working_days=range(7))

    def failed(time):
        return stats.gamma.sf(10, 0.1 * time, scale=0.2)

    life = integrate.quad(lambda time: 1 - failed(time), age, age + moved)[0]
    expected = 4_000 * (failed(age + moved) - failed(age)) - best.cost_rate * life
    assert job.move_cost == pytest.approx(expected, rel=0.06)


def test_a_hard_interval_is_kept_at_any_price_or_else_flagged():
    study = daily_study(ww.RiskBased(0.02, max_interval=60))
    units = {"a": (55, 1), "b": (45, 1)}  # the limit of a is a Saturday
    assert offsets(listed(units, study, visit_cost=1e6))["a"] <= 4
    crowded = {"a": (60, 1), "worn": (0, 9.9)}
    assert offsets(listed(crowded, study, capacity=1)) == {"a": 0, "worn": 1}
    result = listed({"a": (70, 1), "b": (45, 1)}, study, visit_cost=1e6)
    assert [(job.unit, job.date) for job in result if job.past_limit] == [("a", MONDAY)]
    assert "max_interval" in result.warnings[0]
    assert offsets(listed({"a": (0, 1)}, max_interval=9)) == {"a": 9}


def test_a_study_with_no_costs_still_keeps_to_its_dates():
    units = {"a": (50, 7), "b": (60, 1), "c": (0, 9)}
    result = listed(units, daily_study(costs=ww.Costs()), capacity=1)
    assert (offsets(result), result.cost) == ({"c": 0, "b": 1, "a": 10}, 0)


def test_an_unread_repair_and_a_marked_failure_come_first():
    data = {
        "unit": ["a", "a", "a", "b", "b"],
        "date": [day(-400), day(-90), day(-9), day(-400), day(-2)],
        "wall": [12, 5, None, 12, None],
        "event": ["", "", "repair", "", "failure"],
    }
    changes = {"asset.new_level": 12, "asset.failure_level": 2, "policy.trigger.level": 4}
    study = daily_study().updated(changes)
    first, second = ww.worklist(study, data, MONDAY, capacity=1)
    assert (first.unit, first.action, first.risk, first.overdue) == ("b", "replace", 1, True)
    assert (second.unit, second.action, second.date) == ("a", "inspect", day(1))
    budget = ww.forecast(study, data, 1, start=MONDAY, futures=256)
    assert (budget.total.corrective, budget.total.inspections) == (1, 1)
    assert "No reading follows the repair" in budget.warnings[0]


def test_a_window_with_no_open_day_or_no_job():
    closed = listed({"a": (0, 9)}, holidays=[(day(0), day(40))])
    assert (len(closed), len(closed.unscheduled)) == (0, 1)
    idle = listed({"a": (0, 1)})
    assert (len(idle), idle.later[0].ideal_date) == (0, day(60))
    assert "Nothing is due" in str(idle)
    never = ww.Study(daily_study().asset, ww.AgeReplacement(math.inf), COSTS)
    assert listed({"a": (0, 1)}, never).later[0].ideal_date is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": -1}, "before start"),
        ({"capacity": 0}, "capacity must be"),
        ({"capacity": 7.5}, "give hours"),
        ({"visit_cost": -1}, "visit_cost must be"),
        ({"site": "town"}, "town"),
        ({"site": {"b": "x"}}, "no site for 'a'"),
        ({"hours": {"inspect": 1}}, "'replace'"),
        ({"working_days": "Mon-Fry"}, "working_days must"),
        ({"holidays": ["1 May"]}, "holidays must be a date"),
        ({"shutdowns": [(day(3), day(1))]}, "in that order"),
        ({"shutdowns": {"mill": []}}, "'mill'"),
        ({"needs_shutdown": "replace"}, "without shutdowns"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ww.InputError, match=message):
        listed({"a": (0, 9)}, **options)
