"""The optimum and its bound, against values that were found in other ways."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import wearwise as ww
from random_studies import random_study
from references import each_case

REPAIR = ww.ProportionalRepair(2, 3)
COSTS = ww.Costs(inspection=0.2, repair=3, preventive=7, corrective=20, downtime=10)
STUDY = ww.Study(ww.Asset(ww.GammaProcess(shape=1.2, rate=1.2), 10, repair=REPAIR), None, COSTS)
NO_REPAIR = STUDY.updated({"asset.repair": None})
DETAILED = STUDY.updated(
    {
        "asset.durations": ww.Durations(
            0.02, ww.Linear(0.1, recovery=0.03), 0.4, ww.Linear(1, 0.1)
        ),
        "costs.repair": ww.Linear(1, level=0.1, recovery=0.3),
        "costs.preventive": ww.Linear(5, level=0.1),
        "costs.corrective": ww.Linear(15, level=0.5),
        "costs.planned_outage": 2,
        "costs.corrective_outage": 4,
    }
)


def covered_study(seed, wide=False):
    """The first random study from this seed's own series that `best_possible` covers."""
    for attempt in range(1000):
        study = random_study(1000 * seed + attempt, wide)
        try:
            return study, ww.best_possible(study)
        except ww.UnsupportedError:
            continue
    raise AssertionError("no study was covered")


