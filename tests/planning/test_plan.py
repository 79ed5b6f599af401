import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import wearwise as ww
from references import cases, public_data
from wearwise._messages import Caution
from wearwise._planning import example
from wearwise._planning.example import simulated_inspections
from wearwise._planning.policies.problem import Limits, Problem
from wearwise._planning.uncertainty import PlausibleModels, true_costs

COSTS = ww.Costs(inspection=20, preventive=1000, corrective=5000, downtime=500)
PROCESS = ww.GammaProcess(shape=1, rate=1)
DATA = simulated_inspections(PROCESS, np.arange(13), 10)


@pytest.fixture(scope="module")
def simple():
    return ww.plan(DATA, 12, COSTS)


def truths(plan, normals):
    problem = Problem(plan.study.asset, plan.study.costs, None, None, Limits())
    return PlausibleModels(plan.fit, problem, {}).at(np.array(normals))


def warned(plan, words):
    return any(words in warning for warning in plan.warnings)


def test_with_no_spread_the_lasers_reach_the_best_known_policies():
    known = {case["name"]: case["best_known_cost_rate"] for case in cases("optima")}
    plan = ww.plan(public_data("gaas_laser.csv"), 10, replace(COSTS, downtime=10), spread=False)
    found = {option.name: option for option in plan.options}
    assert plan.process.mu == pytest.approx(0.002037907, rel=1e-6)
    assert plan.cost_rate == found["risk-based inspection"].cost_rate
    assert plan.cost_rate <= known["laser, risk based"] * (1 + 1e-6)
    assert found["periodic inspection"].cost_rate <= known["laser, periodic"] * (1 + 1e-6)
    assert found["periodic inspection"].description == "inspect every 734; replace at 7.83 or above"
    assert [row.unit for row in plan.advice if row.failed] == ["110", "106", "101"]
    assert warned(plan, "2 of 15 units reached the failure level before the plan's first visit")


def test_the_recommendation_is_the_cheapest_and_simulation_confirms_it(simple):
    rates = {option.name: option.cost_rate for option in simple.options}
    assert list(rates.values()) == sorted(rates.values())
    assert simple.saving == pytest.approx(1 - simple.cost_rate / rates["age replacement"])
    run = ww.simulate(simple.study, workers=1)
    assert simple.cost_rate == pytest.approx(run.cost_rate, abs=4 * run.standard_error)
    assert simple.warnings == ()


def test_the_uncertainty_agrees_with_pricing_every_draw(simple):
    drawn = truths(simple, np.random.default_rng(5).standard_normal((1000, 2)))
    costs = true_costs(simple.study, drawn)
    assert simple.uncertainty.interval == pytest.approx(
        np.quantile(costs, [0.025, 0.975]), rel=0.03
    )
    assert simple.uncertainty.mean == pytest.approx(costs.mean(), rel=0.015)
    free = simple.study.updated(
        {"policy.schedule.risk": ww.Free(), "policy.trigger.level": ww.Free()}
    )
    columns = {
        f"asset.process.{name}": [getattr(truth.asset.process, name) for truth in drawn[:60]]
        for name in ("shape", "rate")
    }
    loss = costs[:60] - ww.optimize_many(free, columns, 1, effort=0.25).cost_rate
    error = loss.std() / np.sqrt(60)
    assert simple.uncertainty.expected_loss == pytest.approx(loss.mean(), abs=3 * error)


def test_a_risk_based_plan_keeps_its_intervals_when_the_truth_differs(simple):
    (truth,) = truths(simple, [[3.0, 1.0]])
    shape, rate = truth.asset.process.shape, truth.asset.process.rate
    policy, levels = simple.study.policy, np.linspace(0, 11.99, 200)
    intervals = [ww.remaining_life(simple.study.asset, x).ppf(policy.schedule.risk) for x in levels]

    random, wear, cost, time = np.random.default_rng(0), np.zeros(100_000), 0.0, 0.0
    while wear.size:
        spans = np.interp(wear, levels, intervals)
        path = wear + random.gamma(shape * spans / 20, 1 / rate, (20, wear.size)).cumsum(axis=0)
        wear, failed = path[-1], path[-1] >= 12
        down = spans * ((path >= 12).sum(axis=0) - 0.5 * failed) / 20
        replaced = wear >= policy.trigger.level
        cost += np.sum(20 + 1000 * replaced + 4000 * failed + 500 * down)
        time, wear = time + spans.sum(), wear[~replaced]
    followed = true_costs(simple.study, [truth])[0]
    assert followed == pytest.approx(cost / time, rel=0.01)
    assert followed > 1.02 * ww.evaluate(replace(simple.study, asset=truth.asset)).cost_rate


