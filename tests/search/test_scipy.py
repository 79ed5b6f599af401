"""The cost rate as a plain function, and SciPy's optimisers in place of the default search."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy import optimize

import wearwise as ww
from references import cases
from wearwise._cli import main

FREE = ww.Free()
BASE = ww.Study.from_dict(next(c for c in cases("optima") if "base case" in c["name"])["study"])
SIMPLE = ww.Study(
    ww.Asset(ww.InverseGaussianProcess(mu=1, lam=1), 9),
    ww.InspectionPolicy(ww.Periodic(FREE), ww.AtLevel(FREE)),
    ww.Costs(inspection=0.2, preventive=7, corrective=20, downtime=8),
)


def test_differential_evolution_reaches_the_base_case():
    best = ww.optimize(BASE, method="differential_evolution")
    assert best.cost_rate == pytest.approx(0.950264, abs=1e-6)


@pytest.mark.parametrize("method", ["shgo", "direct", "dual_annealing"])
def test_each_method_agrees_with_the_default_search(method):
    found = ww.optimize(SIMPLE, method=method, effort=0.1)
    assert found.cost_rate == pytest.approx(ww.optimize(SIMPLE).cost_rate, rel=1e-6)


def test_a_method_keeps_the_limits_and_is_repeatable():
    options = {"min_availability": 0.999, "max_failure_rate": 2e-3}
    found, again = (
        ww.optimize(SIMPLE, method="differential_evolution", effort=0.4, **options) for _ in "ab"
    )
    assert found == again
    assert found.cost_rate == pytest.approx(ww.optimize(SIMPLE, **options).cost_rate, rel=1e-5)


def test_the_command_takes_a_method(tmp_path, capsys):
    SIMPLE.save(tmp_path / "s.toml")
    assert main(["optimize", str(tmp_path / "s.toml"), "--method", "shgo", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["evaluations"] == ww.optimize(SIMPLE, method="shgo").evaluations
    assert main(["optimize", str(tmp_path / "s.toml"), "--method", "anneal_dual"]) == 1
    assert "method cannot be" in capsys.readouterr().err


@pytest.mark.parametrize("scaled", [False, True])
def test_the_function_goes_straight_into_scipy(scaled):
    f = ww.objective(BASE, scaled=scaled)
    found = optimize.differential_evolution(
        f, f.bounds, vectorized=True, updating="deferred", rng=1, popsize=8, tol=1e-3
    )
    assert found.fun == pytest.approx(0.950264, abs=2e-6)
    assert ww.evaluate(f.study(found.x)).cost_rate == pytest.approx(found.fun, rel=1e-6)


def test_points_are_in_the_units_of_the_study():
    f = ww.objective(SIMPLE.updated({"policy.schedule.interval": ww.Free(0.01, 50)}))
    assert f.names == ["policy.schedule.interval", "policy.trigger.level"]
    assert f.bounds == [(0.01, 50), (0, 9)]
    exact = ww.evaluate(SIMPLE.updated(dict(zip(f.names, [2, 6], strict=True))))
    assert f.study([2, 6]) == exact.study
    assert f([2, 6]) == pytest.approx(exact.cost_rate, rel=1e-6)
    assert f([[2, 3, -1, math.nan], [6] * 4]).tolist() == [f([2, 6]), f([3, 6]), math.inf, math.inf]
    assert pickle.loads(pickle.dumps(f))([2, 6]) == f([2, 6])
    with pytest.raises(ww.InputError, match=r"shape \(3,\)\. Give \(2,\)"):
        f([1, 2, 3])


def test_every_point_of_the_box_is_a_policy():
    policy = ww.InspectionPolicy(ww.Zones([FREE, FREE], FREE), ww.AtLevel(FREE))
    falling = {"asset.new_level": 18, "asset.downtime_step": 0.25, "policy": policy}
    system = ww.ParallelSystem(
        [ww.ComponentGroup(4, ww.Weibull(2, 1))], 1, "hidden", ww.VirtualAgeRepair(1, 1), "reset"
    )
    counted = ww.Study(system, ww.CountPolicy(FREE, FREE, FREE), SIMPLE.costs)
    for study in (SIMPLE.updated(falling), counted):
        f = ww.objective(study)
        points = np.random.default_rng(0).uniform(*np.transpose(f.bounds), (30, len(f.names)))
        exact = [ww.evaluate(f.study(x)).cost_rate for x in points]
        assert f(points.T) == pytest.approx(exact, rel=2e-6)
