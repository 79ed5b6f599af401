"""Bad input gets an error that names it."""

import dataclasses
import math
import pickle

import numpy as np
import pytest

import wearwise as ww
from references import cases, each_case

BASE = ww.Study.from_dict(cases("omshi_grall_2021")[2]["study"])
CONTROLLED = {"asset.repair": ww.ControlledRepair()}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ww.GammaProcess(shape=1, rate=-2), "rate must be .* above 0, got -2"),
        (lambda: ww.InverseGaussianProcess(mu=math.nan, lam=1), "mu .* got nan"),
        (lambda: ww.GammaProcess.from_moments(mean=1, variance=0), "variance"),
        (lambda: ww.Costs(downtime=math.inf), "downtime"),
        (lambda: ww.Costs(repair="4"), "repair .* got '4'"),
        (lambda: ww.Costs(repair=True), "repair"),
        (lambda: ww.Costs(repair=ww.Free()), "repair cannot be Free"),
        (lambda: ww.Costs(inspection_included="no"), "inspection_included"),
        (lambda: ww.RiskBased(1), "risk"),
        (lambda: ww.RiskBased(ww.Free(max=2)), "risk"),
        (lambda: ww.Periodic(ww.Free(min=-1)), "interval"),
        (lambda: ww.Free(3, 2), "Swap"),
        (lambda: ww.NoisyGauge(1, first=1.5), "first .* whole"),
        (lambda: ww.Zones(3), "levels must be a list"),
        (lambda: ww.InspectionPolicy(ww.Periodic(1), 7), "trigger must be AtLevel or RulPrecision"),
        (lambda: ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(1), action=ww.Repair), "Call it"),
        (lambda: ww.evaluate(BASE, rtol=0), "rtol"),
        (lambda: ww.evaluate(BASE.asset), "must be a Study"),
        (lambda: ww.evaluate(ww.Study(BASE.asset)), "needs a policy"),
        (
            lambda: ww.evaluate(BASE.updated({"policy.trigger.level": ww.Free()})),
            "policy.trigger.level is Free",
        ),
        (
            lambda: ww.simulate(BASE.updated({"policy.schedule.risk": ww.Free()})),
            "policy.schedule.risk is Free",
        ),
    ],
)
def test_a_bad_argument(build, message):
    with pytest.raises(ww.InputError, match=message) as caught:
        build()
    assert isinstance(caught.value, ValueError)
    assert isinstance(caught.value, ww.WearwiseError)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"policy.trigger.level": 9.5},
            r"trigger.level \(9.5\) lies beyond the failure level \(9\)",
        ),
        ({"policy.trigger.level": ww.Free(min=10)}, "beyond the failure level"),
        ({"policy.trigger.level": -1}, "before the new level"),
        ({"asset.failure_level": 0}, "must differ from new_level"),
        ({"asset.failures": "anounced"}, "Did you mean 'announced'"),
        ({"asset.repair": None}, "RepairBelow, but the asset has no repair"),
        ({"policy.schedule": ww.Zones([5, 3])}, "out of order"),
        ({"policy.schedule": ww.Zones([3, 8])}, "beyond the trigger level"),
        (CONTROLLED, "needs the policy's restart_level"),
        (CONTROLLED | {"policy.restart_level": 8}, "restart_level .* beyond the trigger level"),
        ({"policy.restart_level": 2}, "only ControlledRepair"),
        ({"policy.action": ww.RepairIfQuick(1)}, "RepairIfQuick needs .* durations"),
        ({"asset.downtime_step": 1}, "RiskBased .* downtime_step"),
        ({"asset.downtime_step": 1, "policy.schedule": ww.Periodic(1.5)}, "multiple"),
        ({"costs.repiar": 1}, "no 'repiar'. Did you mean 'repair'"),
        ({"policy.gauge.sd": 1}, "whole part"),
    ],
)
def test_parts_that_do_not_go_together(changes, message):
    with pytest.raises(ww.InputError, match=message):
        BASE.updated(changes)


@each_case("castanier_2003", "huynh_2021", "optima")
def test_parts_are_plain_immutable_data(case):
    study = ww.Study.from_dict(case["study"])
    assert pickle.loads(pickle.dumps(study)) == study
    assert hash(ww.Study.from_dict(study.to_dict())) == hash(study)
    assert eval(repr(study), vars(ww).copy()) == study
    with pytest.raises(dataclasses.FrozenInstanceError):
        study.costs.repair = 1


def test_changes_are_made_together():
    changed = BASE.updated({"asset.failure_level": np.float32(5), "policy.trigger.level": 4})
    assert (changed.asset.failure_level, BASE.asset.failure_level) == (5, 9)


@pytest.mark.parametrize("family", [ww.GammaProcess, ww.InverseGaussianProcess])
def test_from_moments(family):
    process = family.from_moments(mean=3, variance=0.5)
    assert (process.mean, process.variance) == pytest.approx((3, 0.5))


def test_a_level_is_said_to_the_digits_that_matter():
    asset = ww.Asset(ww.GammaProcess(shape=1, rate=100), failure_level=99.9, new_level=100)
    study = ww.Study(asset, ww.InspectionPolicy(ww.Periodic(734.33), ww.AtLevel(99.92345)))
    assert study.describe("h") == "inspect every 734 h; replace at 99.9235 or below"
