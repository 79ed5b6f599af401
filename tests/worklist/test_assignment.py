import itertools

import numpy as np
import pytest

from wearwise._worklist import assignment
from wearwise._worklist.problem import LEFT_OUT, Problem


def random_problem(seed, jobs, days, sites, capacity, hours):
    random = np.random.default_rng(seed)
    away = np.arange(days) - random.integers(days, size=(jobs, 1))
    early, late = random.lognormal(0, 1, (2, jobs, 1))
    cost = np.where(away < 0, -early * away, 0.3 * late * away**2)
    left_out = cost.max() + 20 + late[:, 0]
    cost[random.random(cost.shape) < 0.15] = np.inf
    load = random.choice([1.0, 1.5], jobs) if hours else np.ones(jobs)
    site, fee = random.integers(sites, size=jobs), float(random.choice([0, 2, 15]))
    return Problem(cost, left_out, np.zeros(cost.shape), 0 * left_out, site, fee, load, capacity)


def total(problem, day):
    """The cost of an assignment, or infinity if it breaks a rule."""
    done = [(job, d) for job, d in enumerate(day) if d != LEFT_OUT]
    for d in set(day) - {LEFT_OUT}:
        if sum(problem.load[job] for job, own in done if own == d) > problem.capacity:
            return np.inf
    left = sum(problem.left_out[job] for job, d in enumerate(day) if d == LEFT_OUT)
    visits = len({(problem.site[job], d) for job, d in done})
    return sum(problem.cost[pair] for pair in done) + left + problem.visit_cost * visits


@pytest.mark.parametrize("seed", range(18))
def test_small_cases_equal_brute_force(seed):
    problem = random_problem(seed, 5, 3, 2, [1, 2.5, np.inf][seed % 3], hours=seed % 2)
    least = min(total(problem, day) for day in itertools.product(range(-1, 3), repeat=5))
    found = assignment.assign(problem, 0.01, 30)
    assert total(problem, found.day) == pytest.approx(least, rel=1e-9)
    assert found.gap < 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_the_search_for_large_cases_states_a_true_gap(seed, monkeypatch):
    problem = random_problem(seed, 20, 12, 3, [2, 5, np.inf][seed % 3], hours=seed == 4)
    least = total(problem, assignment.assign(problem, 0, 30).day)
    monkeypatch.setattr(assignment, "_EFFORTS", (20_000,))
    for size in ("_SOLVED_EXACTLY", "_SOLVED_WHOLE", "_TRIED_WHOLE"):
        monkeypatch.setattr(assignment, size, 0)
    found = assignment.assign(problem, 0.01, 30)
    cost = total(problem, found.day)
    assert cost * (1 - found.gap) <= least * (1 + 1e-9)
    assert cost <= 1.02 * least


def test_with_no_time_the_answer_still_keeps_the_rules():
    problem = random_problem(1, 300, 20, 5, 12, hours=True)
    found = assignment.assign(problem, 0.01, 1e-9)
    assert np.isfinite(total(problem, found.day))
    assert 0 < found.gap <= 1
