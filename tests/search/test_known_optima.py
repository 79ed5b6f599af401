"""optimize against values that were found without it."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize

import wearwise as ww
from references import cases, each_case
from wearwise._bridge.rows import RowSolver

FREE = ww.Free()


def reference(name):
    return ww.Study.from_dict(next(c for c in cases("optima") if c["name"] == name)["study"])


@each_case("optima")
def test_reaches_the_best_known_cost_unaided(case):
    best = ww.optimize(ww.Study.from_dict(case["study"]))
    assert best.cost_rate <= case["best_known_cost_rate"] * (1 + 1e-5)
    assert best.cost_rate == pytest.approx(ww.evaluate(best.study, 1e-8).cost_rate, rel=1e-6)


def test_best_interval_of_replacement_on_failure_matches_another_package():
    case = next(c for c in cases("threshold") if c["name"] == "replace only on failure")
    best = ww.optimize(
        ww.Study.from_dict(case["study"]).updated({"policy.schedule.interval": FREE})
    )
    assert best.policy.schedule.interval == pytest.approx(1.55658, rel=1e-5)
    assert best.cost_rate == pytest.approx(16.424324, rel=1e-6)


def component(shape, scale):
    system = ww.ParallelSystem([ww.ComponentGroup(1, ww.Weibull(shape, scale))], 1, "announced")
    return ww.Study(system, ww.AgeReplacement(FREE), ww.Costs(preventive=1, corrective=5))


@pytest.mark.parametrize("scale", [1e-3, 1e3, 1e8])
def test_classical_age_replacement_at_any_scale(scale):
    best = ww.optimize(component(2.5, scale))
    assert best.policy.age == pytest.approx(0.493046958 * scale, rel=1e-6)
    assert best.cost_rate == pytest.approx(3.46204274 / scale, rel=1e-7)
    assert not best.bounds


@pytest.mark.parametrize("shape", [0.5, 1.0])
def test_a_component_that_does_not_age_is_replaced_on_failure_only(shape):
    best = ww.optimize(component(shape, 1000))
    assert best.policy == ww.AgeReplacement(math.inf)
    assert best.cost_rate == pytest.approx(5 / (1000 * math.gamma(1 + 1 / shape)), rel=1e-6)
    assert best.bounds == {"policy.age": "max"}
    assert "replace on failure only" in best.notes[0]


def test_thresholds_of_a_parallel_system_match_trying_them_all():
    groups = [ww.ComponentGroup(3, ww.Weibull(1.5, 1.4)), ww.ComponentGroup(2, ww.Weibull(2, 2))]
    study = ww.Study(
        ww.ParallelSystem(groups, repair=ww.VirtualAgeRepair(0.5, 2), ageing="reset"),
        ww.CountPolicy(FREE, FREE, FREE),
        ww.Costs(inspection=0.1, repair=0.6, preventive=3, corrective=30, downtime=20),
    )

    def least_cost(repair_at, replace_at):
        def cost(interval):
            policy = ww.CountPolicy(interval, repair_at, replace_at)
            return ww.evaluate(study.updated({"policy": policy})).cost_rate

        return optimize.minimize_scalar(cost, bounds=(0.02, 3), method="bounded").fun

    costs = {(k, n): least_cost(k, n) for n in range(6) for k in range(n + 1)}
    best = ww.optimize(study)
    assert best.cost_rate == pytest.approx(min(costs.values()), rel=1e-6)
    assert costs[best.policy.repair_at, best.policy.replace_at] == pytest.approx(best.cost_rate)
    assert type(best.values["policy.repair_at"]) is int


def test_other_basins_are_reported_and_are_local_optima():
    best = ww.optimize(reference("laser, periodic"))
    costs = [other.cost_rate for other in best.local_optima]
    assert len(costs) >= 2
    assert best.cost_rate < costs[0]
    assert costs == sorted(costs)
    nudges = 1 + 1e-3 * np.array([-1, 0, 1])
    for other in best.local_optima:
        policy = other.study.policy
        around = {
            "policy.schedule.interval": policy.schedule.interval * nudges,
            "policy.trigger.level": policy.trigger.level * nudges,
        }
        assert np.nanmin(ww.sweep(other.study, around).cost_rate) > other.cost_rate * (1 - 2e-6)


@pytest.mark.parametrize("inspection", [6e-4, 2e-3, 6e-3])
@pytest.mark.parametrize("variation", [0.02, 0.04])
def test_regular_wear_gets_the_best_of_its_many_narrow_basins(variation, inspection):
    study = ww.Study(
        ww.Asset(ww.InverseGaussianProcess(mu=1, lam=variation**-2), 1, failures="announced"),
        ww.InspectionPolicy(ww.Periodic(FREE), ww.AtLevel(FREE)),
        ww.Costs(inspection=inspection, preventive=1, corrective=10),
    )
    intervals = np.geomspace(0.02, 1, 500)
    lead = variation * np.sqrt(intervals) * np.array([[1.5], [2], [2.5], [3]])
    ridge = {"policy.schedule.interval": intervals, "policy.trigger.level": 1 - intervals - lead}
    rivals = ww.evaluate_many(study, ridge, 1, rtol=1e-5)
    assert ww.optimize(study).cost_rate <= np.nanmin(rivals.cost_rate) * (1 + 1e-5)


def test_a_minimum_availability_matches_scipy():
    study = reference("laser, risk based")
    least = 1 - (1 - ww.optimize(study).availability) / 10
    best = ww.optimize(study, min_availability=least)

    def figures(x):
        changes = {"policy.schedule.risk": math.exp(x[0]), "policy.trigger.level": x[1]}
        result = ww.evaluate(study.updated(changes), 1e-9)
        return np.log([result.cost_rate, (1 - least) / result.rates.downtime])

    other = optimize.minimize(
        lambda x: figures(x)[0],
        [-8, 9],
        method="COBYQA",
        bounds=[(-20, -3), (8, 9.9)],
        constraints=optimize.NonlinearConstraint(lambda x: figures(x)[1], 0, np.inf),
        options={"initial_tr_radius": 0.2},
    )
    assert best.availability >= least
    assert best.cost_rate == pytest.approx(math.exp(other.fun), rel=1e-5)


def test_highest_availability_beats_a_grid():
    study = reference("castanier_2003").updated({"policy.restart_level": 0.1})
    best = ww.optimize(study, "availability")
    levels = np.linspace(0.1, 2, 14)
    grid = ww.sweep(study, dict.fromkeys(best.values, levels))
    assert best.availability >= np.nanmax(grid.availability) - 1e-7
    assert best.availability > ww.optimize(study).availability


def test_an_optimum_where_the_trigger_only_just_misses_the_new_level():
    asset = ww.Asset(
        ww.GammaProcess(shape=0.10655, rate=0.53476),
        5.3605,
        repair=ww.ControlledRepair(5, 5),
        durations=ww.PoissonDurations(0.269),
    )
    policy = ww.InspectionPolicy(
        ww.RiskBased(FREE), ww.RulPrecision(FREE), None, ww.RepairIfFresh(FREE), None, FREE
    )
    costs = ww.Costs(0.082, 0, 0.355, None, 1.61, 6.52, downtime=0.929, planned_outage=0.0082)
    study = ww.Study(asset, policy, costs)
    std = ww.remaining_life(asset).std() * (1 - 1e-8)
    rival = ww.InspectionPolicy(
        ww.RiskBased(2e-6), ww.RulPrecision(std), None, ww.Repair(), None, 0
    )
    assert ww.optimize(study).cost_rate <= ww.evaluate(study.updated({"policy": rival})).cost_rate


def test_zones_have_a_basin_for_each_count_of_periods_too():
    durations = ww.Durations(0, 0.7118, ww.Linear(1.361, 3.82e-4), 4.427)
    process = ww.InverseGaussianProcess(mu=85.13, lam=1873.4)
    asset = ww.Asset(process, -3403.4, repair=ww.ProportionalRepair(10, 4), durations=durations)
    policy = ww.InspectionPolicy(ww.Zones([FREE], FREE), ww.RulPrecision(FREE), None, ww.Repair())
    costs = ww.Costs(42.47, 0, 1378, None, 3216, 28147, downtime=5118, planned_outage=41.37)
    study = ww.Study(asset, policy, costs)
    rival = {"policy.schedule": ww.Zones([-1078], 12.116), "policy.trigger.std": 0.7948}
    assert ww.optimize(study).cost_rate <= ww.evaluate(study.updated(rival)).cost_rate * (1 + 1e-6)


def test_a_fleet_of_replacement_ages_meets_the_first_order_condition():
    rng = np.random.default_rng(0)
    shape, corrective = rng.uniform(1.5, 5, 12), rng.uniform(3, 30, 12)
    shape[0], corrective[1], rate = 0.8, 0.5, np.tile([0, 3e-4], 6)
    columns = {"asset.groups.0.lifetime.shape": shape, "costs.corrective": corrective}
    ages = ww.optimize_many(component(2, 1000), columns | {"costs.discount_rate": rate})[
        "policy.age"
    ]
    assert ages[:2].tolist() == [math.inf] * 2
    for k, cost, r, age in zip(shape[2:], corrective[2:], rate[2:], ages[2:], strict=True):
        t = np.linspace(0, age, 4097)
        hazard, kept = k / 1000 * (t / 1000) ** (k - 1), np.exp(-r * t - (t / 1000) ** k)
        gap = integrate.simpson(kept * (hazard[-1] - hazard), x=t)
        assert gap == pytest.approx(1 / (cost - 1), rel=1e-5)


@pytest.mark.parametrize(
    "schedule", [ww.Periodic(FREE), ww.RiskBased(FREE, learning=True)], ids=["periodic", "learning"]
)
def test_a_fleet_with_a_spread_has_no_cheaper_policy_nearby(schedule):
    process = ww.InverseGaussianProcess.from_moments(mean=1, variance=0.04, spread=0.2)
    costs = ww.Costs(inspection=0.02, preventive=1, corrective=5, downtime=5)
    study = ww.Study(ww.Asset(process, 10), ww.InspectionPolicy(schedule, ww.AtLevel(FREE)), costs)
    best = ww.optimize(study, rtol=1e-3, local_optima=0)
    (path, value), (_, level) = best.values.items()
    grid = {
        path: value * np.array([0.6, 0.9, 1, 1.1, 1.6]),
        "policy.trigger.level": level + np.array([-0.5, -0.1, 0, 0.1]),
    }
    costs = ww.sweep(study, grid, 1, rtol=1e-4).cost_rate
    assert costs[2, 2] <= costs.min() * (1 + 5e-5)


def test_errors_as_large_as_the_tolerance_do_not_mislead_the_search(monkeypatch):
    exact, rng = RowSolver.__call__, np.random.default_rng(0)

    def noisy(self, columns, valid, *, rtol, **options):
        rows = exact(self, columns, valid, rtol=rtol, **options)
        rows.figures[0] *= 1 + rtol * rng.uniform(-1, 1, len(valid))
        return rows

    for name in ("laser, periodic", "laser, risk based"):
        least = ww.optimize(reference(name)).cost_rate
        for rtol in (1e-6, 1e-3):
            with monkeypatch.context() as patch:
                patch.setattr(RowSolver, "__call__", noisy)
                found = ww.optimize(reference(name), rtol=rtol, local_optima=0)
            assert ww.evaluate(found.study).cost_rate <= least * (1 + 10 * rtol)
