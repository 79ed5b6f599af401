"""The Wiener process, sudden failures and discounting."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import integrate, stats

import wearwise as ww
from random_studies import disagreement, rate_errors

WIENER = ww.Asset(ww.WienerProcess(drift=1, sigma=2), 10)
COSTS = ww.Costs(inspection=0.3, preventive=8, corrective=25, downtime=5)
NEVER = ww.Weibull(1.5, 1e200)


def quad(function, end):
    return integrate.quad(function, 0, end, epsabs=0, epsrel=1e-11)[0]


@pytest.mark.parametrize("level", [0, -3, 9.99])
def test_a_wiener_life_is_inverse_gaussian(level):
    life, distance = ww.remaining_life(WIENER, level=level), 10 - level
    known = stats.invgauss(4 / distance, scale=distance**2 / 4)
    times = known.ppf([1e-4, 0.3, 0.99])
    assert life.cdf(times) == pytest.approx(known.cdf(times), rel=1e-9)
    assert life.pdf(times) == pytest.approx(known.pdf(times), rel=1e-7)
    assert life.ppf(0.3) == pytest.approx(times[1], rel=1e-8)
    assert (life.mean(), life.std()) == pytest.approx((known.mean(), known.std()), rel=1e-8)


@pytest.mark.parametrize("interval", [0.4, 30])
def test_a_unit_that_touched_the_failure_level_stays_failed(interval):
    """With replacement on failure only, the failure is found at the next whole interval."""
    study = ww.Study(WIENER, ww.InspectionPolicy(ww.Periodic(interval), ww.AtLevel(10)), COSTS)
    cycle = interval * stats.invgauss(0.4, scale=25).sf(interval * np.arange(3000)).sum()
    result = ww.evaluate(study)
    assert result.rates.corrective == pytest.approx(1 / cycle, rel=1e-6)
    assert result.availability == pytest.approx(10 / cycle, rel=1e-6)
    run = ww.simulate(study, 20_000)
    assert abs(run.availability - 10 / cycle) < 4 * run.availability_standard_error


@pytest.mark.parametrize(("power", "variation"), [(0.15, 0.1), (0.3, 0.3)])
def test_wiener_wear_that_slows_sharply_is_found_failed_at_a_whole_interval(power, variation):
    """Late steps are then far shorter than any cell of the mesh."""
    process = ww.WienerProcess(drift=1, sigma=variation, power=power)
    policy = ww.InspectionPolicy(ww.Periodic(0.2), ww.AtLevel(1))
    life = stats.invgauss(variation**2, scale=variation**-2)
    cycle = 0.2 * life.sf((0.2 * np.arange(30_000)) ** power).sum()
    result = ww.evaluate(ww.Study(ww.Asset(process, 1), policy, COSTS), rtol=1e-4)
    assert result.rates.corrective == pytest.approx(1 / cycle, rel=1e-4)


@pytest.mark.parametrize("failures", ["hidden", "announced"])
@pytest.mark.parametrize("rate", [0, 1e-12, 0.08, 3])
@pytest.mark.parametrize("shape", [0.6, 4])
def test_age_replacement_with_sudden_failures_and_discounting(failures, rate, shape):
    durations = ww.Durations(preventive=0.3, corrective=1.1)
    asset = ww.Asset(
        ww.GammaProcess(shape=2, rate=2),
        10,
        0,
        failures,
        None,
        durations,
        None,
        ww.Weibull(shape, 14),
    )
    costs = dataclasses.replace(COSTS, planned_outage=2, discount_rate=rate)

    def works(time):
        return math.exp(-((time / 14) ** shape)) * stats.gamma.cdf(20, 2 * max(time, 1e-300))

    def lasting(time):
        return -math.expm1(-rate * time) / rate if rate else time

    uptime = quad(lambda t: math.exp(-rate * t) * works(t), 8)
    planned = math.exp(-rate * 8) * works(8)
    hidden = failures == "hidden"
    failed = math.exp(-rate * 8) - planned if hidden else 1 - planned - rate * uptime
    downtime = lasting(8) - uptime if hidden else 0
    cost = planned * (8 + 2 * lasting(0.3)) + failed * (25 + 5 * lasting(1.1)) + 5 * downtime
    expected = cost / (uptime + downtime + planned * lasting(0.3) + failed * lasting(1.1))

    study = ww.Study(asset, ww.AgeReplacement(8), costs)
    result = ww.evaluate(study)
    assert result.cost_rate == pytest.approx(expected, rel=1e-6)
    assert result.rates == ww.evaluate(study.updated({"costs.discount_rate": 0})).rates
    assert result.present_value == (result.cost_rate / rate if rate else math.inf)
    assert ("present_value" in result.to_dict()) == (rate > 0)
    run = ww.simulate(study, 10_000)
    assert abs(run.cost_rate - expected) < 4 * run.standard_error


def test_a_unit_that_is_never_visited_is_worth_its_discounted_life():
    costs = ww.Costs(downtime=5, discount_rate=0.1)
    study = ww.Study(WIENER, ww.AgeReplacement(math.inf), costs)
    laplace = math.exp(10 * (1 - math.sqrt(1 + 2 * 0.1 * 4)) / 4)
    result = ww.evaluate(study)
    assert result.cost_rate == pytest.approx(5 * laplace, rel=1e-6)
    assert result.availability == 0


def test_wear_that_can_be_negative_takes_no_poisson_durations():
    with pytest.raises(ww.InputError, match=r"PoissonDurations.*negative.*Use Durations"):
        dataclasses.replace(WIENER, durations=ww.PoissonDurations(1))


def test_a_life_with_sudden_failures():
    asset = ww.Asset(ww.GammaProcess(shape=2, rate=2), 10, sudden=ww.Weibull(0.7, 9))
    life = ww.remaining_life(asset, level=4, age=3)

    def works(time):
        sudden = math.exp((3 / 9) ** 0.7 - ((3 + time) / 9) ** 0.7)
        return sudden * stats.gamma.cdf(12, 2 * max(time, 1e-300))

    assert life.sf(4) == pytest.approx(works(4), rel=1e-10)
    assert works(life.isf(0.8)) == pytest.approx(0.8, rel=1e-9)
    assert life.pdf(4) == pytest.approx((works(3.9999) - works(4.0001)) / 2e-4, rel=1e-6)
    assert life.mean() == pytest.approx(quad(works, 40), rel=1e-8)


VARIANTS = [
    {},
    {"asset.process.spread": 0.15, "policy.action": ww.RepairBelow(6.5)},
    {"asset.failures": "announced", "policy.schedule": ww.RiskBased(0.01)},
    {"policy.schedule": ww.Zones([2, 4], 0.7), "asset.process.power": 1.2},
    {"policy.gauge": ww.NoisyGauge(0.4, first=3), "policy.wait": ww.FixedWait(0.5)},
    {"policy.wait": ww.ReliabilityWait(0.95), "policy.action": ww.RepairIfLikely(0.05)},
    {"asset.repair": ww.ControlledRepair(0.7, 2), "policy.restart_level": 4},
    {"asset.durations": ww.Durations(0.02, 0.1, 0.2, 0.5), "costs.repair": ww.Linear(1, 0.1, 0.2)},
    {"asset.process.spread": 0.3, "policy.action": ww.Replace(), "costs.inspection_included": True},
]


@pytest.mark.parametrize("changes", VARIANTS)
def test_a_vanishing_hazard_or_discount_changes_nothing(study, changes):
    """Sudden failures take the solver on age and level, so this also holds it against the other."""
    study = study.updated(changes)
    plain = ww.evaluate(study, rtol=1e-7)
    sudden = ww.evaluate(study.updated({"asset.sudden": NEVER}), rtol=1e-5)
    assert sudden.cost_rate == pytest.approx(plain.cost_rate, rel=1e-5)
    assert max(rate_errors(sudden, plain).values()) < 1e-5
    for rate in (1e-12, 1e-300):
        discounted = ww.evaluate(study.updated({"costs.discount_rate": rate}), rtol=1e-7)
        assert discounted.cost_rate == pytest.approx(plain.cost_rate, rel=2e-7)


@pytest.mark.parametrize("changes", VARIANTS)
def test_both_solvers_and_the_simulator_discount_alike(study, changes):
    study = study.updated(changes | {"costs.discount_rate": 0.15})
    result = ww.evaluate(study)
    other = ww.evaluate(study.updated({"asset.sudden": NEVER}), rtol=1e-4)
    assert other.cost_rate == pytest.approx(result.cost_rate, rel=1e-4)
    assert disagreement(result, visits=100_000, seed=0) < 4.5


def test_a_rule_in_age_equals_the_built_in_one(study):
    def half_life(level, age):
        return np.where(age > 0, np.minimum(4, 0.5 * (10 - level) * age / (level + 1e-300)), 4)

    study = study.updated({"policy.action": ww.Replace(), "policy.schedule": ww.HalfLife(4)})
    custom = study.updated({"policy.schedule": ww.CustomSchedule(half_life)})
    errors = rate_errors(ww.evaluate(custom, rtol=1e-4), ww.evaluate(study, rtol=1e-5))
    assert max(errors.values()) < 1e-4


def test_rows_that_differ_in_the_discount_rate_do_not_share_a_solve(study):
    rates = [0, 0.1, 0.1, 0.3, 0]
    batch = ww.evaluate_many(study, {"costs.discount_rate": rates}, workers=1)
    singles = [ww.evaluate(study.updated({"costs.discount_rate": rate})) for rate in rates]
    assert batch.cost_rate.tolist() == [single.cost_rate for single in singles]
    assert batch.present_value.tolist() == [single.present_value for single in singles]
    assert batch.availability.tolist() == [singles[0].availability] * 5


@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ({"asset.process": WIENER.process}, "wear can fall together with repair"),
        (
            {"asset.process.power": 1.5, "policy.trigger": ww.RulPrecision(0.5)},
            "RulPrecision with a process whose power is not 1",
        ),
        (
            {"asset.sudden": ww.Weibull(2, 30), "asset.downtime_step": 1},
            "downtime_step with sudden",
        ),
        (
            {"costs.discount_rate": 0.1, "asset.durations": ww.PoissonDurations(0.1)},
            "durations that depend on the level with a discount_rate",
        ),
        (
            {
                "costs.discount_rate": 0.1,
                "asset.failures": "announced",
                "costs.corrective": ww.Linear(9, 1),
            },
            "corrective cost.* with a discount_rate",
        ),
    ],
)
def test_what_is_refused_is_named_and_can_be_simulated(study, changes, names):
    study = study.updated(changes)
    with pytest.raises(ww.UnsupportedError, match=f"{names}.*simulate"):
        ww.evaluate(study)
    run = ww.simulate(study, 2000)
    assert 0 < run.standard_error < 0.05 * run.cost_rate
    assert len(run.sample_path(2).time) > 2
