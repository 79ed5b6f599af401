"""The solver on age and level, where a life holds tens of thousands of inspections or more."""

import pytest

import wearwise as ww
from random_studies import rate_errors

COSTS = ww.Costs(inspection=1e-5, repair=0.3, preventive=1, corrective=8, downtime=20)


def study_of(process, risk, trigger, **asset):
    return ww.Study(
        ww.Asset(process, 1, **asset),
        ww.InspectionPolicy(ww.RiskBased(risk), ww.AtLevel(trigger)),
        COSTS,
    )


@pytest.mark.parametrize("kind", [ww.GammaProcess, ww.InverseGaussianProcess])
@pytest.mark.parametrize(("variance", "trigger"), [(1.5, 0.85), (0.03, 0.997)])
def test_a_vanishing_spread_gives_the_rates_of_the_solver_on_the_level(kind, variance, trigger):
    """Few steps move a unit far from its node, and the estimate must not count the others."""
    study = study_of(kind.from_moments(mean=1, variance=variance), 2e-6, trigger)
    exact = ww.evaluate(study, rtol=1e-7)
    assert exact.rates.inspections > 5e4 * (exact.rates.preventive + exact.rates.corrective)
    learning = study.updated({"asset.process.spread": 1e-6, "policy.schedule.learning": True})
    assert max(rate_errors(ww.evaluate(learning), exact).values()) < 1e-6


@pytest.mark.parametrize("power", [0.75, 1.8])
def test_a_power_leaves_the_counts_in_a_cycle_of_a_rule_by_risk_as_they_are(power):
    """The power changes only the clock, and each interval takes the same wear on any clock."""
    study = study_of(ww.GammaProcess(shape=40, rate=40), 2e-6, 0.997)
    plain = ww.evaluate(study, rtol=1e-7).rates
    aged = ww.evaluate(study.updated({"asset.process.power": power})).rates
    for name in ("inspections", "preventive"):
        assert getattr(aged, name) / aged.corrective == pytest.approx(
            getattr(plain, name) / plain.corrective, rel=2e-6
        )


def test_a_rare_replacement_next_to_the_failure_level_keeps_its_digits():
    """A unit makes many visits to one cell there, and the integrals are a little off at each."""
    study = study_of(ww.GammaProcess(shape=2.8, rate=2.8), 9e-5, 1 - 2.4e-6)
    plain = ww.evaluate(study, rtol=1e-7).rates
    aged = ww.evaluate(study.updated({"asset.process.power": 1.2}), rtol=1e-5).rates
    assert aged.preventive / aged.corrective == pytest.approx(
        plain.preventive / plain.corrective, rel=2e-5
    )


def test_so_many_inspections_that_rounding_adds_up_are_refused_with_that_reason():
    study = study_of(ww.GammaProcess(shape=80, rate=80, power=1.8, spread=0.17), 1e-8, 1)
    with pytest.raises(ww.AccuracyError, match=r"rounding errors add up over the .* inspections"):
        ww.evaluate(study)
