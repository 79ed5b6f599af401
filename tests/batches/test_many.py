"""evaluate_many, optimize_many and sweep against the verbs for one study."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

import wearwise as ww
from references import cases
from wearwise._parts import paths

INTERVAL, TRIGGER = "policy.schedule.interval", "policy.trigger.level"
FILES = ("omshi_grall_2021", "castanier_2003", "hao_2020", "huynh_2021", "ahmadi_2022")


def assert_rows_match_evaluate(batch):
    assert batch.ok.any()
    for index in np.argwhere(batch.ok).tolist():
        one, row = ww.evaluate(batch.study(*index)), tuple(index)
        assert (batch.cost_rate[row], batch.error[row]) == (one.cost_rate, one.error)
        assert batch.availability[row] == one.availability
        assert batch.rates.corrective[row] == one.rates.corrective
        assert batch.cost_by_cause.downtime[row] == one.cost_by_cause.downtime


@pytest.mark.parametrize("file", FILES)
def test_every_number_of_a_study_can_be_an_array(file):
    study = ww.Study.from_dict(cases(file)[-1]["study"])
    for path, value in paths.walk(study):
        if type(value) in (int, float):
            other = value + 1 if type(value) is int else value * 0.9 if value else 0.01
            assert_rows_match_evaluate(ww.evaluate_many(study, {path: [value, other]}))


def test_a_column_can_fill_what_the_study_leaves_out_or_replace_a_linear_cost(fixed):
    study = fixed.updated({"costs.repair": ww.Linear(1, recovery=0.5), INTERVAL: ww.Free()})
    columns = {"costs.repair": [3, 4], "costs.failed_repair": 20, "asset.downtime_step": [1, 0.5]}
    batch = ww.evaluate_many(study, columns | {INTERVAL: 2})
    assert batch.ok.all()
    assert_rows_match_evaluate(batch)


def test_the_shapes_of_a_scipy_lifetime_can_vary():
    system = ww.ParallelSystem([ww.ComponentGroup(2, stats.lognorm(0.5, scale=10))])
    study = ww.Study(system, ww.AgeReplacement(8), ww.Costs(preventive=1, corrective=5))
    grid = {"policy.age": [6, 9], "asset.groups[0].lifetime.shapes[0]": [0.3, -1, 0.6]}
    batch = ww.sweep(study, grid)
    assert batch.ok.tolist() == [[True, False, True]] * 2
    assert_rows_match_evaluate(batch)


def test_arrays_broadcast_and_keep_their_axes(fixed):
    columns = {"costs.repair": [[[3]], [[5]]], INTERVAL: [[1], [-2], [3]], TRIGGER: [4, 5, 6, 7]}
    batch = ww.evaluate_many(fixed, columns)
    assert (batch.shape, len(batch)) == ((2, 3, 4), 24)
    assert batch.study(1, 2, 0) == fixed.updated({"costs.repair": 5, INTERVAL: 3, TRIGGER: 4})
    assert np.array_equal(batch.message != "", batch[INTERVAL] < 0)
    assert_rows_match_evaluate(batch)


def test_scalars_and_empty_arrays_are_batches_too(fixed, free):
    one = ww.evaluate_many(fixed, {"costs.repair": 4})
    assert (one.cost_rate, one.status, one.study()) == (ww.evaluate(fixed).cost_rate, "ok", fixed)
    assert "1 row" in repr(one)
    for empty in (ww.evaluate_many(fixed, {TRIGGER: []}), ww.sweep(free, {"costs.repair": []})):
        assert empty.cost_rate.shape == empty.message.shape == (0,)
        assert "0 rows" in repr(empty)


@pytest.mark.parametrize("verb", ["evaluate_many", "optimize_many"])
def test_a_bad_row_is_explained_and_spoils_no_other(fixed, verb):
    study = fixed if verb == "evaluate_many" else fixed.updated({INTERVAL: ww.Free()})
    columns = {"asset.process.mu": [-1, 1, None, 1, 1], TRIGGER: [6, 6, 6, 12, 5]}
    batch = getattr(ww, verb)(study, columns)
    assert batch.status.tolist() == ["invalid", "ok", "invalid", "invalid", "ok"]
    assert np.array_equal(np.isnan(batch.cost_rate), ~batch.ok)
    assert "mu must be a finite number above 0, got -1" in batch.message[0]
    assert "beyond the failure level" in batch.message[3]
    assert "3 failed" in repr(batch)
    with pytest.raises(ww.InputError, match=r"Row 3 has no result.*beyond"):
        batch.study(3)
    assert_rows_match_evaluate(batch)


def test_a_row_that_the_core_refuses_has_its_reason():
    system = ww.ParallelSystem([ww.ComponentGroup(2, ww.Weibull(2, 1))])
    study = ww.Study(
        system, ww.CountPolicy(ww.Free(), None, 1), ww.Costs(1, corrective=9, downtime=20)
    )
    batch = ww.optimize_many(study, {"asset.groups.0.count": [10**6, 2]})
    assert batch.status.tolist() == ["limit", "ok"]
    assert "limit" in batch.message[0]
    assert np.isnan(batch["policy.interval"][0])


def fleet(count, seed=1):
    rng = np.random.default_rng(seed)
    return {
        "asset.process.mu": 10 ** rng.uniform(-0.5, 0.5, count),
        "asset.process.lam": 10 ** rng.uniform(-0.5, 2, count),
        "costs.inspection": 10 ** rng.uniform(-2, 0, count),
        "costs.downtime": rng.uniform(5, 50, count),
    }


def test_optimize_many_is_as_good_as_optimize_row_for_row(free):
    columns = fleet(40)
    batch = ww.optimize_many(free, columns)
    for row in range(len(batch)):
        one = ww.optimize(free.updated({path: values[row] for path, values in columns.items()}))
        assert batch.cost_rate[row] == pytest.approx(one.cost_rate, rel=1e-6)
    assert_rows_match_evaluate(batch)


def test_a_row_does_not_depend_on_its_neighbours(free):
    columns = fleet(24)
    whole = ww.optimize_many(free, columns)
    for rows in (slice(5, 6), slice(None, None, -3)):
        part = ww.optimize_many(free, {path: values[rows] for path, values in columns.items()})
        assert np.array_equal(part[INTERVAL], whole[INTERVAL][rows])


def test_each_row_may_have_its_own_minimum_availability(free):
    study = free.updated({"asset.durations": ww.Durations(0.01, 0, 0.05, 0.3)})
    batch = ww.optimize_many(study, {}, min_availability=[0.5, 0.975, 0.9999, 7])
    assert batch.ok.tolist() == [True, True, False, False]
    assert batch.availability[0] < 0.975 <= batch.availability[1]
    one = ww.optimize(study, min_availability=0.975)
    assert batch.cost_rate[1] == pytest.approx(one.cost_rate, rel=1e-5)
    assert "the highest found" in batch.message[2]
    assert "min_availability must be" in batch.message[3]


def test_sweep_reoptimises_only_what_is_still_free(free):
    batch = ww.sweep(free, {"costs.corrective": [10, 30], INTERVAL: [1, 2, 3]})
    assert (batch.shape, list(batch.values)) == ((2, 3), [TRIGGER])
    one = ww.optimize(free.updated({"costs.corrective": 30, INTERVAL: 1}))
    assert batch.cost_rate[1, 0] == pytest.approx(one.cost_rate, rel=1e-6)
    assert not ww.sweep(free, {INTERVAL: [1, 2], TRIGGER: [5]}).values


@pytest.mark.parametrize(
    ("verb", "columns", "message"),
    [
        ("evaluate_many", {"costs.repiar": [1]}, "Did you mean 'repair'"),
        ("evaluate_many", {"asset.failures": [1]}, "not a number"),
        ("evaluate_many", {"costs.repair": ["a"]}, "costs.repair must be a number"),
        ("evaluate_many", {"costs.repair": [[1, 2], [3]]}, "costs.repair must be a number"),
        ("evaluate_many", {"costs.repair": [1j]}, "costs.repair must be a number"),
        ("evaluate_many", {"costs.repair": [1, 2], TRIGGER: [1, 2, 3]}, "do not broadcast"),
        ("evaluate_many", [1, 2], "columns must be like"),
        ("optimize_many", {"costs.repair": [1]}, "no number to choose"),
        ("sweep", {"costs.repair": [[1]]}, "flat list"),
        ("sweep", dict.fromkeys(("costs.repair", TRIGGER, INTERVAL), range(10**4)), "the limit"),
        ("sweep", {"costs.repair": range(10**12)}, "the limit"),
    ],
)
def test_bad_columns_are_named(fixed, verb, columns, message):
    with pytest.raises(ww.InputError, match=message):
        getattr(ww, verb)(fixed, columns)


def test_evaluate_many_refuses_a_free_number(free):
    with pytest.raises(ww.InputError, match=f"{TRIGGER} is Free"):
        ww.evaluate_many(free, {INTERVAL: [1, 2]})


def test_a_batch_holds_its_results_only_once():
    policy = ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(7))
    asset = ww.Asset(ww.GammaProcess(shape=1, rate=1), 10)
    study = ww.Study(asset, policy, ww.Costs(inspection=1, preventive=5, corrective=20))
    columns = {"costs.corrective": np.linspace(10, 30, 20_000)}
    ww.evaluate_many(study, {"costs.corrective": [10]})
    tracemalloc.start()
    try:
        batch = ww.evaluate_many(study, columns, 1)
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert batch.ok.all()
    assert peak < 1.4 * kept
