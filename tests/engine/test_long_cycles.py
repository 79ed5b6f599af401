"""Cycles with too many inspections for a layer each, where the solver interpolates in the age."""

import numpy as np
import pytest
from scipy import integrate, special

import wearwise as ww
from random_studies import disagreement, rate_errors

COSTS = ww.Costs(
    inspection=0.01, noisy_inspection=0.002, repair=0.3, preventive=1, corrective=8, downtime=20
)


def study_of(power, interval, variance=0.04, **policy):
    process = ww.GammaProcess.from_moments(mean=1, variance=variance, power=power)
    asset = ww.Asset(process, 1, repair=ww.ProportionalRepair(2, 5))
    policy = {"schedule": ww.Periodic(interval), "trigger": ww.AtLevel(0.7)} | policy
    return ww.Study(asset, ww.InspectionPolicy(**policy), COSTS)


@pytest.mark.parametrize("power", [0.6, 1.5, 4])
def test_the_length_of_a_cycle_is_a_series(power):
    interval = 2e-5
    ages = interval * np.arange(1, 1_000_000)
    inspections = 1 + special.gammainc(25 * ages**power, 25 * 0.7).sum()
    rates = ww.evaluate(study_of(power, interval)).rates
    assert rates.inspections / (rates.preventive + rates.corrective) == pytest.approx(
        inspections, rel=1e-6
    )


@pytest.mark.parametrize("rtol", [1e-6, 1e-8])
@pytest.mark.parametrize("power", [0.15, 0.3, 0.6, 3, 10])
def test_downtime_is_what_the_cycle_adds_to_the_life(power, rtol):
    interval = 0.25
    ages = interval * np.arange(1, 100_000)
    cycle = interval * (1 + special.gammainc(25 * ages**power, 25).sum())
    life, _ = integrate.quad(
        lambda clock: special.gammainc(25 * clock, 25) / power,
        *(0, 6),
        weight="alg",
        wvar=(1 / power - 1, 0),
        epsabs=0,
        epsrel=1e-12,
    )
    result = ww.evaluate(study_of(power, interval, trigger=ww.AtLevel(1)), rtol)
    assert result.rates.downtime == pytest.approx(1 - life / cycle, rel=rtol)


@pytest.mark.parametrize("power", [0.1, 0.3])
def test_a_life_with_a_far_tail(power):
    def surviving(clock):
        return special.gammainc(clock / 2, 1 / 2) * clock ** (1 / power - 1) / power

    life, _ = integrate.quad(surviving, 0, 200, epsabs=0, epsrel=1e-12, limit=200)
    asset = ww.Asset(ww.GammaProcess(shape=0.5, rate=0.5, power=power), 1, failures="announced")
    assert ww.remaining_life(asset).mean() == pytest.approx(life, rel=1e-10)
    run_to_failure = ww.Study(asset, ww.AgeReplacement(200 ** (1 / power)), COSTS)
    assert ww.evaluate(run_to_failure).rates.corrective == pytest.approx(1 / life, rel=1e-6)


@pytest.mark.parametrize(
    "policy",
    [
        {"action": ww.Repair()},
        {"action": ww.RepairIfLikely(1e-3)},
        {"action": ww.RepairIfFresh(0.4)},
        {"action": ww.Repair(), "wait": ww.FixedWait(0.013)},
        {"action": ww.RepairBelow(0.75), "wait": ww.FixedWait(0.11)},
        {"action": ww.Repair(), "gauge": ww.NoisyGauge(0.02, first=40)},
        {"action": ww.RepairBelow(0.72), "gauge": ww.NoisyGauge(0.02)},
        {"action": ww.RepairBelow(0.75), "schedule": ww.Zones([0.3], 0.02)},
    ],
    ids=repr,
)
def test_a_power_next_to_one_is_the_stationary_process(policy):
    ageing, stationary = (ww.evaluate(study_of(p, 0.02, **policy)) for p in (1 + 1e-12, 1))
    assert max(rate_errors(ageing, stationary).values()) <= 1e-6
    assert abs(ageing.cost_rate - stationary.cost_rate) <= ageing.error + stationary.error


def with_memory(power, acceleration=0.5, **policy):
    study = study_of(power, 0.02, action=ww.RepairBelow(0.72), **policy)
    return study.updated({"asset.repair": ww.PastDependentRepair(2, 5, acceleration)})


@pytest.mark.parametrize("acceleration", [0.5, 0], ids=["distinct blocks", "merged blocks"])
def test_a_power_next_to_one_is_stationary_with_repairs_that_remember(acceleration):
    ageing, stationary = (ww.evaluate(with_memory(p, acceleration)) for p in (1 + 1e-12, 1))
    assert max(rate_errors(ageing, stationary).values()) <= 1e-6
    assert abs(ageing.cost_rate - stationary.cost_rate) <= ageing.error + stationary.error


def test_an_ageing_unit_with_repairs_that_remember_agrees_with_simulation():
    assert disagreement(ww.evaluate(with_memory(1.3), rtol=1e-4), 2_000_000, seed=1) < 4


@pytest.mark.parametrize("power", [0.8, 1.3])
def test_an_ageing_unit_with_many_repairs_agrees_with_simulation(power):
    result = ww.evaluate(study_of(power, 0.01, action=ww.RepairBelow(0.78)))
    assert result.rates.repairs > 3 * result.rates.preventive
    assert disagreement(result, 5_000_000, seed=1) < 4


def test_a_cycle_that_may_never_end_is_refused_at_any_tolerance():
    study = study_of(0.5, 0.05, variance=0.01, action=ww.Repair())
    with pytest.raises(ww.LimitError, match=r"power below 1.*may never end"):
        ww.evaluate(study, rtol=1e-2)


def test_discounting_does_not_make_short_cycles_look_too_long_to_solve():
    wear = ww.GammaProcess.from_moments(mean=1, variance=0.1)
    study = ww.Study(
        ww.Asset(wear, 10, repair=ww.PastDependentRepair(b=4, acceleration=0.5)),
        ww.InspectionPolicy(
            ww.Periodic(0.35), ww.AtLevel(5), action=ww.RepairBelow(5.1), gauge=ww.NoisyGauge(0.3)
        ),
        ww.Costs(noisy_inspection=0.1, repair=3, preventive=8, corrective=20, discount_rate=1.5),
    )
    counted = study.updated({"policy.gauge": ww.NoisyGauge(0.3, first=100_000)})
    rates = ww.evaluate_many(counted, {"costs.repair": [3]}, rtol=1e-4)
    assert rates.cost_rate[0] == pytest.approx(ww.evaluate(study).cost_rate, rel=1e-4)
