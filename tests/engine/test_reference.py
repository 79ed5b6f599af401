"""Against values that were computed without wearwise. See tests/reference/README.md."""

import pytest

import wearwise as ww
from references import each_case

EXACT = "threshold", "omshi_grall_2021", "castanier_2003", "hao_2020", "huynh_2021"

# The one value whose reference lost digits: test_closed_forms.py derives the right one.
IMPRECISE = {
    ("table 2, preventive 5", "failed_repairs"),
    ("table 2, preventive 5, inspection included", "failed_repairs"),
}


@each_case(*EXACT)
def test_evaluate_matches(case):
    result = ww.evaluate(ww.Study.from_dict(case["study"]))
    assert result.cost_rate == pytest.approx(case["cost_rate"], rel=1e-6, abs=0)
    assert result.availability == pytest.approx(case["availability"], rel=1e-6, abs=0)
    for name, rate in case["rates"].items():
        if (case["name"], name) not in IMPRECISE:
            assert getattr(result.rates, name) == pytest.approx(rate, rel=1e-6, abs=0), name
    true_error = abs(result.cost_rate - case["cost_rate"])
    assert true_error - case["accuracy"] * case["cost_rate"] <= result.error
    assert result.error <= 1e-6 * result.cost_rate
    assert sum(vars(result.cost_by_cause).values()) == pytest.approx(result.cost_rate, rel=1e-12)


@pytest.mark.parametrize("rtol", [1e-2, 1e-4, 1e-9])
@each_case("threshold", "castanier_2003")
def test_other_tolerances_are_met(case, rtol):
    result = ww.evaluate(ww.Study.from_dict(case["study"]), rtol=rtol)
    true_error = abs(result.cost_rate - case["cost_rate"])
    assert true_error - case["accuracy"] * case["cost_rate"] <= result.error
    assert result.error <= rtol * result.cost_rate


@each_case(*EXACT)
def test_simulate_matches(case):
    result = ww.simulate(ww.Study.from_dict(case["study"]), cycles=40_000, seed=1)
    assert abs(result.cost_rate - case["cost_rate"]) <= 4 * result.standard_error
    for name, rate in case["rates"].items():
        spread = getattr(result.rates_standard_error, name)
        if 0 < spread < 0.1 * rate:  # seen often enough to have a standard error
            assert abs(getattr(result.rates, name) - rate) <= 4 * spread + 1e-10 * rate, name


@each_case("mixed")
def test_policies_that_are_in_no_paper(case):
    study = ww.Study.from_dict(case["study"])
    exact, simulated = ww.evaluate(study), ww.simulate(study, cycles=50_000)
    figures = {
        "cost_rate": exact.cost_rate,
        "availability": exact.availability,
        **vars(exact.rates),
    }
    for name, known in case["simulated"].items():
        allowed = 4 * known["standard_error"] + 1e-9 * known["value"]
        assert abs(figures[name] - known["value"]) <= allowed, name
    assert abs(simulated.cost_rate - exact.cost_rate) <= 4 * simulated.standard_error
