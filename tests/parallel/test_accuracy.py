"""The solver against closed forms, direct integration and simulation."""

import math

import numpy as np
import pytest
from scipy import stats

import wearwise as ww
from parallel_studies import COSTS, EVENTS, quad, random_study, rates, study


@pytest.mark.parametrize("interval", [1e-7, 1e-3, 0.3, 5, 1e4])
@pytest.mark.parametrize("ageing", ["physical", "reset"])
def test_one_exponential_component(interval, ageing):
    found = ww.evaluate(study([(1, ww.Weibull(1, 1))], [interval], ageing=ageing), rtol=1e-9)
    cycle = interval / -math.expm1(-interval)
    assert found.rates.corrective == pytest.approx(1 / cycle, rel=1e-9)
    assert found.availability == pytest.approx(1 / cycle, rel=1e-9)
    assert found.rates.inspections == pytest.approx(1 / interval, rel=1e-9)


@pytest.mark.parametrize("interval", [1e-4, 0.02, 0.7])
@pytest.mark.parametrize("repair", [(0.5, 0.5), (0.2, 50), (50, 0.2), (3000, 2000)])
def test_exponential_components_are_alike_under_both_kinds_of_ageing(interval, repair):
    groups = [(3, ww.Weibull(1, 1)), (2, ww.Weibull(1, 3))]
    both = [
        ww.evaluate(study(groups, (interval, 1, 3), repair, needed=2, ageing=ageing), rtol=1e-8)
        for ageing in ("physical", "reset")
    ]
    assert rates(both[0]) == pytest.approx(rates(both[1]), rel=2e-8, abs=1e-16)


@pytest.mark.parametrize(
    ("law", "interval"),
    [
        (stats.weibull_min(0.5), 0.01),
        (stats.weibull_min(60), 0.013),
        (stats.lognorm(1), 0.2),
        (stats.uniform(0.3, 1), 0.0037),
        (stats.triang(0.3), 0.11),
        (stats.gamma(0.3), 0.5),
    ],
)
def test_without_repair_a_cycle_is_a_sum_over_inspections(law, interval):
    failed = law.cdf(interval * np.arange(200_000))
    cycle = interval * stats.binom.cdf(1, 4, failed).sum()
    arrival = np.diff(failed) / np.maximum(1 - failed[:-1], 1e-300)
    corrective = sum(
        stats.binom.pmf(k, 4, failed[:-1]) @ stats.binom.sf(2 - k, 4 - k, arrival) for k in (0, 1)
    )
    found = ww.evaluate(study([(4, law)], (interval, None, 2), needed=2), rtol=1e-8)
    assert found.rates.corrective == pytest.approx(corrective / cycle, rel=1e-8)
    assert found.rates.preventive == pytest.approx((1 - corrective) / cycle, rel=1e-8)


@pytest.mark.parametrize("shape", [0.3, 0.5, 2.5])
@pytest.mark.parametrize("repair", [(0.5, 0.5), (0.2, 3)])
def test_poles_with_the_clock_reset(shape, repair):
    # Two components and a repair from one failure: the only states are 0 and 1 failed.
    interval, (a, b) = 0.6, repair
    failing = stats.weibull_min(shape).cdf
    q = failing(interval)
    law = stats.beta(a, b)
    kept = quad(lambda p: failing(interval * law.ppf(p)), 0, 1) / q
    one = 2 * q * (1 - q)
    from_none = 1 / (q * q + one * kept)
    from_one = from_none * one * kept / q
    down = quad(lambda t: from_none * failing(t) ** 2 + from_one * failing(t), 0, interval)
    cycle = interval * (from_none + from_one)
    case = study([(2, ww.Weibull(shape, 1))], (interval, 1), repair, ageing="reset")
    found = ww.evaluate(case, rtol=1e-10).rates
    assert found.corrective == pytest.approx(1 / cycle, rel=1e-10)
    assert found.downtime == pytest.approx(down / cycle, rel=1e-10)
    assert found.repairs == pytest.approx((from_none * one + from_one * (1 - q)) / cycle, rel=1e-10)


