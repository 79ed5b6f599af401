"""Repairs under the solver on age and level, where a unit's future depends on its last restart."""

import dataclasses

import pytest

import wearwise as ww
from random_studies import disagreement, field_study, rate_errors

PAST = ww.PastDependentRepair(2, 3, acceleration=0.1)
CONTROLLED = {"asset.repair": ww.ControlledRepair(0.7, 2), "policy.restart_level": 4}
BY_RESTART = {
    "costs.repair": ww.Linear(1, restart=0.5),
    "costs.preventive": ww.Linear(5, restart=1),
    "costs.corrective": ww.Linear(20, restart=2),
}
SPREAD = {"asset.process.spread": 0.3}
GAUGE = {"policy.gauge": ww.NoisyGauge(0.4)}
HALF_LIFE = {"policy.schedule": ww.HalfLife(3)}


@pytest.mark.parametrize(
    "changes",
    [
        {"asset.repair": PAST},
        {"asset.repair": PAST, "policy.action": ww.RepairIfLikely(0.2)},
        {"asset.repair": PAST, "policy.trigger": ww.RulPrecision(1.8)},
        {"asset.repair": PAST, "policy.schedule.max_interval": 1.5},
        {"policy.action": ww.RepairIfFresh(3)},
        {"policy.action": ww.RepairIfFresh(3), "policy.wait": ww.FixedWait(0.5)} | SPREAD,
        BY_RESTART,
        BY_RESTART | SPREAD | {"policy.action": ww.RepairIfFresh(3)},
        BY_RESTART | {"policy.wait": ww.FixedWait(0.5), "costs.discount_rate": 0.05},
        {"asset.repair": PAST, "policy.action": ww.RepairBelow(6.5)} | SPREAD,
    ],
)
def test_a_gauge_with_next_to_no_noise_gives_the_rates_of_the_solver_on_the_level(study, changes):
    study = study.updated({"policy.schedule": ww.RiskBased(0.02)}).updated(changes)
    exact = ww.evaluate(study, rtol=1e-7)
    noisy = ww.evaluate(study.updated({"policy.gauge": ww.NoisyGauge(1e-13)}), rtol=1e-5)
    counted = dataclasses.replace(
        noisy.rates, inspections=noisy.rates.noisy_inspections, noisy_inspections=0
    )
    assert noisy.cost_rate == pytest.approx(exact.cost_rate, rel=1e-5)
    assert max(rate_errors(dataclasses.replace(noisy, rates=counted), exact).values()) < 1e-5


@pytest.mark.parametrize(
    ("changes", "rtol"),
    [
        ({}, 1e-6),
        (CONTROLLED | SPREAD, 1e-5),
        ({"asset.repair": PAST} | BY_RESTART, 1e-5),
        ({"policy.action": ww.RepairIfFresh(3), "costs.discount_rate": 0.1}, 1e-4),
        ({"policy.gauge": ww.NoisyGauge(0.4, first=1), "policy.wait": ww.FixedWait(0.5)}, 1e-3),
        ({"asset.process.power": 1.5, "policy.action": ww.RepairBelow(6.5)}, 1e-2),
    ],
)
def test_runs_under_a_cap_that_always_binds_give_the_periodic_rates(study, changes, rtol):
    study = study.updated(changes | {"policy.schedule": ww.Periodic(2)})
    capped = ww.evaluate(study.updated({"policy.schedule": ww.HalfLife(2, share=1e4)}), rtol)
    periodic = ww.evaluate(study, rtol / 10)
    assert capped.cost_rate == pytest.approx(periodic.cost_rate, rel=rtol)
    assert max(rate_errors(capped, periodic).values()) < rtol


@pytest.mark.parametrize(
    "changes",
    [
        HALF_LIFE,
        HALF_LIFE | CONTROLLED | SPREAD,
        HALF_LIFE | {"asset.repair": PAST},
        HALF_LIFE | GAUGE | {"policy.action": ww.RepairIfFresh(3)},
        HALF_LIFE | {"asset.process.power": 1.5, "policy.action": ww.RepairBelow(6.5)},
        SPREAD | {"policy.schedule": ww.RiskBased(0.01, learning=True, max_interval=2)},
        SPREAD | GAUGE | CONTROLLED | {"policy.schedule": ww.Zones([2, 4], 0.7)},
        {"asset.repair": PAST, "asset.process.power": 1.5, "policy.schedule": ww.RiskBased(0.02)},
        {"asset.sudden": ww.Weibull(2, 30), "policy.action": ww.RepairIfFresh(3)},
    ],
)
def test_evaluate_and_simulate_agree(study, changes):
    result = ww.evaluate(study.updated(changes), rtol=1e-2)
    assert disagreement(result, visits=200_000, seed=0) < 4.5


@pytest.mark.parametrize("changes", [{}, {"policy.schedule": ww.HalfLife(0.6, share=1e4)}])
def test_levels_that_only_later_repairs_reach_keep_their_rare_failures(changes):
    """A life has over a hundred repairs, and few of the first leave the levels that most do."""
    study = ww.Study(
        ww.Asset(ww.GammaProcess(shape=190, rate=190), 1, repair=ww.ProportionalRepair(38, 5)),
        ww.InspectionPolicy(
            ww.RiskBased(2.5e-5, max_interval=0.65),
            ww.AtLevel(0.55),
            ww.FixedWait(0.0155),
            ww.RepairBelow(0.9),
        ),
    )
    plain = ww.evaluate(study.updated({"policy.schedule": ww.Periodic(0.6)} if changes else {}))
    changes = changes or {"policy.gauge": ww.NoisyGauge(1e-15, first=4)}
    result = ww.evaluate(study.updated(changes), rtol=1e-4)
    assert result.rates.downtime == pytest.approx(plain.rates.downtime, rel=1e-4)
    assert result.rates.repairs == pytest.approx(plain.rates.repairs, rel=1e-4)


def test_the_errors_of_the_runs_are_not_taken_for_roughness_in_the_restart_level():
    """That would cut the restart levels so often that the equations passed their limit."""
    study = field_study(200177)  # HalfLife with a wait and repairs
    assert disagreement(ww.evaluate(study), visits=200_000, seed=1) < 4


@pytest.mark.parametrize("changes", [{}, {"policy.action": ww.RepairIfFresh(2)}, CONTROLLED])
def test_restart_levels_on_both_sides_of_a_kink_that_moves_with_the_age(study, changes):
    """With a power, the level from which max_interval binds falls as the unit grows older."""
    schedule = ww.RiskBased(0.01, max_interval=1.5)
    study = study.updated({"asset.process.power": 1.5, "policy.schedule": schedule} | changes)
    fine = ww.evaluate(study)
    assert max(rate_errors(ww.evaluate(study, rtol=1e-4), fine).values()) < 1e-4
    assert disagreement(fine, visits=200_000, seed=0) < 4.5


def test_too_much_work_is_predicted_and_refused_with_a_tolerance_within_reach(study):
    changes = HALF_LIFE | GAUGE | SPREAD | {"policy.action": ww.RepairBelow(6.5)}
    with pytest.raises(ww.LimitError, match=r"At an rtol of 1e-11.*rtol of .* within reach"):
        ww.evaluate(study.updated(changes), rtol=1e-11)
