import json
import math

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import wearwise as ww
from wearwise._cli.frame import app
from wearwise.papers import ahmadi_2022


def age_replacement(lifetime, age=ww.Free(), failures="announced", count=1):  # noqa: B008
    system = ww.ParallelSystem([ww.ComponentGroup(count, lifetime)], failures=failures)
    costs = ww.Costs(inspection=9, preventive=1, corrective=5, downtime=2)
    return ww.Study(system, ww.AgeReplacement(age), costs)


@pytest.mark.parametrize("scale", [1e-3, 1000, 1e8])
def test_classical_age_replacement(scale):
    best = ww.optimize(age_replacement(ww.Weibull(2.5, scale)))
    assert best.policy.age / scale == pytest.approx(0.493046958, rel=1e-6)
    assert best.cost_rate * scale == pytest.approx(3.46204274, rel=2e-9)


@pytest.mark.parametrize("shape", [0.2, 0.5, 1])
def test_without_wear_out_replace_on_failure_only(shape):
    best = ww.optimize(age_replacement(ww.Weibull(shape, 1000)))
    assert best.policy.age == math.inf
    assert "replace on failure only" in str(best)
    assert best.cost_rate == pytest.approx(5 / (1000 * math.gamma(1 + 1 / shape)), rel=1e-9)


@pytest.mark.parametrize("failures", ["hidden", "announced"])
def test_age_replacement_of_a_pair(failures):
    study = age_replacement(stats.expon(), 1.5, failures, count=2)
    q = -math.expm1(-1.5)
    working = q + q * q / 2
    cost = 1 + 4 * q * q
    expected = (cost + 2 * (1.5 - working)) / 1.5 if failures == "hidden" else cost / working
    assert ww.evaluate(study).cost_rate == pytest.approx(expected, rel=1e-9)
    run = ww.simulate(study, cycles=20_000, workers=1)
    assert abs(run.cost_rate - expected) < 4 * run.standard_error
    assert run.rates.inspections == 0


def test_never_visiting_is_evaluated_and_simulated():
    hidden = age_replacement(stats.expon(), math.inf, "hidden")
    assert ww.evaluate(hidden).cost_rate == ww.simulate(hidden, 10, workers=1).cost_rate == 2
    announced = ahmadi_2022.study(math.inf, 5, 7).updated({"asset.failures": "announced"})
    assert ww.evaluate(announced).cost_rate == pytest.approx(8 / 3.367245775, rel=1e-9)
    run = ww.simulate(announced, cycles=20_000, workers=1)
    assert abs(run.cost_rate - 8 / 3.367245775) < 4 * run.standard_error


def test_cheap_downtime_is_never_inspected():
    best = ww.optimize(ahmadi_2022.study(C_p=0.5))
    assert (best.policy.interval, best.cost_rate) == (math.inf, 0.5)
    assert "never inspect" in str(best)


@pytest.mark.parametrize("ageing", ["reset", "physical"])
def test_the_search_is_no_worse_than_every_pair_of_thresholds(ageing):
    study = ahmadi_2022.study(n=(3, 2), a=1, b=4, C_0=0.05, C_f=60, ageing=ageing)
    study = study.updated({"costs.repair": 0.3})
    repair_at, replace_at = (each[:, None] for each in np.triu_indices(6))
    columns = {"policy.repair_at": repair_at, "policy.replace_at": replace_at}
    grid = ww.evaluate_many(
        study, columns | {"policy.interval": np.geomspace(0.05, 4, 20)}, workers=1
    )
    best = ww.optimize(study)
    assert best.cost_rate <= np.min(grid.cost_rate)
    assert best.policy.repair_at < best.policy.replace_at


def test_a_system_without_repair_never_repairs():
    study = ahmadi_2022.study().updated({"asset.repair": None})
    assert ww.optimize(study).cost_rate == pytest.approx(
        ww.optimize(ahmadi_2022.variant(1)).cost_rate
    )


def test_a_batch_varies_the_system():
    study = ahmadi_2022.study(0.7, 2, 4, ageing="physical")
    study = study.updated({"asset.groups.1.lifetime": stats.gamma(2)})
    columns = {
        "asset.groups.0.count": [2, 3, 3],
        "asset.groups.0.lifetime.shape": [0.8, 2, 2],
        "asset.groups.1.lifetime.scale": [0.5, 2, 2],
        "asset.needed": [1, 2, 9],
    }
    found = ww.evaluate_many(study, columns, workers=1).cost_rate
    for row in (0, 1):
        alone = study.updated({path: values[row] for path, values in columns.items()})
        assert found[row] == ww.evaluate(alone).cost_rate
    assert np.isnan(found[2])


@pytest.mark.parametrize("verb", ["evaluate", "optimize", "simulate"])
def test_the_command(verb, tmp_path):
    study = ahmadi_2022.variant(1) if verb == "optimize" else ahmadi_2022.study(0.83, 7, 7)
    study.save(tmp_path / "system.toml")
    result = CliRunner().invoke(app, [verb, str(tmp_path / "system.toml"), "--json"])
    tolerance = 1e-2 if verb == "simulate" else 2e-5
    assert json.loads(result.stdout)["cost_rate"] == pytest.approx(1.687130716, rel=tolerance)


@pytest.mark.parametrize(("count", "needed"), [(1, 1), (3, 2), (6, 1)])
@pytest.mark.parametrize(("shape", "corrective"), [(1.2, 4), (1.2, 1e3), (2.5, 1.3), (9, 50)])
def test_the_quick_age_is_that_of_the_global_search(count, needed, shape, corrective):
    group = ww.ComponentGroup(count, ww.Weibull(shape, 70))
    system = ww.ParallelSystem([group], needed, failures="announced")
    costs = ww.Costs(preventive=1, corrective=corrective)
    quick, searched = (
        ww.optimize(ww.Study(system, ww.AgeReplacement(age), costs))
        for age in (ww.Free(), ww.Free(min=0))
    )
    assert quick.cost_rate == pytest.approx(searched.cost_rate, rel=1e-8)
    assert quick.policy.age == pytest.approx(searched.policy.age, rel=1e-3)
