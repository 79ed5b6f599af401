from dataclasses import replace

import pytest

import wearwise as ww
from wearwise._bridge.fitting import next_steps

COSTS = ww.Costs(inspection=20, preventive=1000, corrective=5000, downtime=500)
ASSUMED = ww.GammaProcess(shape=2, rate=2, power=1.2, spread=0.3)


def study(process, **schedule):
    policy = ww.InspectionPolicy(ww.RiskBased(0.01, **schedule), ww.AtLevel(9))
    return ww.Study(ww.Asset(process, 12), policy, COSTS)


def test_the_intervals_are_those_of_the_assumed_process():
    units = [(level, 0.0, age, False, 0.0) for level, age in ((0, 0), (3, 2), (3, 5), (8, 6))]
    other = study(ww.GammaProcess(shape=0.1, rate=1), learning=True, assumed=ASSUMED)
    expected = [delay for _, delay in next_steps(study(ASSUMED, learning=True), units)]
    assert [delay for _, delay in next_steps(other, units)] == pytest.approx(expected, rel=1e-9)


def test_assuming_the_truth_changes_nothing_and_a_faster_truth_costs_more():
    steady = ww.GammaProcess(shape=1, rate=1)
    right = ww.evaluate(study(steady)).cost_rate
    assert ww.evaluate(study(steady, assumed=steady)).cost_rate == pytest.approx(right, rel=2e-6)
    faster = study(replace(steady, shape=1.5), assumed=steady)
    run = ww.simulate(faster, 100_000, workers=1)
    assert ww.evaluate(faster).cost_rate == pytest.approx(run.cost_rate, abs=4 * run.standard_error)
    assert run.cost_rate > 1.1 * ww.evaluate(study(faster.asset.process)).cost_rate


def test_the_assumed_process_is_of_the_assets_kind():
    with pytest.raises(ww.InputError, match=r"InverseGaussianProcess\.from_moments"):
        study(ww.InverseGaussianProcess(mu=1, lam=1), assumed=ASSUMED)