def plain_programme(study, planned_visits, cells=100):
    """The least cost rate for a gamma process, with levels rounded to cells and a grid of times."""
    asset, costs, times = study.asset, study.costs, study.asset.durations
    limit, hidden = asset.failure_level, asset.failures == "hidden"
    edges = np.linspace(0, limit, cells + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    starts = np.append(middles, 0)  # the last is a new unit
    t = np.geomspace(0.02, 25, 200)[:, None]
    shape, scale = asset.process.shape * t, 1 / asset.process.rate

    def amount(of, found, removed):
        linear = of if isinstance(of, ww.Linear) else ww.Linear(of)
        return linear.constant + linear.level * found + linear.recovery * removed

    def action(name, found, removed, price):  # the cost and the time, along the last axis
        time = amount(getattr(times, name), found, removed)
        return np.stack([amount(getattr(costs, name), found, removed) + price * time, time], -1)

    def cheaper(first, second, rate):
        return np.where(((first - second) @ [1, -rate] < 0)[..., None], first, second)

    offsets = stats.gamma.cdf(np.arange(cells + 1) * edges[1] - middles[0], shape, scale=scale)
    lands = [np.diff(offsets[:, : cells - i + 1]) for i in range(cells)]
    lands.append(np.diff(stats.gamma.cdf(edges, shape, scale=scale)))
    fails = stats.gamma.sf(limit - starts, shape, scale=scale)
    failed_time = integrate.cumulative_trapezoid(fails, t[:, 0], axis=0, initial=0)
    worn = shape * scale * stats.gamma.sf(limit - starts, shape + 1, scale=scale)
    level = starts + (worn - (not hidden) * asset.process.mean * failed_time) / fails
    outage = costs.downtime if costs.corrective_outage is None else costs.corrective_outage
    running = fails[..., None] * action("corrective", level, level, outage)
    running += np.stack([hidden * costs.downtime * failed_time, t - (not hidden) * failed_time], -1)
    idle = [costs.inspection + costs.planned_outage * times.inspection, times.inspection]
    closing = np.array([0 if costs.inspection_included else costs.inspection, 0])
    replaced = action("preventive", middles, middles, costs.planned_outage)
    mended = action("repair", middles[:, None], middles[:, None] - middles, costs.planned_outage)
    leaves = np.diff(stats.beta.cdf(edges / middles[:, None], asset.repair.a, asset.repair.b))

    rate, totals, seen = 1.0, np.zeros((cells + 1, 2)), np.zeros((cells, 2))
    for _ in range(200):
        # Totals are kept relative to a new unit's, so that repairs can go on for ever.
        after = cheaper(totals[:-1], replaced, rate)
        acted = cheaper(np.einsum("ij,ijk->ik", leaves, mended + after), replaced, rate)
        for i in (*reversed(range(cells)), cells):
            first = i % cells
            options = running[:, i] + lands[i] @ seen[first:] + hidden * fails[:, [i]] * closing
            if planned_visits:
                options = np.vstack([options, running[:, i] + lands[i] @ acted[first:]])
            totals[i] = options[np.argmin(options @ [1, -rate])]
            if i < cells:
                seen[i] = cheaper(totals[i] + idle, acted[i] + closing, rate)
        rate, previous = totals[-1, 0] / totals[-1, 1], rate
        if abs(rate - previous) < 1e-6:
            return rate
    raise AssertionError("the programme did not converge")


@each_case("unrestricted")
def test_reference_optima(case):
    best = ww.best_possible(ww.Study.from_dict(case["study"]), case["planned_visits"])
    assert best.cost_rate == pytest.approx(case["cost_rate"], rel=case["accuracy"])
    assert best.lower_bound == pytest.approx(case["cost_rate"], rel=case["accuracy"])
    assert best.lower_bound < best.cost_rate == ww.evaluate(best.study).cost_rate
    assert any(best.policy.planned or ()) == case["planned_visits"]
    assert len(best.policy.levels) <= 40


@pytest.mark.parametrize(
    ("changes", "planned_visits"),
    [
        ({}, True),
        ({"asset.failures": "announced"}, False),
        ({"costs.inspection_included": True}, True),
    ],
)
def test_durations_and_linear_costs_match_a_plain_programme(changes, planned_visits):
    study = DETAILED.updated(changes)
    best = ww.best_possible(study, planned_visits)
    assert best.cost_rate == pytest.approx(plain_programme(study, planned_visits), rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_simulating_the_table_gives_its_cost_rate(seed):
    _, best = covered_study(seed)
    run = ww.simulate(best.study, cycles=30_000, seed=seed, workers=1)
    assert abs(run.cost_rate - best.cost_rate) <= 4 * run.standard_error


@pytest.mark.parametrize("seed", range(24))
def test_no_policy_beats_the_bound(seed):
    study, best = covered_study(seed, wide=seed % 2 == 1)
    bounds = [best.lower_bound, ww.best_possible(study, rtol=0.02).lower_bound]
    jitter = np.random.default_rng(seed).lognormal(0, 0.01, len(best.policy.levels))
    rivals = [study, best.study.updated({"policy.intervals": jitter * best.policy.intervals})]
    if len(best.policy.levels) < 40:
        rivals.append(ww.best_possible(study, rtol=1e-4).study)
    assert max(bounds) <= min(ww.evaluate(rival).cost_rate for rival in rivals)


@pytest.mark.parametrize("wait", [None, ww.ReliabilityWait(ww.Free())])
def test_a_simple_rule_at_its_best_is_no_better(wait):
    policy = ww.InspectionPolicy(ww.RiskBased(ww.Free()), ww.AtLevel(ww.Free()), wait)
    simple = ww.optimize(replace(NO_REPAIR, policy=policy), workers=1)
    best = ww.best_possible(NO_REPAIR, planned_visits=wait is not None)
    assert best.lower_bound < best.cost_rate < simple.cost_rate < 1.02 * best.cost_rate


def surviving(time, level=10):
    return stats.gamma.cdf(level, 1.2 * time, scale=1 / 1.2)


def test_dear_inspections_leave_age_replacement():
    def cost_rate(age):
        return (20 - 13 * surviving(age)) / integrate.quad(surviving, 0, age)[0]

    exact = optimize.minimize_scalar(cost_rate, (5, 8))
    study = NO_REPAIR.updated({"costs.inspection": 50, "asset.failures": "announced"})
    best = ww.best_possible(study)
    assert best.lower_bound <= exact.fun == pytest.approx(best.cost_rate, rel=1e-5)
    assert best.policy.planned[0]
    assert best.policy.intervals[0] == pytest.approx(exact.x, rel=1e-2)


def test_a_failure_that_costs_no_more_is_waited_for():
    best = ww.best_possible(
        NO_REPAIR.updated({"costs.corrective": 7, "asset.failures": "announced"})
    )
    exact = 7 / integrate.quad(surviving, 0, 100)[0]
    assert best.lower_bound <= exact == pytest.approx(best.cost_rate, rel=1e-6)
    assert best.policy.intervals == (math.inf,)
    assert best.study.describe() == "never inspect"


def test_cheap_downtime_abandons_the_unit():
    best = ww.best_possible(STUDY.updated({"costs.downtime": 0.3}))
    assert (best.lower_bound, best.cost_rate) == pytest.approx((0.3, 0.3))
    assert "hardly ever to run" in repr(best)


def test_free_inspections_approach_continuous_monitoring():
    def cost_rate(threshold):
        # The time spent at each level, and the rate of jumps from there past failure.
        def dwell(level):
            return integrate.trapezoid(stats.gamma.pdf(level[:, None], 1.2 * t, scale=1 / 1.2), t)

        t = np.linspace(1e-9, 60, 1500)
        levels = np.linspace(1e-3, threshold, 400)
        failing = integrate.simpson(
            dwell(levels) * 1.2 * special.exp1(1.2 * (10 - levels)), x=levels
        )
        return (7 + 13 * failing) / integrate.quad(surviving, 0, 100, (threshold,))[0]

    exact = optimize.minimize_scalar(cost_rate, bounds=(7, 9.5), options={"xatol": 0.01}).fun
    best = ww.best_possible(NO_REPAIR.updated({"costs.inspection": 0}))
    assert best.lower_bound <= exact <= best.cost_rate


def test_nearly_deterministic_wear_is_replaced_just_in_time():
    process = ww.InverseGaussianProcess.from_moments(mean=1, variance=1e-5)
    best = ww.best_possible(NO_REPAIR.updated({"asset.process": process}))
    assert 0.7 < best.lower_bound <= best.cost_rate < 0.7 * 1.005


@pytest.mark.parametrize(("time", "wear", "money"), [(1e-6, -1e5, 1e3), (1e6, 1e-6, 1e-7)])
def test_units_do_not_matter(time, wear, money):
    asset = ww.Asset(
        ww.GammaProcess(shape=1.2 / time, rate=1.2 / abs(wear)),
        failure_level=13 * wear,
        new_level=3 * wear,
        repair=REPAIR,
    )
    prices = {name: money * price for name, price in COSTS.to_dict().items()}
    costs = ww.Costs(**prices | {"downtime": prices["downtime"] / time})
    best, scaled = ww.best_possible(STUDY), ww.best_possible(ww.Study(asset, None, costs))
    assert scaled.cost_rate * time / money == pytest.approx(best.cost_rate, rel=1e-5)
    assert scaled.lower_bound * time / money == pytest.approx(best.lower_bound, rel=1e-5)


def test_rtol_trades_rows_for_cost():
    loose, tight = (ww.best_possible(STUDY, rtol=rtol) for rtol in (1e-2, 1e-4))
    assert loose.cost_rate - loose.lower_bound <= 1e-2 * loose.cost_rate
    assert tight.cost_rate - tight.lower_bound <= 1e-4 * tight.cost_rate
    assert 4 * len(loose.policy.levels) < len(tight.policy.levels)


def test_a_gap_that_cannot_be_closed_is_an_error():
    with pytest.raises(ww.AccuracyError, match="each have a cost"):
        ww.best_possible(STUDY.updated({"costs.repair": 0}))


DISCOUNTED = {"costs.discount_rate": 0.1}
GAUGED = ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(7), gauge=ww.NoisyGauge(0.1))
SYSTEM = ww.ParallelSystem([ww.ComponentGroup(2, ww.Weibull(2, 1))])


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"asset.process.power": 1.5, "costs.repair": 0}, "costs.repair is 0"),
        (
            {"asset.process.spread": 0.2},
            "repair together with asset.process.spread: a repair draws",
        ),
        ({"asset.process.power": 0.8}, "repair together with asset.process.power below 1"),
        ({"asset.sudden": ww.Weibull(1, 30)}, "repair together with asset.sudden"),
        ({"asset.process": ww.WienerProcess(drift=1, sigma=1)}, "together with a WienerProcess"),
        (DISCOUNTED | {"asset.durations.repair": ww.Linear(level=1)}, "durations that depend"),
        (
            DISCOUNTED | {"asset.failures": "announced", "costs.corrective": ww.Linear(20, 1)},
            "corrective cost or duration that depends on the level together with costs.discount",
        ),
        ({"asset.repair": ww.ControlledRepair()}, "ControlledRepair"),
        ({"asset.repair": ww.PastDependentRepair()}, "PastDependentRepair"),
        ({"asset.durations": ww.PoissonDurations(1)}, "PoissonDurations"),
        ({"asset.downtime_step": 1}, "downtime_step"),
        ({"costs.repair": ww.Linear(1, restart=1)}, "costs.repair.restart"),
        ({"asset.durations.repair": ww.Linear(restart=1)}, "durations.repair.restart"),
        ({"asset.durations.inspection": 1}, "planned_outage"),
        ({"policy": GAUGED}, "NoisyGauge"),
        ({"asset": SYSTEM}, "ParallelSystem"),
    ],
)
def test_what_is_not_covered_is_refused_by_name(changes, name):
    with pytest.raises(ww.UnsupportedError, match=name):
        ww.best_possible(STUDY.updated(changes))


@pytest.mark.parametrize(
    "arguments", [{"study": "pump.toml"}, {"planned_visits": "no"}, {"rtol": 0}, {"rtol": math.nan}]
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(ww.InputError, match=next(iter(arguments))):
        ww.best_possible(**{"study": STUDY} | arguments)
