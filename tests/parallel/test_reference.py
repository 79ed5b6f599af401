import math

import pytest

import wearwise as ww
from references import cases, each_case
from wearwise.papers import ahmadi_2022, recompute

CASES = {case["name"]: case for case in cases("ahmadi_2022")}
PUBLISHED = [name for name, case in CASES.items() if "as_published" in case]


def physical(name):
    return ww.Study.from_dict(CASES[name]["study"]).updated({"asset.ageing": "physical"})


@each_case("ahmadi_2022")
def test_clock_reset(case):
    study = ww.Study.from_dict(case["study"])
    assert ww.evaluate(study).cost_rate == pytest.approx(case["cost_rate"], rel=1e-8)
    run = ww.simulate(study, cycles=20_000, workers=1)
    assert abs(run.cost_rate - case["cost_rate"]) < 4 * run.standard_error


@pytest.mark.parametrize("name", PUBLISHED)
def test_physical_ageing(name):
    expected = CASES[name]["physical_ageing"]
    exact = ww.evaluate(physical(name)).cost_rate
    assert abs(exact - expected["value"]) < 4 * expected["standard_error"]
    run = ww.simulate(physical(name), cycles=50_000, workers=1)
    spread = math.hypot(run.standard_error, expected["standard_error"])
    assert abs(run.cost_rate - expected["value"]) < 4 * spread


@pytest.mark.parametrize(("name", "exact"), [("table IV V1", 2.690696), ("table IV V4", 3.177521)])
def test_exact_values_with_physical_ageing(name, exact):
    assert ww.evaluate(physical(name)).cost_rate == pytest.approx(exact, abs=5e-7)


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_papers_own_reading(name):
    found = ahmadi_2022.published_cost_rate(ww.Study.from_dict(CASES[name]["study"]))
    assert found == pytest.approx(CASES[name]["as_published"], rel=1e-8)


@each_case("mean_residual_life")
def test_mean_residual_life(case):
    laws = map(ww.Weibull, case["shape"], case["scale"])
    system = ww.ParallelSystem(list(map(ww.ComponentGroup, case["n"], laws)))
    life = ww.remaining_life(system, age=case["t"], failed=case["failed"])
    assert life.mean() == pytest.approx(case["value"], abs=1e-9)


def test_the_tables_hold_the_reference_cases():
    *tables, aged = recompute("ahmadi").tables
    assert aged.rows[0].ours["best cost"] == pytest.approx(2.425703524, rel=1e-6)
    rows = [row for table in tables for row in table.rows]
    never = next(row for row in rows if row.case == "variant 6")
    assert never.ours["reproduced"] == never.ours["physical"] == never.published["cost"] == 5
    assert never.ours["tau"] == pytest.approx(2.60311, abs=1e-4)
    rows.remove(never)
    for row, name in zip(rows, PUBLISHED, strict=True):
        assert row.published["cost"] == CASES[name]["published_cost_rate"]
        assert row.ours["reproduced"] == pytest.approx(CASES[name]["as_published"], rel=1e-7)
        assert row.ours["reset"] == pytest.approx(CASES[name]["cost_rate"], rel=1e-7)
        assert row.ours["best cost"] <= row.ours["reset"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ahmadi_2022.published_cost_rate(ahmadi_2022.study()), "no Free"),
        (lambda: ahmadi_2022.published_cost_rate(ahmadi_2022.study(1, 2, 3, n=(40, 40))), "500"),
        (lambda: ahmadi_2022.study(n=(1, 2, 3)), "every group"),
        (lambda: ahmadi_2022.variant(7), "from 1 to 6"),
        (lambda: ahmadi_2022.variant(6, ell=3), "fixes ell"),
    ],
)
def test_the_paper_refuses_bad_input(call, words):
    with pytest.raises(ww.InputError, match=words):
        call()