@pytest.mark.parametrize("shape", [0.5, 2.5])
def test_poles_with_physical_ageing(shape):
    # One component, repaired at every visit, ages by sums of arcsine draws. Its equation
    # V(t) = 1 + S(t + 1) / S(t) E V(t + B) is iterated here on a spline in the root of the age.
    from scipy.interpolate import CubicSpline

    roots = np.linspace(0, 1, 1_501) ** 2 * 30
    ages = roots**2
    survives = np.exp(ages**shape - (ages + 1) ** shape)
    angles, weights = np.polynomial.legendre.leggauss(60)
    later = np.sqrt(ages[:, None] + np.sin((angles + 1) * np.pi / 4) ** 2)
    visits = np.ones_like(ages)
    for _ in range(250 if shape < 1 else 40):
        visits = 1 + survives * (CubicSpline(roots, visits)(np.minimum(later, 30)) @ weights) / 2
    found = ww.evaluate(study([(1, ww.Weibull(shape, 1))], (1, 0), (0.5, 0.5)), rtol=1e-9)
    assert 1 / found.rates.corrective == pytest.approx(visits[0], rel=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_random_systems_meet_the_tolerance_and_agree_with_simulation(seed):
    case = random_study(seed)
    found, exact = ww.evaluate(case), ww.evaluate(case, rtol=1e-8)
    assert abs(found.cost_rate - exact.cost_rate) <= found.error <= 1e-6 * found.cost_rate
    assert rates(found) == pytest.approx(rates(exact), rel=1e-6, abs=1e-14)
    run = ww.simulate(case, cycles=10_000, seed=seed, workers=1)
    assert abs(run.cost_rate - exact.cost_rate) < 4 * run.standard_error + 1e-3 * exact.cost_rate
    for event in EVENTS:
        value, spread = getattr(run.rates, event), getattr(run.rates_standard_error, event)
        if 0 < spread < 0.1 * value:
            assert abs(value - getattr(exact.rates, event)) < 4.5 * spread + 1e-8 * value, event


def test_a_sharp_lifetime_is_resolved_at_every_interval_before_it():
    groups = [(2, ww.Weibull(3.191, 4.427)), (3, ww.Weibull(31.46, 2.2314))]
    case = study(groups, (0.0618224, 1, 2), (0.95, 0.205), needed=4, failures="announced")
    assert rates(ww.evaluate(case)) == pytest.approx(rates(ww.evaluate(case, 1e-10)), rel=1e-6)


@pytest.mark.parametrize("unit", [1e-100, 1e-6, 1e9, 1e100])
def test_the_unit_of_time_does_not_matter(unit):
    def at(scale):
        groups = [(2, ww.Weibull(0.7, scale)), (2, stats.gamma(3, scale=scale))]
        return rates(ww.evaluate(study(groups, (0.4 * scale, 1, 3), (0.5, 0.5))))

    assert at(unit) * [unit, unit, unit, unit, 1] == pytest.approx(at(1), rel=1e-7)


def test_splitting_a_group_changes_nothing():
    law = ww.Weibull(1.5, 2)
    whole, split = (
        ww.evaluate(study([(n, law) for n in sizes], (0.5, 2, 4), (1, 0.5), needed=2))
        for sizes in ([6], [1, 2, 3])
    )
    assert rates(split) == pytest.approx(rates(whole), rel=1e-7)


def test_a_rare_failure_keeps_its_relative_accuracy():
    case = study([(6, ww.Weibull(1, 1))], (0.01, None, 1)).updated(
        {"costs": ww.Costs(corrective=1)}
    )
    assert ww.evaluate(case).cost_rate == pytest.approx((-math.expm1(-0.01)) ** 6 / 0.01, rel=1e-6)


def test_components_that_cannot_fail_before_the_clock_is_reset():
    case = study([(2, stats.uniform(1, 1))], [0.5], ageing="reset")
    assert ww.evaluate(case).cost_rate == pytest.approx(COSTS.inspection / 0.5)
    with pytest.raises(ww.LimitError, match="never ends"):
        ww.simulate(case, workers=1)


def test_failures_too_rare_for_the_clock_reset():
    def at(interval):
        return study([(4, ww.Weibull(60, 1))], (interval, 2), (2, 0.5), ageing="reset")

    run = ww.simulate(at(0.003), cycles=2_000, workers=1)
    assert abs(ww.evaluate(at(0.003)).cost_rate - run.cost_rate) < 4 * run.standard_error
    with pytest.raises(ww.AccuracyError, match="too rarely"):
        ww.evaluate(at(1e-6))


def test_a_large_system_agrees_with_simulation():
    case = study([(20, ww.Weibull(1.5, 1.4)), (20, ww.Weibull(1.5, 2))], (0.7, 25, 35), (1, 0.5))
    run = ww.simulate(case, cycles=20_000, workers=1)
    assert abs(ww.evaluate(case).cost_rate - run.cost_rate) < 4 * run.standard_error


def test_too_many_states_are_refused_but_can_be_simulated():
    case = study([(40, ww.Weibull(2, scale)) for scale in (1, 2, 3)], (1, None, 60))
    with pytest.raises(ww.LimitError, match=r"limit is 20,000.*simulate"):
        ww.evaluate(case)
    assert ww.simulate(case, cycles=500, workers=1).rates.preventive > 0
    with pytest.raises(ww.LimitError, match="limit is 1,000"):
        ww.evaluate(study([(10**12, ww.Weibull(2, 1))], [1]))


def test_a_cycle_with_no_mean_is_refused():
    with pytest.raises(ww.AccuracyError):
        ww.evaluate(study([(1, stats.lomax(0.8))], [1]))
