"""Discounted costs, against closed forms, other packages and simulation."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import CubicSpline

import wearwise as ww
from parallel_studies import COSTS, EVENTS, quad, random_study, study

PRICES = np.array(
    [COSTS.inspection, COSTS.repair, COSTS.preventive, COSTS.corrective, COSTS.downtime]
)


def discounted(case, rate):
    return case.updated({"costs.discount_rate": rate})


def weights(result):
    """The discounted rate of each event."""
    return np.array([getattr(result.cost_by_cause, event) for event in EVENTS]) / PRICES


def bearing(shape, scale, age, corrective):
    group = ww.ComponentGroup(1, ww.Weibull(shape, scale))
    system = ww.ParallelSystem([group], failures="announced")
    return ww.Study(system, ww.AgeReplacement(age), ww.Costs(preventive=1, corrective=corrective))


# The first case is ReLife's, and the second was found by quadrature.
PUBLISHED = [(3, 40, 5, 0.04, 22.307742, 0.05330663), (1.5, 20, 10, 0.05, 8.18956, 0.38193564)]


@pytest.mark.parametrize("unit", [1, 1e-3, 1e5])
@pytest.mark.parametrize(("shape", "scale", "corrective", "rate", "age", "cost"), PUBLISHED)
def test_the_best_age(shape, scale, corrective, rate, age, cost, unit):
    free = discounted(bearing(shape, scale * unit, ww.Free(), corrective), rate / unit)
    best = ww.optimize(free)
    assert best.policy.age / unit == pytest.approx(age, rel=2e-6)
    assert best.cost_rate * unit == pytest.approx(cost, abs=5e-9)


@pytest.mark.parametrize("rate", [1e-9, 0.3, 40])
@pytest.mark.parametrize("age", [0.8, math.inf])
@pytest.mark.parametrize("failures", ["hidden", "announced"])
def test_age_replacement_of_a_pair(failures, age, rate):
    law = stats.weibull_min(0.7)
    case = study([(2, ww.Weibull(0.7, 1))], [1], failures=failures)
    case = discounted(case.updated({"policy": ww.AgeReplacement(age)}), rate)

    def integral(function):
        end = min(age, 40 / rate, 300)
        return quad(lambda x: math.exp(-rate * x**5) * function(x**5) * 5 * x**4, 0, end**0.2)

    up = integral(lambda t: law.sf(t) * (1 + law.cdf(t)))
    at_age, failed = math.exp(-rate * age), law.cdf(age) ** 2
    if failures == "hidden":
        length = -math.expm1(-rate * age) / rate
        expected = np.array([at_age * (1 - failed), at_age * failed, length - up]) / length
    else:
        corrective = integral(lambda t: 2 * law.cdf(t) * law.pdf(t))
        expected = np.array([at_age * (1 - failed), corrective, 0]) / up
    assert weights(ww.evaluate(case, 1e-9))[2:] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("rate", [1e-12, 1e-4, 0.5, 30, 1e4])
@pytest.mark.parametrize("interval", [1e-5, 0.3, 5])
@pytest.mark.parametrize("ageing", ["physical", "reset"])
def test_one_exponential_component(ageing, interval, rate):
    # Every interval begins as new, whether the failure is announced or hidden.
    def at(failures):
        case = study([(1, ww.Weibull(1, 1))], [interval], ageing=ageing, failures=failures)
        return weights(ww.evaluate(discounted(case, rate), rtol=1e-9))

    factor, length = math.exp(-rate * interval), -math.expm1(-rate * interval) / rate
    down = quad(lambda t: -math.exp(-rate * t) * math.expm1(-t), 0, min(interval, 50 / rate))
    expected = np.array([factor, 0, 0, -factor * math.expm1(-interval), down]) / length
    assert at("hidden") == pytest.approx(expected, rel=1e-9, abs=1e-290)
    inspections = (
        -(1 + rate) * math.exp(-(1 + rate) * interval) / math.expm1(-(1 + rate) * interval)
    )
    assert at("announced") == pytest.approx([inspections, 0, 0, 1, 0], rel=1e-9, abs=1e-17)


@pytest.mark.parametrize("rate", [0.05, 4])
@pytest.mark.parametrize(("shape", "interval"), [(0.6, 0.02), (3, 0.25), (20, 0.004)])
def test_without_repair_a_cycle_is_a_sum_over_inspections(shape, interval, rate):
    times = interval * np.arange(10_000)
    failed, factors = -np.expm1(-(times**shape)), np.exp(-rate * times)
    arrival = np.diff(failed) / np.maximum(1 - failed[:-1], 1e-300)
    starts = [stats.binom.pmf(k, 4, failed[:-1]) * factors[1:] for k in (0, 1)]
    visits = sum(starts).sum()
    corrective, replaced = (
        sum(start @ stats.binom.sf(count - 1 - k, 4 - k, arrival) for k, start in enumerate(starts))
        for count in (3, 2)
    )
    length = visits * math.expm1(rate * interval) / rate
    case = study([(4, ww.Weibull(shape, 1))], (interval, None, 2), needed=2)
    found = weights(ww.evaluate(discounted(case, rate), rtol=1e-8))
    expected = np.array([visits, 0, replaced - corrective, corrective]) / length
    assert found[:4] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("rate", [0.1, 6])
def test_repairs_with_the_clock_reset(rate):
    # Two components and a repair from one failure: the only states are 0 and 1 failed.
    interval, failing, law = 0.6, stats.weibull_min(0.5).cdf, stats.beta(0.5, 2)
    q, factor = failing(interval), math.exp(-rate * interval)
    one, kept = 2 * q * (1 - q), quad(lambda p: failing(interval * law.ppf(p)), 0, 1) / q
    from_none = 1 / (1 - factor * (1 - q * q - one * kept))
    from_one = factor * from_none * one * kept / (1 - factor * (1 - q))
    down = quad(
        lambda t: math.exp(-rate * t) * failing(t) * (from_none * failing(t) + from_one),
        0,
        interval,
    )
    visits = factor * np.array([from_none, from_one])
    totals = [visits.sum(), visits @ [one, 1 - q], 0, visits @ [q * q, q], down]
    length = (from_none + from_one) * (1 - factor) / rate
    case = study([(2, ww.Weibull(0.5, 1))], (interval, 1), (0.5, 2), ageing="reset")
    found = weights(ww.evaluate(discounted(case, rate), rtol=1e-9))
    assert found == pytest.approx(np.array(totals) / length, rel=1e-9)


def test_repairs_with_physical_ageing():
    # One component is repaired at every visit. The equation for its discounted number of intervals,
    # V(t) = 1 + exp(-rate) S(t + 1) / S(t) E V(t + B), is iterated on a spline in the age's root.
    rate, roots = 0.2, np.linspace(0, 1, 1_001) ** 2 * 5
    ages = roots**2
    goes_on = np.exp(ages**2.5 - (ages + 1) ** 2.5 - rate)
    angles, gauss = np.polynomial.legendre.leggauss(60)
    later = np.sqrt(ages[:, None] + np.sin((angles + 1) * np.pi / 4) ** 2)
    intervals = np.ones_like(ages)
    for _ in range(30):
        intervals = 1 + goes_on * (CubicSpline(roots, intervals)(np.minimum(later, 5)) @ gauss) / 2
    case = discounted(study([(1, ww.Weibull(2.5, 1))], (1, 0), (0.5, 0.5)), rate)
    repairs = (intervals[0] - 1) * rate / (intervals[0] * -math.expm1(-rate))
    assert weights(ww.evaluate(case, rtol=1e-9))[1] == pytest.approx(repairs, rel=1e-8)


@pytest.mark.parametrize("seed", range(24))
def test_random_systems_meet_the_tolerance_and_agree_with_simulation(seed):
    case = random_study(seed)
    if seed % 4 == 0:
        age = math.inf if seed % 8 else case.policy.interval
        case = case.updated({"policy": ww.AgeReplacement(age)})
    case = discounted(case, [0.05, 0.5, 3][seed % 3])
    found, exact = ww.evaluate(case), ww.evaluate(case, rtol=1e-8)
    assert abs(found.cost_rate - exact.cost_rate) <= found.error <= 1e-6 * found.cost_rate
    run = ww.simulate(case, cycles=10_000, seed=seed, workers=1)
    assert abs(run.cost_rate - exact.cost_rate) < 4 * run.standard_error + 1e-3 * exact.cost_rate


@pytest.mark.parametrize("seed", range(8))
def test_no_digits_are_lost_as_the_rate_goes_to_zero(seed):
    case = random_study(seed)
    if seed % 4 == 0:
        case = case.updated({"policy": ww.AgeReplacement(case.policy.interval)})

    def cost(rate):
        return ww.evaluate(discounted(case, rate), rtol=1e-9).cost_rate

    def simulated(rate):
        return ww.simulate(discounted(case, rate), cycles=500, seed=0, workers=1).cost_rate

    plain = cost(0)
    slope = (cost(1e-6) - plain) / 1e-6
    for rate in (1e-9, 1e-13, 1e-300):
        assert cost(rate) == pytest.approx(plain + slope * rate, rel=2e-13)
    assert simulated(1e-15) == pytest.approx(simulated(0), rel=1e-12)


def test_the_plain_rates_stay_undiscounted():
    case = random_study(1)
    plain, found = ww.evaluate(case), ww.evaluate(discounted(case, 0.3))
    assert (found.rates, found.availability) == (plain.rates, plain.availability)
    assert found.present_value == pytest.approx(found.cost_rate / 0.3)


@pytest.mark.parametrize(("seed", "rate"), [(2, 0.3), (5, 2)])
def test_the_search_is_no_worse_than_a_scan(seed, rate):
    case = discounted(random_study(seed), rate)
    scan = ww.sweep(case, {"policy.interval": np.geomspace(0.05, 20, 30)})
    best = ww.optimize(case.updated({"policy.interval": ww.Free()}))
    assert best.cost_rate <= scan.cost_rate.min() * (1 + 1e-6)


def test_a_batch_varies_the_rate():
    case, discounts = random_study(3), [0, 0.1, 0.1, 2]
    batch = ww.evaluate_many(case, {"costs.discount_rate": discounts}, workers=1)
    single = [ww.evaluate(discounted(case, rate)).cost_rate for rate in discounts]
    assert batch.cost_rate == pytest.approx(single, rel=1e-12)
