"""Tables with ages for wear that can fall, whose intervals are multiples of one step."""

from dataclasses import replace

import pytest

import wearwise as ww
from control.test_best_possible import DETAILED, NO_REPAIR
from random_studies import rate_errors

WIENER = ww.WienerProcess(drift=1, sigma=1, spread=0.1)
TABLE = ww.TabulatedPolicy(
    ages=[0, 0, 0, 0, 6.5, 6.5, 6.5, 6.5, 6.5],
    levels=[0, 4, 6, 8, -2, -1, 5, 7, 8.5],
    actions=["nothing"] * 3 + ["replace"] + ["nothing"] * 4 + ["replace"],
    intervals=[3, 2, 0.7, 1, 6, 3, 2, 0.4, 1],
    planned=[False, False, True, False, False, False, False, True, False],
)
STUDY = replace(NO_REPAIR.updated({"asset.process": WIENER}), policy=TABLE)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"asset.process.power": 1.4, "asset.failures": "announced", "costs.discount_rate": 0.1},
        {"asset.sudden": ww.Weibull(2, 30), "asset.process.spread": 0},
        {"asset.durations": DETAILED.asset.durations, "costs": DETAILED.costs},
    ],
)
def test_the_rates_are_those_of_the_solver_on_age_and_level(changes):
    study = STUDY.updated(changes)
    # Intervals with no common step take the other solver.
    uneven = replace(TABLE, intervals=[2 * (1 + 1e-9) if t == 2 else t for t in TABLE.intervals])
    result, other = ww.evaluate(study), ww.evaluate(replace(study, policy=uneven))
    assert max(rate_errors(result, other).values()) < 2e-6
    assert result.cost_rate == pytest.approx(other.cost_rate, rel=2e-6)


def test_rows_short_of_the_new_level_hold_for_a_falling_reading_too():
    falling = replace(
        STUDY,
        asset=replace(STUDY.asset, new_level=20, failure_level=10),
        policy=replace(TABLE, levels=[20 - level for level in TABLE.levels]),
    )
    result = ww.evaluate(falling)
    assert result.cost_rate == pytest.approx(ww.evaluate(STUDY).cost_rate)
    run = ww.simulate(falling, cycles=50_000, seed=1, workers=1)
    assert abs(run.cost_rate - result.cost_rate) <= 4 * run.standard_error


def test_only_wear_that_can_fall_has_such_rows_and_only_at_a_later_age():
    with pytest.raises(ww.InputError, match=r"starts at -2\.0 at the age 6\.5"):
        replace(NO_REPAIR, policy=TABLE)
    with pytest.raises(ww.InputError, match=r"starts at -1\.0 at the age 0"):
        replace(STUDY, policy=replace(TABLE, levels=[-1, *TABLE.levels[1:]]))


COSTS = ww.Costs(inspection=1, preventive=10, corrective=50, downtime=20)


def test_durations_by_level_count_when_no_cost_goes_by_level():
    durations = ww.Durations(preventive=ww.Linear(0, 0.3), corrective=ww.Linear(0, 1))
    study = ww.Study(ww.Asset(WIENER, 10, durations=durations), TABLE, COSTS)
    result, simulated = ww.evaluate(study, 1e-4), ww.simulate(study, 40_000, seed=1)
    assert abs(result.cost_rate - simulated.cost_rate) < 4 * simulated.standard_error
    assert result.availability == pytest.approx(simulated.availability, abs=0.005)


@pytest.mark.parametrize(
    "process", [ww.GammaProcess(shape=2, rate=2), ww.WienerProcess(drift=1, sigma=0.8)]
)
@pytest.mark.parametrize(("level", "age"), [(10, 8), (7, 5)])
def test_a_visit_at_the_very_age_of_later_rows_goes_by_them(process, level, age):
    def study(age):
        actions = ["nothing", "replace", "replace"]
        table = ww.TabulatedPolicy([0, 0.9 * level, 0], actions, [1] * 3, ages=[0, 0, age])
        return ww.Study(ww.Asset(process, level), table, COSTS)

    right = ww.evaluate(study(age - 0.5)).cost_rate
    assert ww.evaluate(study(age)).cost_rate == pytest.approx(right, rel=2e-6)
    simulated = ww.simulate(study(age), 20_000, seed=1)
    assert abs(simulated.cost_rate - right) < 4 * simulated.standard_error


@pytest.mark.parametrize(
    ("process", "age"),
    [(ww.WienerProcess(drift=1, sigma=0.8), 25.5), (ww.GammaProcess(shape=1, rate=1), 24.5)],
)
def test_a_long_interval_that_few_units_live_to_is_counted(process, age):
    actions = ["nothing", "replace"] * 2
    table = ww.TabulatedPolicy([0, 9, 0, 9], actions, [1, 1, 1e5, 1e5], ages=[0, 0, age, age])
    study = ww.Study(ww.Asset(process, 10), table, COSTS)
    assert max(rate_errors(ww.evaluate(study, 1e-3), ww.evaluate(study, 1e-8)).values()) < 1e-3
