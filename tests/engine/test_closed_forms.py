"""Against formulas, and against integrals that SciPy does another way."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import wearwise as ww
from references import cases

GAMMA = ww.GammaProcess(shape=2, rate=4)
IG = ww.InverseGaussianProcess(mu=0.5, lam=0.7)
AGEING = ww.GammaProcess(shape=0.7, rate=2, power=1.6)
COSTS = ww.Costs(inspection=1, preventive=5, corrective=20, downtime=7)


def survival(process, time, distance=10):
    clock = time**process.power
    if isinstance(process, ww.GammaProcess):
        return special.gammainc(process.shape * clock, process.rate * distance)
    shape = process.lam * clock**2
    return stats.invgauss.cdf(distance, process.mu * clock / shape, scale=shape)


def working_time(process, age):
    return integrate.quad(
        lambda t: survival(process, t), 0, age, epsabs=0, epsrel=1e-11, limit=200
    )[0]


def test_exponential_steps(study):
    """The visits below the trigger are a Poisson process, and the overshoot is exponential."""
    result = ww.evaluate(study.updated({"policy.action": ww.Replace()}), rtol=1e-10)
    assert result.rates.corrective == pytest.approx(math.exp(-4) / 7, rel=1e-10)
    assert result.rates.preventive == pytest.approx(-math.expm1(-4) / 7, rel=1e-10)
    law = result.stationary_law()
    assert law.atom == pytest.approx(1 / 7, rel=1e-6)
    assert law.pdf([0.01, 3, 5.99, 6.01]) == pytest.approx([1 / 7, 1 / 7, 1 / 7, 0], rel=1e-6)
    assert law.cdf([-1, 0, 2.5, 7]) == pytest.approx([0, 1 / 7, 0.5, 1], rel=1e-6)
    assert law.mean() == pytest.approx(18 / 7, rel=1e-6)


@pytest.mark.parametrize("process", [GAMMA, IG, AGEING])
@pytest.mark.parametrize("failures", ["hidden", "announced"])
def test_age_replacement(process, failures):
    age = 0.9 * ww.remaining_life(ww.Asset(process, 10)).mean()
    result = ww.evaluate(
        ww.Study(ww.Asset(process, 10, failures=failures), ww.AgeReplacement(age), COSTS)
    )
    working, survives = working_time(process, age), survival(process, age)
    cycle = age if failures == "hidden" else working
    cost = 5 * survives + 20 * (1 - survives) + 7 * (cycle - working)
    assert result.cost_rate == pytest.approx(cost / cycle, rel=1e-7)
    assert result.availability == pytest.approx(working / cycle, rel=1e-7)
    assert result.rates.inspections == 0


@pytest.mark.parametrize("process", [GAMMA, IG, AGEING])
def test_replacement_on_failure_only(process):
    policy = ww.InspectionPolicy(ww.Periodic(1.7), ww.AtLevel(10))
    result = ww.evaluate(ww.Study(ww.Asset(process, 10), policy, COSTS))
    cycle = 1.7 * (1 + sum(survival(process, 1.7 * k) for k in range(1, 60)))
    assert result.rates.corrective == pytest.approx(1 / cycle, rel=1e-6)
    assert result.availability == pytest.approx(working_time(process, 100) / cycle, rel=1e-6)


@pytest.mark.parametrize("process", [GAMMA, IG])
@pytest.mark.parametrize("risk", [0.5, 1e-3, 1e-9])
def test_each_interval_has_the_stated_risk(process, risk):
    """With up to a billion visits in a life, the life is still the unit's own."""
    policy = ww.InspectionPolicy(ww.RiskBased(risk), ww.AtLevel(10))
    result = ww.evaluate(ww.Study(ww.Asset(process, 10), policy, COSTS))
    assert result.rates.corrective / result.rates.inspections == pytest.approx(risk, rel=1e-6)
    life = result.availability / result.rates.corrective
    assert life == pytest.approx(working_time(process, 100), rel=2e-6)


@pytest.mark.parametrize(
    "policy",
    [ww.AgeReplacement(math.inf), ww.InspectionPolicy(ww.Periodic(math.inf), ww.AtLevel(5))],
)
def test_never_visiting(policy):
    hidden = ww.Study(ww.Asset(GAMMA, 10), policy, COSTS)
    for verb in (ww.evaluate, ww.simulate):
        assert (verb(hidden).cost_rate, verb(hidden).availability) == (7, 0)
    announced = ww.evaluate(hidden.updated({"asset.failures": "announced"}))
    assert announced.cost_rate == pytest.approx(20 / working_time(GAMMA, 100), rel=1e-7)


