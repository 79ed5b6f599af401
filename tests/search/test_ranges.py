"""Units, bounds, limits and whole numbers."""

import json
import math
import pickle

import numpy as np
import pytest

import wearwise as ww

FREE = ww.Free()
INTERVAL, TRIGGER = "policy.schedule.interval", "policy.trigger.level"


def study(time=1.0, level=1.0, money=1.0, new=0.0):
    process = ww.GammaProcess.from_moments(mean=abs(level) / time, variance=0.3 * level**2 / time)
    return ww.Study(
        ww.Asset(process, new + 10 * level, new, repair=ww.ProportionalRepair(2, 3)),
        ww.InspectionPolicy(ww.Periodic(FREE), ww.AtLevel(FREE), action=ww.RepairBelow(FREE)),
        ww.Costs(
            inspection=0.3 * money,
            repair=5 * money,
            preventive=10 * money,
            corrective=40 * money,
            downtime=5 * money / time,
        ),
    )


@pytest.fixture(scope="module")
def best():
    return ww.optimize(study())


@pytest.mark.parametrize(
    "units",
    [{name: factor} for name in ("time", "level", "money") for factor in (1e-6, 1e6)]
    + [{"level": -1.0, "new": 25.0}],
    ids=str,
)
def test_units_and_direction_change_nothing(best, units):
    time, level, money = (units.get(name, 1.0) for name in ("time", "level", "money"))
    other = ww.optimize(study(**units))
    assert other.cost_rate == pytest.approx(best.cost_rate * money / time, rel=1e-6)
    assert other.values[INTERVAL] == pytest.approx(best.values[INTERVAL] * time, rel=1e-6)
    wear = other.values[TRIGGER] - units.get("new", 0.0)
    assert wear == pytest.approx(best.values[TRIGGER] * level, rel=1e-6)


def test_the_answer_is_repeatable_on_any_number_of_threads(best):
    assert ww.optimize(study(), workers=3) == best


def test_the_result_prints_pickles_and_becomes_json(best):
    assert best.study.describe() in repr(best)
    assert INTERVAL in best._repr_html_()
    assert pickle.loads(pickle.dumps(best)) == best
    data = json.loads(json.dumps(best.to_dict(), allow_nan=False))
    assert ww.Study.from_dict(data["study"]) == best.study
    assert data["evaluation"]["cost_rate"] == data["cost_rate"] == best.cost_rate


@pytest.mark.parametrize("free", [ww.Free(min=0), ww.Free(1e-12, 1e12), ww.Free(max=50)], ids=repr)
def test_loose_bounds_change_nothing(best, free):
    loose = ww.optimize(study().updated({INTERVAL: free, TRIGGER: ww.Free(-100, 100)}))
    assert loose.cost_rate == pytest.approx(best.cost_rate, rel=1e-6)


@pytest.mark.parametrize(
    ("path", "free", "side"),
    [
        (INTERVAL, ww.Free(max=0.5), "max"),
        (INTERVAL, ww.Free(max=0.01), "max"),
        (INTERVAL, ww.Free(min=8.5), "min"),
        (INTERVAL, ww.Free(500, 900), "min"),
        (TRIGGER, ww.Free(min=9.5), "min"),
    ],
    ids=str,
)
def test_an_optimum_on_a_given_bound_is_exactly_there_and_says_so(path, free, side):
    bounded = ww.optimize(study().updated({path: free, "costs.downtime": 50}))
    assert bounded.values[path] == getattr(free, side)
    assert bounded.bounds[path] == side
    assert any(path in note and f"the {side} that you gave" in note for note in bounded.notes)


def test_bounds_on_a_falling_signal_are_readings():
    falling = study(level=-1.0, new=25.0).updated({TRIGGER: ww.Free(max=15.5)})
    bounded = ww.optimize(falling)
    assert (bounded.values[TRIGGER], bounded.bounds[TRIGGER]) == (15.5, "max")


def test_equal_bounds_fix_a_number():
    pinned = ww.optimize(study().updated({INTERVAL: ww.Free(2, 2)}))
    fixed = ww.optimize(study().updated({INTERVAL: 2}))
    assert pinned.values[INTERVAL] == 2
    assert pinned.cost_rate == pytest.approx(fixed.cost_rate, rel=1e-6)


def test_never_inspecting_is_a_result():
    idle = ww.optimize(study().updated({"asset.failures": "announced", "costs.corrective": 5}))
    assert idle.values[INTERVAL] == math.inf
    assert idle.cost_rate == pytest.approx(5 / ww.remaining_life(idle.study.asset).mean())
    assert idle.bounds == {INTERVAL: "max"}
    assert any("never inspect" in note for note in idle.notes)
    assert f"{TRIGGER} has no effect at this optimum." in idle.notes


def test_leaving_a_unit_failed_can_be_cheapest():
    idle = ww.optimize(study().updated({"costs.downtime": 0.01}))
    assert (idle.values[INTERVAL], idle.availability) == (math.inf, 0)
    assert idle.cost_rate == pytest.approx(0.01)
    assert "out of service nearly all the time" in idle.notes[0]


def test_a_wait_with_no_inspection_at_all_is_age_replacement():
    dear = study().updated({"costs.inspection": 2, "costs.corrective": 15})
    waiting = {"policy.wait": ww.FixedWait(FREE), "policy.action": ww.Replace()}
    by_age = ww.optimize(dear.updated({"policy": ww.AgeReplacement(FREE)}))
    found = ww.optimize(dear.updated(waiting))
    assert found.values[TRIGGER] == 0
    assert found.cost_rate == pytest.approx(by_age.cost_rate, rel=1e-6)


