"""The front of cost against availability."""

import numpy as np
import pytest

import wearwise as ww


@pytest.fixture(scope="module")
def study(free):
    return free.updated({"asset.durations": ww.Durations(0.01, 0, 0.05, 0.3)})


@pytest.fixture(scope="module")
def front(study):
    return ww.frontier(study, points=12)


def test_the_ends_are_the_two_optima(study, front):
    assert front.studies[0] == ww.optimize(study).study
    assert front.studies[-1] == ww.optimize(study, "availability").study


def test_no_point_is_dominated_by_another_or_by_a_fine_grid(study, front):
    assert len(front) == 12
    assert np.all(np.diff(front.cost_rate) > 0)
    assert np.all(np.diff(front.availability) > 0)
    grid = {
        "policy.schedule.interval": np.geomspace(0.2, 8, 80),
        "policy.trigger.level": np.linspace(0, 9, 80),
    }
    rivals = ww.sweep(study, grid)
    for cost, availability in zip(front.cost_rate, front.availability, strict=True):
        as_available = rivals.cost_rate[rivals.availability >= availability]
        assert as_available.min(initial=np.inf) >= cost * (1 - 1e-6)


def test_each_point_is_its_study(front, tmp_path):
    for row, study in enumerate(front.studies):
        assert ww.evaluate(study).cost_rate == front.cost_rate[row]
        assert study.policy.trigger.level == front.values["policy.trigger.level"][row]
    front.to_csv(tmp_path / "front.csv")
    assert len((tmp_path / "front.csv").read_text().splitlines()) == 13
    assert front.to_frame()["policy"][0] == front.studies[0].describe()


def test_a_front_with_no_trade_off_is_one_point(free):
    front = ww.frontier(free.updated({"asset.failures": "announced", "costs.corrective": 30}))
    assert len(front) == 1
    assert "also the most available" in repr(front)


def test_where_availability_has_no_ceiling_the_front_says_so(free):
    front = ww.frontier(free.updated({"policy.schedule": ww.RiskBased(ww.Free())}), points=5)
    assert len(front) == 5
    assert 1 - front.availability[-1] < 2e-10
    assert any("as close to 1 as you will pay for" in note for note in front.notes)


def test_whole_numbers_give_a_front_with_gaps():
    system = ww.ParallelSystem([ww.ComponentGroup(5, ww.Weibull(2, 1))])
    costs = ww.Costs(inspection=0.1, preventive=3, corrective=4, downtime=6)
    study = ww.Study(system, ww.CountPolicy(0.2, replace_at=ww.Free()), costs)
    front = ww.frontier(study)
    every = ww.sweep(study, {"policy.replace_at": range(6)})
    best = int(np.argmin(every.cost_rate))
    assert front.values["policy.replace_at"].tolist() == list(range(best, -1, -1))


def test_bad_requests_are_named(study, fixed):
    with pytest.raises(ww.InputError, match="points must be"):
        ww.frontier(study, points=1)
    with pytest.raises(ww.InputError, match="frontier has no number to choose"):
        ww.frontier(fixed)
