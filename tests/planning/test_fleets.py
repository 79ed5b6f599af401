"""Groups, conditions, and limits and prices that differ between units."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import wearwise as ww
from wearwise._planning.decision import decide
from wearwise._planning.example import simulated_inspections
from wearwise._planning.fleet.columns import UnitColumns
from wearwise._planning.fleet.groups import fitted, group_of
from wearwise._planning.inputs import Terms
from wearwise._planning.policies.problem import Limits

OWN_LIMITS = Path(__file__).parents[1] / "data" / "faults" / "own_limits.csv"
PRICES = {"inspection": 20, "preventive": 1000, "corrective": 5000, "downtime": 2000}
STEADY = {"process": "inverse_gaussian", "power": False, "noise": False, "spread": False}


def table(paces, **columns):
    """Records of units of those paces, with a column for each keyword's value a unit."""
    process = ww.InverseGaussianProcess(mu=1, lam=4)
    data = simulated_inspections(process, np.arange(7), len(paces), paces=paces)
    own = {name: np.array(values, dtype=object)[data.unit] for name, values in columns.items()}
    return {"unit": np.array(data.units)[data.unit], "time": data.time, "level": data.level} | own


def actions(advice):
    return [(row.unit, row.action, row.due_in, row.life_50) for row in advice]


@pytest.fixture(scope="module")
def walls():
    return ww.plan(OWN_LIMITS, "t_min", PRICES, new_level="nominal", **STEADY)


def test_each_location_has_its_own_size_and_limit(walls):
    assets = [walls.study.study_of(f"CML{n}").asset for n in (2, 3, 6)]
    assert [(a.new_level, a.failure_level) for a in assets] == [(6, 3), (9.5, 5), (12.7, 8)]
    assert len(walls.advice) == 6
    for case in walls.cases:
        assert case.cost_rate == pytest.approx(ww.evaluate(case.study).cost_rate)
    assert walls.cost_rate == pytest.approx(np.mean([case.cost_rate for case in walls.cases]))
    assert walls.uncertainty.interval[0] < walls.cost_rate < walls.uncertainty.interval[1]


def test_one_saved_file_gives_the_plans_advice(walls, tmp_path):
    walls.study.save(tmp_path / "walls.toml")
    assert actions(ww.advise(tmp_path / "walls.toml", OWN_LIMITS)) == actions(walls.advice)


def test_a_fleet_prints_pickles_and_becomes_json(walls):
    assert "a policy for each of 3 cases" in repr(pickle.loads(pickle.dumps(walls)))
    data = json.loads(json.dumps(walls.to_dict(), allow_nan=False))
    assert ww.FleetStudy.from_dict(data["study"]) == walls.study
    assert data["cases"][0]["units"] == ["CML1", "CML2"]


def test_sizes_come_from_the_first_readings_if_no_column_is_named(walls):
    plan = ww.plan(OWN_LIMITS, "t_min", PRICES, **STEADY)
    assert plan.study.studies == walls.study.studies
    assert any("first reading was taken as its new level" in note for note in plan.notes)


def test_groups_are_fitted_apart_and_one_too_small_is_named():
    records = table([1] * 12 + [3] * 12 + [1], site=["dry"] * 12 + ["wet"] * 12 + ["new"])
    records = {name: column[:-5] for name, column in records.items()}
    plan = ww.plan(records, 20, PRICES, by="site", **STEADY)
    alone = ww.read_inspections(records).select(range(12, 24))
    assert plan.groups["site wet"].process == ww.fit(alone, **STEADY).process
    assert [case.name for case in plan.cases] == ["site dry", "site wet"]
    assert (plan.unplanned, len(plan.advice)) == (("25",), 24)
    assert "no plan for site new (1 unit: 25)" in repr(plan).split("\n\n")[1]


def test_each_set_of_conditions_and_prices_gets_its_policy():
    loads = np.repeat([10, 20, 30], 8)
    records = table(np.exp((loads - 20) / 20), load=loads, price=[800] * 20 + [2400] * 4)
    plan = ww.plan(records, 15, PRICES | {"preventive": "price"}, covariates=["load"], **STEADY)
    assert len(plan.cases) == 4
    for case in plan.cases:
        assert case.study.asset.process == plan.fit.process_at(load=case.conditions["load"])
        assert case.study.costs.preventive == case.conditions["price"]
    draws = plan._plausible_processes(64, 0)
    means = np.mean([[process.mean for process in draw] for draw in draws], axis=0)
    assert means == pytest.approx([case.study.asset.process.mean for case in plan.cases], rel=0.01)


