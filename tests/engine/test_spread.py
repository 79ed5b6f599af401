"""Units that wear at different paces, and the rules that go by age and level."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import wearwise as ww
from random_studies import disagreement, field_study, rate_errors
from references import cases, each_case

COSTS = ww.Costs(
    inspection=0.3, noisy_inspection=0.3, repair=3, preventive=8, corrective=25, downtime=5
)


def paces(spread, count=401):
    """Paces and their weights, by the trapezoid rule on a fine and even grid."""
    sd = math.sqrt(math.log1p(spread**2))
    deviations = np.linspace(-7, 7, count)
    weights = stats.norm.pdf(deviations)
    return np.exp(sd * deviations - sd**2 / 2), weights / weights.sum()


def at_pace(process, pace):
    if isinstance(process, ww.GammaProcess):
        return dataclasses.replace(process, rate=process.rate / pace, spread=0)
    return dataclasses.replace(process, mu=process.mu * pace, spread=0)


@each_case("spread", "field")
def test_the_references_are_matched(case):
    study = ww.Study.from_dict(case["study"])
    if "cost_rate" in case:
        result = ww.evaluate(study)
        assert result.cost_rate == pytest.approx(case["cost_rate"], rel=1e-6, abs=0)
        assert result.availability == pytest.approx(case["availability"], rel=1e-6, abs=0)
        gap = abs(result.cost_rate - case["cost_rate"]) - case["accuracy"] * case["cost_rate"]
        assert gap <= result.error <= 1e-6 * result.cost_rate
    else:  # a million simulated cycles, which are right to about 5e-4
        result, known = ww.evaluate(study, rtol=1e-4), case["simulated"]["cost_rate"]
        assert abs(result.cost_rate - known["value"]) <= 4 * known["standard_error"]
    run = ww.simulate(study, cycles=8000, seed=1)
    assert abs(run.cost_rate - result.cost_rate) <= 4 * run.standard_error


@pytest.mark.parametrize(
    "process",
    [
        ww.GammaProcess(shape=0.4, rate=0.4, spread=0.6),
        ww.GammaProcess(shape=200, rate=200, spread=0.2),  # a staircase in the pace
        ww.InverseGaussianProcess(mu=0.6, lam=3, power=1.3, spread=0.25),
    ],
)
def test_totals_are_mixed_over_the_paces(process):
    study = ww.Study(
        ww.Asset(process, 10), ww.InspectionPolicy(ww.Periodic(2.5), ww.AtLevel(7)), COSTS
    )
    cost = time = failures = 0
    for pace, weight in zip(*paces(process.spread, 201), strict=True):
        own = ww.evaluate(study.updated({"asset.process": at_pace(process, pace)}), rtol=1e-7)
        cycle = weight / (own.rates.preventive + own.rates.corrective)
        cost, time = cost + own.cost_rate * cycle, time + cycle
        failures += own.rates.corrective * cycle
    result = ww.evaluate(study)
    assert result.cost_rate == pytest.approx(cost / time, rel=1e-6)
    assert result.rates.corrective == pytest.approx(failures / time, rel=1e-6)


def test_a_rare_failure_of_the_fastest_units_is_resolved():
    process = ww.GammaProcess(shape=30, rate=30, spread=0.15)
    result = ww.evaluate(ww.Study(ww.Asset(process, 10), ww.AgeReplacement(3.8), COSTS))
    sd = math.sqrt(math.log1p(0.15**2))
    deviations = np.linspace(-12, 12, 2001)
    pace, weight = np.exp(sd * deviations - sd**2 / 2), stats.norm.pdf(deviations)
    chance = weight @ stats.gamma.sf(10, 30 * 3.8, scale=pace / 30) / weight.sum()
    assert chance < 1e-7
    assert result.rates.corrective == pytest.approx(chance / 3.8, rel=1e-6)


@pytest.mark.parametrize("schedule", [ww.Periodic(1.5), ww.RiskBased(0.01, learning=True)])
def test_a_vanishing_spread_changes_nothing(schedule):
    study = ww.Study(
        ww.Asset(ww.GammaProcess(shape=2, rate=2), 10),
        ww.InspectionPolicy(schedule, ww.AtLevel(7)),
        COSTS,
    )
    plain = ww.evaluate(study)
    for spread in (1e-5, 1e-9, 1e-200):
        near = ww.evaluate(study.updated({"asset.process.spread": spread}))
        assert max(rate_errors(near, plain).values()) < 2e-6


@pytest.mark.parametrize("case", cases("lives"))
def test_a_life_follows_the_units_own_pace(case):
    asset = {"process": case["process"], "failure_level": case["failure_level"], "kind": "asset"}
    study = ww.Study.from_dict({"format": 2, "asset": asset})
    life = ww.remaining_life(study.asset, level=case["level"], age=case["age"])
    assert life.ppf([0.05, 0.5, 0.95]) == pytest.approx(case["quantiles_05_50_95"], rel=1e-6)


def test_a_mixed_life_has_the_moments_and_the_density_of_its_law():
    asset = ww.Asset(ww.InverseGaussianProcess(mu=0.4, lam=1, power=1.5, spread=0.35), 10)
    life = ww.remaining_life(asset, level=5, age=4)
    times = np.linspace(0, life.isf(1e-13), 2001)
    assert life.mean() == pytest.approx(integrate.simpson(life.sf(times), x=times), rel=1e-8)
    second = integrate.simpson(2 * times * life.sf(times), x=times)
    assert life.var() == pytest.approx(second - life.mean() ** 2, rel=1e-7)
    assert integrate.fixed_quad(life.pdf, 1, 3, n=30)[0] == pytest.approx(
        life.cdf(3) - life.cdf(1), rel=1e-8
    )


def test_only_the_wear_since_a_repair_tells_of_the_pace():
    asset = ww.Asset(ww.GammaProcess(shape=2, rate=2, spread=0.4), 10)
    repaired = ww.remaining_life(asset, level=8, age=23, restart_level=1.5, restart_age=20)
    shifted = ww.remaining_life(dataclasses.replace(asset, failure_level=8.5), level=6.5, age=3)
    assert repaired.median() == pytest.approx(shifted.median(), rel=1e-9)
    with pytest.raises(ww.InputError, match="restart_age"):
        ww.remaining_life(asset, level=8, age=23, restart_level=1.5)
    with pytest.raises(ww.InputError, match=r"restart_age \(30\) lies after"):
        ww.remaining_life(asset, level=8, age=23, restart_age=30)


def test_a_rule_that_does_not_learn_takes_the_fleets_mix():
    process = ww.GammaProcess(shape=2, rate=2, spread=0.4)
    pace, weight = paces(0.4)
    first = optimize.brentq(
        lambda time: weight @ stats.gamma.sf(10, 2 * time, scale=pace / 2) - 0.01, 0.1, 10
    )
    policy = ww.InspectionPolicy(ww.RiskBased(0.01), ww.AtLevel(0))
    rates = ww.evaluate(ww.Study(ww.Asset(process, 10), policy, COSTS)).rates
    assert rates.inspections == pytest.approx(1 / first, rel=1e-6)
    assert rates.corrective == pytest.approx(0.01 / first, rel=1e-6)


@pytest.mark.parametrize(
    "schedule", [ww.RiskBased(0.9, learning=True, max_interval=0.8), ww.HalfLife(0.8, share=50)]
)
def test_a_cap_that_always_binds_is_a_period(schedule):
    study = ww.Study(
        ww.Asset(ww.GammaProcess(shape=3, rate=3, spread=0.1), 10),
        ww.InspectionPolicy(schedule, ww.AtLevel(6)),
        COSTS,
    )
    periodic = ww.evaluate(study.updated({"policy.schedule": ww.Periodic(0.8)}))
    assert max(rate_errors(ww.evaluate(study), periodic).values()) < 2e-6


def test_the_law_of_the_level_is_mixed_over_the_paces():
    process = ww.GammaProcess(shape=2, rate=2, spread=0.3)
    policy = ww.InspectionPolicy(ww.Periodic(1.5), ww.AtLevel(7))
    law = ww.evaluate(ww.Study(ww.Asset(process, 10), policy, COSTS)).stationary_law()
    pace, weight = paces(0.3)
    shapes = 3 * np.arange(1, 80)[:, None]

    def visits_below(level):
        return 1 + stats.gamma.cdf(level, shapes, scale=pace / 2).sum(axis=0) @ weight

    assert law.atom == pytest.approx(1 / visits_below(7), rel=1e-5)
    assert law.cdf(3) == pytest.approx(visits_below(3) / visits_below(7), rel=1e-5)


def test_a_spread_mixes_with_repair_and_a_schedule_that_follows_a_gauge(study):
    changes = {"policy.schedule": ww.RiskBased(0.02), "policy.gauge": ww.NoisyGauge(0.5)}
    result = ww.evaluate(study.updated(changes | {"asset.process.spread": 0.3}), rtol=1e-3)
    assert disagreement(result, visits=200_000, seed=0) < 4.5


def test_a_spread_too_wide_to_integrate_is_refused_and_can_be_simulated():
    asset = ww.Asset(ww.InverseGaussianProcess(mu=1, lam=100, spread=3), 10)
    study = ww.Study(asset, ww.AgeReplacement(5), COSTS)
    with pytest.raises(ww.LimitError, match=r"spread is 3.*200,000 points"):
        ww.evaluate(study)
    assert ww.simulate(study, 1000).rates.corrective > 0


def test_a_gross_error_on_the_first_mesh_does_not_refuse_a_study_within_reach():
    """The plan for some milling tools, whose paces differ widely."""
    study = ww.Study(
        ww.Asset(ww.GammaProcess(shape=0.635, rate=25.5, spread=0.9), 0.7),
        ww.InspectionPolicy(ww.HalfLife(4, 0.184), ww.AtLevel(0.561), gauge=ww.NoisyGauge(0.0144)),
        COSTS,
    )
    assert disagreement(ww.evaluate(study), visits=200_000, seed=0) < 4.5


def test_repairs_draw_a_new_pace(study):
    result = ww.evaluate(study.updated({"asset.process.spread": 0.4}), rtol=1e-4)
    assert disagreement(result, visits=200_000, seed=0) < 4.5
    visits, restarts = result.stationary_law(), result.stationary_law("restart")
    ends = result.rates.preventive + result.rates.corrective + result.rates.failed_repairs
    assert visits.atom == pytest.approx(ends / result.rates.inspections, rel=1e-3)
    assert restarts.atom == pytest.approx(ends / (ends + result.rates.repairs), rel=1e-3)


# The four seeds that are left out take seconds each. bench/trust.py runs such studies.
@pytest.mark.parametrize("seed", sorted(set(range(36)) - {10, 20, 24, 25}))
def test_evaluate_and_simulate_agree(seed):
    result = ww.evaluate(field_study(seed), rtol=1e-3)
    assert disagreement(result, visits=60_000, seed=seed) < 4.5


@each_case("hard")
def test_hard_studies_meet_the_tolerance(case):
    """Each has very short steps below a break, a steep risk, or an event that few units meet."""
    study, rtol = ww.Study.from_dict(case["study"]), case["rtol"]
    errors = rate_errors(ww.evaluate(study, rtol), ww.evaluate(study, rtol / 100))
    assert max(errors.values()) < 0.3 * rtol


@pytest.mark.parametrize(
    ("seed", "wide", "rtol"),
    [
        pytest.param(100236, False, 1e-5, id="few units live to their first visit"),
        pytest.param(101464, False, 1e-7, id="failed repairs rise as a fractional power"),
        pytest.param(400292, True, 1e-5, id="a short step just reaches the kink of max_interval"),
        pytest.param(400920, False, 1e-6, id="the intervals after a reading cross that kink"),
        pytest.param(400280, True, 1e-4, id="a rare failure rests on the variance of a life"),
        pytest.param(400024, False, 1e-6, id="many steps add next to no wear"),
        pytest.param(611546, False, 1e-5, id="units are repaired only in a narrow band"),
        pytest.param(610245, True, 1e-3, id="a precision trigger lies next to the new level"),
        pytest.param(610633, True, 1e-3, id="short steps lead right up to failure"),
        pytest.param(610147, True, 1e-4, id="a trigger lies just above the top of a cell"),
        pytest.param(601401, True, 1e-2, id="units arrive at a feature that the nodes hardly see"),
        pytest.param(602017, True, 1e-5, id="a reading sets an interval of very small risk"),
        pytest.param(500566, False, 1e-6, id="likely and unlikely intervals share an integral"),
        pytest.param(530491, False, 3e-5, id="repairs move the level from which the cap binds"),
    ],
)
def test_studies_whose_errors_are_easy_to_underestimate(seed, wide, rtol):
    study = field_study(seed, wide)
    errors = rate_errors(ww.evaluate(study, rtol), ww.evaluate(study, rtol / 30))
    assert max(errors.values()) < 0.3 * rtol


def test_a_learning_rule_weighs_the_very_slow_paces_that_a_low_reading_points_to():
    """Without them, the downtime moves by 2e-5 with the tolerance. This one is from rtol=1e-7."""
    result = ww.evaluate(field_study(400081), rtol=1e-4)
    assert result.rates.downtime == pytest.approx(0.02083848, rel=3e-6)