def test_the_best_possible_rule_is_no_dearer_and_can_be_followed(simple):
    table = simple.best_possible
    assert 0.8 * simple.cost_rate < table.cost_rate <= 1.002 * simple.cost_rate
    assert any("best possible rule" in remark for remark in simple.remarks)
    assert len(ww.advise(table.study, DATA)) == 10


def test_the_interval_holds_the_cost_under_the_true_process(simple):
    true = ww.evaluate(simple.study.updated({"asset.process": PROCESS})).cost_rate
    low, high = simple.uncertainty.interval
    assert low < true < high


def test_units_and_direction_do_not_matter(simple):
    data = replace(DATA, time=DATA.time * 1e6, level=3 - DATA.level * 1e-6)
    costs = ww.Costs(inspection=20e-6, preventive=1e-3, corrective=5e-3, downtime=500e-12)
    plan = ww.plan(data, 3 - 12e-6, costs)
    assert plan.cost_rate * 1e12 == pytest.approx(simple.cost_rate, rel=1e-6)
    assert np.multiply(plan.uncertainty.interval, 1e12) == pytest.approx(
        simple.uncertainty.interval, rel=1e-3
    )
    assert [row.unit for row in plan.advice] == [row.unit for row in simple.advice]
    stated = float(plan.recommendation.removesuffix(" or below").split()[-1])
    assert stated == pytest.approx(plan.study.policy.trigger.level, abs=12e-6 / 100)


def test_noise_and_power_go_into_the_policy_and_inspections_are_still_paid_for():
    process = ww.GammaProcess(shape=1, rate=2, power=1.3)
    plan = ww.plan(
        simulated_inspections(process, np.arange(13), 12, noise=0.6), 12, COSTS, process="gamma"
    )
    assert plan.study.policy.gauge.sd == plan.fit.noise == pytest.approx(0.6, rel=0.25)
    assert plan.study.asset.process.power == pytest.approx(1.3, rel=0.1)
    evaluation = plan.evaluation
    assert evaluation.cost_by_cause.noisy_inspections == pytest.approx(
        20 * evaluation.rates.noisy_inspections
    )
    assert evaluation.rates.noisy_inspections > 0
    assert all(row.level_sd > 0 for row in plan.advice)
    assert plan.options[0].name != "periodic inspection"
    assert plan.simulated in plan.options
    run = ww.simulate(plan.study, 100_000, workers=1)
    assert plan.cost_rate == pytest.approx(run.cost_rate, abs=4 * run.standard_error)
    assert plan.best_possible is None


def test_repair_is_considered_when_it_has_a_cost(simple):
    cheap = replace(COSTS, repair=100)
    plan = ww.plan(DATA, 12, cheap, repair=ww.ProportionalRepair(2, 5))
    assert plan.options[0].name.endswith("with repair")
    assert plan.cost_rate < 0.7 * simple.cost_rate
    assert not warned(plan, "assumed")
    dear = ww.plan(DATA, 12, replace(COSTS, repair=2000))
    assert (dear.options[0].name, dear.cost_rate) == (simple.options[0].name, simple.cost_rate)
    assert warned(dear, "assumed to remove half")


def test_repair_is_left_out_where_wear_slows_with_age():
    plan = ww.plan(
        DATA, 8, replace(COSTS, repair=100), process="inverse_gaussian", power=0.9, noise=False
    )
    assert plan.study.asset.repair is None
    assert warned(plan, "Repair was not considered")