def test_among_many_limits_every_policy_is_near_its_best_and_priced_closely():
    records = table([1] * 250, limit=np.linspace(9, 13, 250))
    plan = ww.plan(records, "limit", PRICES, **STEADY)
    guessed = [case for case in plan.cases if case.estimated]
    assert guessed
    for case in guessed[:: len(guessed) // 4]:
        exact = ww.evaluate(case.study).cost_rate
        assert case.cost_rate == pytest.approx(exact, rel=2e-3)
        policy = ww.InspectionPolicy(ww.RiskBased(ww.Free()), ww.AtLevel(ww.Free()))
        assert exact < 1.002 * ww.optimize(replace(case.study, policy=policy)).cost_rate


def test_every_case_keeps_the_limits():
    records = table([1] * 14, limit=np.linspace(10, 10.5, 14))
    plan = ww.plan(records, "limit", PRICES, max_failure_rate=1e-6, max_interval=3, **STEADY)
    assert all(ww.evaluate(case.study).rates.corrective <= 1e-6 for case in plan.cases)
    assert all(row.due_in <= 3 for row in plan.advice)


@pytest.mark.parametrize(
    ("values", "arguments", "message"),
    [
        ([9, None, 9], {"failure_level": "own"}, r"no value of 'own' in row 8 \(unit '2'\)"),
        ([9, 9, -1], {"failure_level": "own"}, r"row 15 \(unit '3'\): failure_level is -1"),
        ([9, 9, 9], {"failure_level": "owm"}, "failure_level.*'own'"),
        ([9, -5, 9], {"costs": PRICES | {"corrective": "own"}}, r"row 8 \(unit '2'\).* is -5"),
        ([9, 0, 9], {"costs": PRICES | {"downtime": "own"}}, r"row 8 \(unit '2'\).*no downtime"),
        (["a", "", "b"], {"by": "own"}, r"row 8 \(unit '2'\)"),
    ],
)
def test_a_bad_value_is_named_with_its_unit_and_row(values, arguments, message):
    with pytest.raises(ww.InputError, match=message):
        ww.plan(table([1] * 3, own=values), **{"failure_level": 9, "costs": PRICES} | arguments)


def test_a_failure_is_sudden_only_if_it_falls_short_of_its_own_units_limit():
    records = table([1] * 12, limit=[4] * 2 + [30] * 10, event=[""] * 12)
    records["event"][[6, 13]] = "failed"
    assert (records["level"][[6, 13]] > 4).all()
    columns = UnitColumns.read(ww.read_inspections(records), None, "limit", None, {})
    units, terms = np.arange(12), Terms("hidden", None, ww.Durations(), Limits(), None)
    model = fitted(columns, units, STEADY, repairs=False)
    assert group_of("", model, columns, units, ww.Costs(**PRICES), terms).fit.sudden is None
    columns.failure_level[1] = 30
    sudden = group_of("", model, columns, units, ww.Costs(**PRICES), terms).fit.sudden
    assert sudden.scale == pytest.approx(12 * 6)


def test_a_fit_gives_the_plan_that_its_records_would(walls):
    for model in (ww.fit(OWN_LIMITS, **STEADY), walls.fit):
        plan = ww.plan(model, "t_min", PRICES)  # each unit starts at its first reading
        assert plan.cost_rate == pytest.approx(walls.cost_rate)
        assert [row.level for row in plan.advice] == [row.level for row in walls.advice]


def test_a_fit_is_judged_by_the_plans_own_failure_level():
    records = table([1] * 6)
    records["event"] = np.where(np.arange(42) == 41, "failed", "")
    model = ww.fit(records, failure_level=100, **STEADY)
    assert model.sudden is not None
    assert any("(100) lies far beyond" in text for text in model.warnings)
    plan = ww.plan(model, 0.99 * records["level"][-1], PRICES)
    assert plan.study.asset.sudden is None
    assert not any("(100)" in text for text in plan.warnings)


def test_a_group_that_cannot_be_priced_does_not_stop_the_others(monkeypatch):
    def refusing(fit, *arguments):
        if len(fit._records.units) == 6:
            raise ww.LimitError("Too large.")
        return decide(fit, *arguments)

    monkeypatch.setattr("wearwise._planning.planner.decide", refusing)
    plan = ww.plan(table([1] * 26, site=["a"] * 20 + ["b"] * 6), 10, PRICES, by="site", **STEADY)
    assert len(plan.unplanned) == 6
    assert "which could not be priced. Too large." in plan.alerts[0]