def test_a_very_rare_failed_repair():
    """In this case a repair fails once in 1e12, and the reference file has only five digits of it.

    Repairs happen on so narrow a range that the density there follows from the repairs on parts of
    it, and those are right to ten digits.
    """
    (case,) = (c for c in cases("omshi_grall_2021") if c["name"] == "table 2, preventive 5")
    study = ww.Study.from_dict(case["study"])
    widths = 0.03 * np.linspace(0, 1, 13) ** 2
    tried = [
        ww.evaluate(study.updated({"policy.action.level": 7.3 + w}), 1e-11).rates for w in widths
    ]
    # Per inspection interval's worth of entries, the level found has nearly the same law in each.
    shares = [
        (r.repairs + r.failed_repairs)
        / (r.repairs + r.failed_repairs + r.preventive + r.corrective)
        for r in tried
    ]
    law = np.polynomial.Chebyshev.fit(np.sqrt(widths), shares, 10)
    density = law.deriv()
    failing = integrate.quad(
        lambda s: density(s) * special.betainc(5, 2, s * s / (7.3 + s * s)), 0, 0.03**0.5, epsabs=0
    )[0]
    rates = ww.evaluate(study).rates
    assert rates.failed_repairs / rates.repairs == pytest.approx(failing / shares[-1], rel=1e-3)
    assert rates.failed_repairs == pytest.approx(case["rates"]["failed_repairs"], rel=1e-5)


def test_a_cost_that_rests_on_a_rare_event():
    asset = ww.Asset(ww.GammaProcess(shape=1, rate=1), 60)
    study = ww.Study(
        asset, ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(6)), ww.Costs(corrective=1)
    )
    assert ww.evaluate(study).cost_rate == pytest.approx(math.exp(-54) / 7, rel=1e-6, abs=0)


def test_a_unit_that_is_repaired_for_ever():
    """It restarts uniformly below 2, and then takes 1 + (6 - restart) visits to reach 6."""
    asset = ww.Asset(ww.GammaProcess(shape=1, rate=1), 200, repair=ww.ControlledRepair())
    policy = ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(6), action=ww.Repair(), restart_level=2)
    study = ww.Study(
        asset, policy, ww.Costs(repair=ww.Linear(1, level=1, recovery=10, restart=100))
    )
    assert ww.evaluate(study).cost_rate == pytest.approx((1 + 7 + 60 + 100) / 6, rel=1e-6)
    simulated = ww.simulate(study, cycles=2000)
    assert abs(simulated.cost_rate - 168 / 6) < 4 * simulated.standard_error


def test_outcomes_of_the_first_inspections():
    policy = ww.InspectionPolicy(ww.Periodic(4), ww.AtLevel(3), gauge=ww.NoisyGauge(0.8, first=1))
    outcomes = ww.evaluate(ww.Study(ww.Asset(GAMMA, 5), policy)).inspection_outcomes(2)
    step = stats.gamma(8, scale=0.25)

    def mass(low, high, weight):
        return integrate.quad(lambda y: step.pdf(y) * weight(y), low, high)[0]

    alarm, quiet = stats.norm(3, 0.8).cdf, stats.norm(3, 0.8).sf
    first = [mass(3, 5, alarm), mass(0, 3, alarm), mass(0, 3, quiet), mass(3, 5, quiet)]
    names = "true_positive", "false_positive", "true_negative", "false_negative"
    assert [getattr(outcomes, name)[0] for name in names] == pytest.approx(first, rel=1e-6)
    assert outcomes.true_negative[1] == pytest.approx(
        mass(0, 3, lambda y: quiet(y) * step.cdf(3 - y)), rel=1e-6
    )
    assert outcomes.reached[1] == pytest.approx(
        mass(0, 5, lambda y: quiet(y) * step.cdf(5 - y)), rel=1e-6
    )
    assert outcomes.false_positive[1] == outcomes.false_negative[1] == 0


def test_the_length_of_a_poisson_visit():
    law = ww.PoissonDurations(2).visit_length(found=1.5, removed=0.9, trigger=1.2)
    assert law.pmf([0, 1, 3]) == pytest.approx([0, math.exp(-2), 2 * math.exp(-2)])


@pytest.mark.parametrize("trigger", [1e-2, 1e-4, 1e-6])
def test_a_repair_that_succeeds_only_just_beyond_a_low_trigger(trigger):
    """It leaves about 0.02 of the wear, so it succeeds only up to about 50 times the trigger."""
    asset = ww.Asset(ww.GammaProcess(shape=1, rate=1), 30, repair=ww.ProportionalRepair(20, 1000))
    policy = ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(trigger), action=ww.Repair())
    rates = ww.evaluate(ww.Study(asset, policy)).rates
    fraction = stats.beta(20, 1000)
    succeeds = fraction.expect(
        lambda b: -np.expm1(trigger - trigger / b), lb=0.002, ub=0.08, epsabs=0
    )
    assert rates.repairs / (rates.repairs + rates.failed_repairs) == pytest.approx(
        succeeds, rel=1e-6
    )


@pytest.mark.parametrize("process", [GAMMA, IG, AGEING])
def test_the_wear_at_an_announced_failure(process):
    """By Wald's identity, its mean is the mean rate times the mean of the clock at failure."""
    asset = ww.Asset(process, 10, failures="announced")
    costs = ww.Costs(corrective=ww.Linear(level=1))
    study = ww.Study(asset, ww.InspectionPolicy(ww.Periodic(3), ww.AtLevel(10)), costs)
    steady = study.updated({"asset.process.power": 1}).asset.process
    result, simulated = ww.evaluate(study), ww.simulate(study, cycles=50_000)
    wear = result.cost_rate / result.rates.corrective
    assert wear == pytest.approx(process.mean * working_time(steady, 200), rel=2e-6)
    assert abs(simulated.cost_rate - result.cost_rate) < 4 * simulated.standard_error