def test_never_repairing_is_a_result():
    dear = ww.optimize(study().updated({"costs.repair": 30}))
    assert dear.policy.action.level == dear.policy.trigger.level
    assert any("never repair" in note for note in dear.notes)


def test_free_inspections_lead_to_a_warning_about_the_shortest_interval():
    eager = ww.optimize(study().updated({"costs.inspection": 0, "policy.action": ww.Replace()}))
    assert eager.values[INTERVAL] < 0.01
    assert any(INTERVAL in note or "could not be evaluated" in note for note in eager.notes)


@pytest.mark.parametrize("step", [0.7, 0.01])
def test_times_are_whole_steps(step):
    stepped = study().updated({"asset.downtime_step": step, "policy.action": ww.Replace()})
    found = ww.optimize(stepped)
    steps = round(found.values[INTERVAL] / step)
    assert found.values[INTERVAL] == pytest.approx(steps * step, rel=1e-12)
    others = ww.sweep(stepped, {INTERVAL: step * np.arange(max(1, steps - 6), steps + 7)})
    assert found.cost_rate == pytest.approx(others.cost_rate.min(), rel=1e-6)


def test_zones_and_the_restart_level_stay_in_order_around_fixed_numbers():
    zones = ww.Zones([FREE, 5.0, ww.Free(min=8.5), FREE], period=FREE)
    policy = ww.InspectionPolicy(zones, ww.AtLevel(FREE), action=ww.Repair(), restart_level=FREE)
    found = ww.optimize(study().updated({"asset.repair": ww.ControlledRepair(), "policy": policy}))
    levels = [*found.policy.schedule.levels, found.policy.trigger.level]
    assert levels == sorted(levels)
    assert levels[1] == 5
    assert levels[2] >= 8.5
    assert found.policy.restart_level <= levels[-1]


def test_a_rule_on_the_risk_of_repair_does_as_well_as_the_equivalent_level():
    base = study().updated({"costs.repair": 4.5, "asset.repair": ww.ProportionalRepair(3, 3)})
    by_risk = ww.optimize(base.updated({"policy.action": ww.RepairIfLikely(FREE)}))
    assert by_risk.cost_rate == pytest.approx(ww.optimize(base).cost_rate, rel=1e-6)


def test_a_minimum_availability_that_is_met_anyway_changes_nothing(best):
    easy = ww.optimize(study(), min_availability=0.5)
    assert easy.cost_rate == pytest.approx(best.cost_rate, rel=1e-6)


def test_of_equally_available_policies_the_cheapest_is_chosen():
    always_up = study().updated({"asset.failures": "announced"})
    surest = ww.optimize(always_up, "availability")
    assert surest.availability == pytest.approx(1, abs=1e-12)
    assert surest.cost_rate == pytest.approx(ww.optimize(always_up).cost_rate, rel=1e-5)


@pytest.mark.parametrize("objective", ["cost", "availability"])
def test_an_availability_out_of_reach_is_an_error_with_the_highest(objective):
    slow = study().updated({"asset.durations": ww.Durations(0.1, 0.5, 1, 2)})
    highest = ww.optimize(slow, "availability").availability
    with pytest.raises(ww.InputError, match=r"min_availability=0\.999") as error:
        ww.optimize(slow, objective, min_availability=0.999)
    assert f"{highest:.12g}"[:6] in str(error.value)


def test_a_policy_that_can_only_be_simulated_is_refused_though_a_special_case_is_solved():
    repaired_wiener = {
        "asset.process": ww.WienerProcess(drift=1, sigma=0.5),
        INTERVAL: 2,
        TRIGGER: 5,
    }
    with pytest.raises(ww.UnsupportedError, match="use simulate"):
        ww.optimize(study().updated(repaired_wiener))


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"policy": None}, {}, "needs a policy"),
        ({"policy": ww.AgeReplacement(5)}, {}, "no number to choose"),
        ({"policy.schedule": ww.Zones([FREE] * 30)}, {}, "32 free numbers"),
        ({"asset.downtime_step": 1, INTERVAL: ww.Free(1.2, 1.8)}, {}, "no multiple"),
        ({"policy.schedule": ww.Zones([ww.Free(min=6), ww.Free(max=4)])}, {}, "no valid policy"),
        ({}, {"objective": "availabilty"}, "Did you mean 'availability'"),
        ({}, {"min_availability": 95}, "min_availability must be .* got 95"),
        ({}, {"min_availability": math.nan}, "min_availability must be"),
        ({}, {"effort": 0}, "effort must be"),
        ({}, {"rtol": 0}, "rtol must be"),
        ({}, {"workers": 0}, "workers must be"),
    ],
)
def test_bad_requests_are_named(changes, options, message):
    with pytest.raises(ww.InputError, match=message):
        ww.optimize(study().updated(changes), **options)


def test_the_finest_precision_that_the_search_tries_can_be_evaluated():
    asset = ww.Asset(
        ww.InverseGaussianProcess(mu=2, lam=0.37),
        failure_level=34,
        failures="announced",
        durations=ww.PoissonDurations(0.174),
    )
    policy = ww.InspectionPolicy(
        ww.RiskBased(4e-11), ww.RulPrecision(ww.Free()), ww.ReliabilityWait(1 - 1e-12)
    )
    costs = ww.Costs(
        inspection=0.067, preventive=3.1, corrective=11, downtime=11.6, planned_outage=0.11
    )
    result = ww.optimize(ww.Study(asset, policy, costs))
    assert result.bounds["policy.trigger.std"] == "min"
    assert "out of service nearly all the time" in result.notes[0]