def test_running_to_failure_is_a_plan():
    costs = ww.Costs(inspection=20, preventive=1000, corrective=1000)
    plan = ww.plan(DATA, 30, costs, failures="announced")
    assert plan.recommendation == "replace on failure only"
    assert plan.cost_rate == pytest.approx(1000 / ww.remaining_life(plan.study.asset).mean())
    assert {row.action for row in plan.advice} == {"run to failure"}


def test_a_downtime_cost_that_is_too_low_is_named_and_the_plan_keeps_units_running(simple):
    plan = ww.plan(DATA, 12, replace(COSTS, downtime=1))
    assert all(option.availability > 0.94 for option in plan.options)
    assert plan.cost_rate < simple.cost_rate
    assert "The downtime cost, 1 per unit of time, looks too low" in plan.alerts[0]


def test_a_handful_of_readings_gives_a_careful_plan_and_a_wide_interval():
    plan = ww.plan({"time": [0, 1, 2, 3], "level": [0, 0.8, 2.3, 3.1]}, 12, COSTS, process="gamma")
    low, high = plan.uncertainty.interval
    assert low < plan.cost_rate < high / 1.3
    careful, bold = plan.options[:2]
    assert (plan.cautious, plan.study) == (careful, careful.study)
    assert careful.cost_rate > bold.cost_rate
    drawn = truths(plan, np.random.default_rng(0).standard_normal((100, 2)))
    assert true_costs(careful.study, drawn).mean() < 0.9 * true_costs(bold.study, drawn).mean()
    assert warned(plan, "only 3 steps")
    assert warned(plan, "far beyond the data")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"costs": replace(COSTS, downtime=0)}, "leaving a unit failed is free.*--announced"),
        ({"costs": replace(COSTS, preventive=0)}, "costs.preventive"),
        ({"costs": {"inspection": 1}}, "costs must be Costs"),
        ({"failure_level": -1}, "failure_level is -1, but the readings rise"),
        ({"failure_level": float("nan")}, "failure_level must be"),
        ({"failures": "loud"}, "failures cannot be 'loud'"),
        ({"repair": ww.ProportionalRepair(1, 1)}, "a repair has no cost"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ww.InputError, match=message):
        ww.plan(DATA, **{"failure_level": 12, "costs": COSTS} | arguments)


def test_a_plan_prints_pickles_and_becomes_json(simple):
    assert "\n\nPlan: inspect" in repr(pickle.loads(pickle.dumps(simple)))
    data = json.loads(json.dumps(simple.to_dict(), allow_nan=False))
    assert ww.Study.from_dict(data["study"]) == simple.study
    assert (data["cost_rate"], data["process"]) == (simple.cost_rate, simple.process.to_dict())


def test_the_example_is_what_its_description_says():
    found = ww.fit(ww.example_inspections(), failure_level=example.FAILURE_LEVEL)
    assert (found.name, found.new_level, found.warnings) == ("gamma", 0.3, ())
    assert found.intervals["shape"][0] < 0.002 < found.intervals["shape"][1]
    assert found.intervals["rate"][0] < 60 < found.intervals["rate"][1]


def test_an_age_plan_filters_noise_whenever_it_gives_advice():
    noisy = replace(DATA, level=DATA.level + np.random.default_rng(0).normal(0, 0.5, len(DATA)))
    costs = replace(COSTS, inspection=1e5)
    plan = ww.plan(
        noisy,
        20,
        costs,
        failures="announced",
        process="gamma",
        power=False,
        noise=0.5,
        spread=False,
    )
    assert isinstance(plan.study.policy, ww.AgeReplacement)
    levels = [row.level for row in ww.advise(plan, noisy)]
    assert levels == [row.level for row in plan.advice]
    assert levels != [row.level for row in ww.advise(plan.study, noisy)]


def test_the_search_marks_the_notes_that_a_plan_must_pass_on():
    policy = ww.AgeReplacement(ww.Free())
    study = ww.Study(ww.Asset(PROCESS, 12), policy, replace(COSTS, preventive=0))
    bounded = study.updated({"policy.age": ww.Free(1, 2)})
    (unreached,), (given,) = ww.optimize(study).notes, ww.optimize(bounded).notes
    assert isinstance(unreached, Caution)
    assert not isinstance(given, Caution)
