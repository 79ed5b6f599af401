"""A schedule that the user writes as a function."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy import special
from scipy.optimize import elementwise

import wearwise as ww
from wearwise._bridge.custom_schedule import tables

ASSET = ww.Asset(ww.GammaProcess(shape=2, rate=2), 10, repair=ww.ProportionalRepair(2, 4))
COSTS = ww.Costs(inspection=0.3, repair=4, preventive=10, corrective=30, downtime=8)


def linear(level, longest, shortest, knee):
    """The rule of Grall, Dieulle, Bérenguer and Roussignol (2002)."""
    return shortest + (longest - shortest) * np.maximum(1 - level / knee, 0)


def study(schedule, asset=ASSET, trigger=7.5, **more):
    return ww.Study(asset, ww.InspectionPolicy(schedule, ww.AtLevel(trigger), **more), COSTS)


def assert_alike(ours, theirs, rtol):
    ours, theirs = ww.evaluate(ours, rtol), ww.evaluate(theirs, rtol)
    assert ours.cost_rate == pytest.approx(theirs.cost_rate, rel=2 * rtol)
    assert vars(ours.rates) == pytest.approx(vars(theirs.rates), rel=2 * rtol, abs=1e-15)


@pytest.mark.parametrize("action", [ww.Replace(), ww.RepairBelow(9)], ids=repr)
@pytest.mark.parametrize("levels", [[1.7, 5.0], [3.75, 3.76], [0.0, 7.5]], ids=str)
def test_zones_as_a_function(levels, action):
    rule = ww.CustomSchedule(lambda y: 1.3 * (1 + (y[:, None] < levels).sum(axis=1)))
    assert_alike(study(rule, action=action), study(ww.Zones(levels, 1.3), action=action), 1e-8)


def test_zones_on_a_falling_signal():
    wall = ww.Asset(ASSET.process, failure_level=990, new_level=1000)
    rule = ww.CustomSchedule(lambda thickness: np.where(thickness > 996, 4, 2))
    assert_alike(study(rule, wall, 992.5), study(ww.Zones([996], 2), wall, 992.5), 1e-8)


@pytest.mark.parametrize("cap", [math.inf, 3.0])
def test_a_risk_as_a_function(cap):
    def by_risk(level, risk):
        def excess(time, level):
            return special.gammaincc(2 * time, 2 * (10 - level)) - risk

        return np.minimum(elementwise.find_root(excess, (1e-9, 50), args=(level,)).x, cap)

    ours, theirs = ww.CustomSchedule(by_risk, risk=0.02), ww.RiskBased(0.02, max_interval=cap)
    assert_alike(study(ours, action=ww.Repair()), study(theirs, action=ww.Repair()), 1e-8)


def test_the_half_life_rule_as_a_function_of_age():
    def half_life(level, age):
        return np.where(level > 0, np.minimum(0.5 * (10 - level) * age / level, 4), 4)

    assert_alike(study(ww.CustomSchedule(half_life)), study(ww.HalfLife(4)), 1e-5)


def test_a_jump_in_age_alone_agrees_with_simulation():
    rule = study(ww.CustomSchedule(lambda level, age: np.where(age < 4.5, 2.5, 1) - level / 20))
    run = ww.simulate(rule, 100_000, workers=1)
    assert abs(ww.evaluate(rule, 1e-4).cost_rate - run.cost_rate) < 4 * run.standard_error
    assert tables(ASSET, rule.policy, None)["age_breaks"] == pytest.approx([4.5], abs=1e-10)


def test_kinks_and_jumps_are_found_to_rounding():
    def rule(level):
        return linear(level, 5, 1, math.pi) + (level >= 5) + 0.1 * abs(level - 3.75)

    found = tables(ASSET, study(ww.CustomSchedule(rule)).policy, None)["breaks"]
    assert found == pytest.approx([math.pi / 10, 0.375, 0.5], abs=1e-12)


def test_a_rule_need_not_hold_beyond_the_trigger_and_may_be_a_constant():
    falling = study(ww.CustomSchedule(lambda level: 4 - level / 2))
    assert_alike(
        falling, study(ww.CustomSchedule(linear, longest=4, shortest=0.25, knee=7.5)), 1e-8
    )
    assert_alike(study(ww.CustomSchedule(lambda _: 2)), study(ww.Periodic(2)), 1e-8)


def test_a_first_interval_of_its_own():
    first = ww.CustomSchedule(lambda level: np.where(level > 0, 2, 4))
    assert_alike(study(first), study(ww.Zones([1e-13], 2)), 1e-7)


def test_a_rounded_rule_is_no_trouble_but_a_random_one_is():
    rough = ww.CustomSchedule(lambda level: np.round(4 - level / 3, 8))
    assert_alike(study(rough), study(ww.CustomSchedule(lambda level: 4 - level / 3)), 1e-7)
    random = ww.CustomSchedule(lambda y: np.random.default_rng(0).uniform(1, 2, y.shape))
    with pytest.raises(ww.LimitError, match="no randomness"):
        ww.evaluate(study(random))


@pytest.mark.parametrize("free", [ww.Free(), ww.Free(0, 9), ww.Free(max=50)], ids=repr)
def test_its_numbers_are_optimised(free):
    constant = study(ww.CustomSchedule(lambda level, every: 0 * level + every, every=free))
    best, periodic = ww.optimize(constant), ww.optimize(study(ww.Periodic(ww.Free())))
    assert best.cost_rate == pytest.approx(periodic.cost_rate, rel=1e-6)
    assert best.values == {"policy.schedule.every": best.policy.schedule.every}
    assert json.loads(json.dumps(best.to_dict()))["policy"]["schedule"]["function"] == "<lambda>"


def test_batches_and_the_objective_rebuild_the_table():
    base = study(ww.CustomSchedule(linear, longest=5, shortest=1, knee=ww.Free(1, 9)))
    columns = {"policy.schedule.knee": [3, 6, 6, 6], "policy.trigger.level": [7, 7, 8, 8]}
    columns |= {"policy.schedule.shortest": [1, 1, 1, -1], "asset.failure_level": [10, 9, 9, 9]}
    batch = ww.evaluate_many(base, columns, 1)
    assert batch.cost_rate[:3] == pytest.approx(
        [ww.evaluate(batch.study(i)).cost_rate for i in range(3)]
    )
    assert batch.status[3] == "invalid"
    assert "negative" in batch.message[3]
    f = ww.objective(base)
    assert f([4]) == pytest.approx(ww.evaluate(f.study([4])).cost_rate, rel=1e-6)


def test_advice_follows_the_rule():
    rule = study(ww.CustomSchedule(linear, longest=5, shortest=1, knee=6))
    advice = ww.advise(rule, {"unit": ["A", "A"], "time": [0, 3], "level": [0, 3]})
    assert advice.units[0].due_in == pytest.approx(3)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda y: np.sqrt(y - 1), "returned NaN for level=0"),
        (lambda y: 3 - y, "a negative time, for level=7.5"),
        (lambda y: 0 * y, "returned 0 for"),
        (lambda y: np.ones(3), r"the shape \(3,\)"),
        (lambda y: y[:, None] + 1, "one interval for each reading"),
        (lambda y: np.max(9 - y), r"the shape \(\)"),
        (lambda y: None, "returned None"),
        (lambda y: 1 if y > 3 else 2, "raised ValueError.*np.where"),
    ],
)
def test_a_wrong_answer_is_named(function, message):
    for verb in (ww.evaluate, ww.simulate):
        with pytest.raises(ww.InputError, match=message):
            verb(study(ww.CustomSchedule(function)))
    with pytest.raises(ww.InputError, match="CustomSchedule's function"):
        ww.optimize(study(ww.CustomSchedule(function), trigger=ww.Free(min=5)))


def test_wrong_arguments_are_named():
    for numbers, message in (
        ({"longest": 5, "shortest": 1, "kne": 6}, "Did you mean 'knee'"),
        ({"longest": 5}, "missing a required argument: 'shortest'"),
        ({"longest": "5", "shortest": 1, "knee": 6}, "longest must be a number"),
        ({"age": 1}, "cannot be called 'age'"),
    ):
        with pytest.raises(ww.InputError, match=message):
            ww.CustomSchedule(linear, **numbers)
    with pytest.raises(ww.InputError, match="must be a function"):
        ww.CustomSchedule("10 - level")


def test_it_pickles_but_is_never_saved_or_loaded(tmp_path):
    rule = study(ww.CustomSchedule(linear, longest=5, shortest=1, knee=6))
    assert pickle.loads(pickle.dumps(rule)) == rule
    assert "the rule linear with longest = 5" in rule.describe()
    with pytest.raises(ww.InputError, match="Keep the function in your script"):
        rule.save(tmp_path / "s.toml")
    assert not list(tmp_path.iterdir())
    with pytest.raises(ww.InputError, match="never runs code"):
        ww.Study.from_dict(rule.to_dict())


def test_the_frontier_and_the_plots_take_it():
    free = study(ww.CustomSchedule(linear, longest=ww.Free(1, 8), shortest=1, knee=6))
    front = ww.frontier(free, 3, 1, effort=0.3)
    assert np.all(np.diff(front.values["policy.schedule.longest"]) < 0)
    assert ww.plots.sample_path(front.studies[0]).lines
