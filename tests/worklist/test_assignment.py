import dataclasses
import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from wearwise._worklist import assignment
from wearwise._worklist.cuts import broken_cuts
from wearwise._worklist.knapsacks import Knapsacks
from wearwise._worklist.problem import LEFT_OUT, CoreProblem, Problem
from wearwise._worklist.programme import solve
from wearwise._worklist.relaxation import Relaxation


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
    monkeypatch.setattr(assignment, "_EFFORTS", (1,))
    for size in ("_SOLVED_EXACTLY", "_SOLVED_WHOLE", "_TRIED_WHOLE"):
        monkeypatch.setattr(assignment, size, 0)
    found = assignment.assign(problem, 0.01, 30)
    cost = total(problem, found.day)
    assert cost * (1 - found.gap) <= least * (1 + 1e-9)
    assert cost <= 1.02 * least


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_by_knapsacks_never_passes_the_least_cost(seed):
    problem = random_problem(seed, 16, 8, 2, [2, 3, 3.7][seed % 3], hours=seed % 2)
    if seed >= 4:  # loads that a knapsack must round
        problem = dataclasses.replace(problem, load=np.random.default_rng(seed).uniform(0.3, 2, 16))
    best = assignment.assign(problem, 0, 30).day
    relaxation = Relaxation(problem, problem.money(best))
    linear = relaxation.raise_bound(0.1, 30)
    bound = Knapsacks(problem, relaxation.rewards).raise_bound(best, 0.4, np.inf, 30)
    assert 0.99 * linear < bound <= total(problem, best) * (1 + 1e-9)


def test_a_job_too_long_for_any_day_calls_for_no_visit():
    cost, left_out = np.array([[0, 1, 1], [1, 0, 1], [np.inf] * 3]), np.array([99.0, 99, 0])
    site, load = np.zeros(3, dtype=int), np.array([1.0, 2, 30])
    problem = Problem(cost, left_out, np.zeros((3, 3)), 0 * left_out, site, 10.0, load, 8)
    found = assignment.assign(problem, 0, 30)
    assert total(problem, found.day) == 11
    assert solve(problem, found.day, 0, np.inf).bound == pytest.approx(11)


def test_the_bound_knows_that_visits_are_whole():
    # Seven jobs need three visits with room for three, and not two and a third.
    nothing = np.zeros((7, 6))
    site, left_out = np.zeros(7, dtype=int), np.full(7, 500.0)
    problem = Problem(nothing, left_out, nothing, 0 * left_out, site, 100.0, np.ones(7), 3)
    bound = Knapsacks(problem, np.zeros(7)).raise_bound(np.arange(7) // 3, 0.5, np.inf, 30)
    assert 297 < bound <= 300 * (1 + 1e-9)


def test_no_assignment_breaks_a_cut():
    random, cuts = np.random.default_rng(0), 0
    days = np.array(list(itertools.product(range(-1, 3), repeat=6)))
    on_day = days[:, :, None] == np.arange(3)
    for seed in range(20):
        problem = random_problem(seed, 6, 3, 1, 3.2, hours=True)
        problem = dataclasses.replace(problem, load=random.uniform(0.4, 2.5, 6))
        fitting = on_day[(problem.load @ on_day <= 3.2).all(axis=1)]
        shares = random.dirichlet(np.full(3, 0.3), 6)
        for cut in broken_cuts(problem, shares, (problem.load @ shares / 3.2)[None]):
            inside = fitting[:, :, cut.first : cut.end]
            outside = ~inside[:, cut.jobs].any(axis=2)
            assert (
                inside.any(axis=1).sum(axis=1) + outside @ cut.weights > cut.visits - 1e-9
            ).all()
            cuts += 1
    assert cuts > 20


@pytest.mark.parametrize("seed", range(8))
def test_jobs_of_one_length_are_packed_as_scipy_assigns_them(seed):
    problem = random_problem(seed, 60, 12, 4, [3, 5, 8][seed % 3], hours=False)
    start = problem.greedy(np.random.default_rng(seed).random((60, 12)) + 1e-9 * problem.cost)
    is_open = problem.visited(start)[problem.site] | (problem.visit_cost == 0)
    places = np.where(is_open, problem.cost, np.inf).repeat(problem.capacity, axis=1)
    places = np.hstack([places, np.tile(problem.left_out[:, None], 60)])
    packed = problem.in_core().pack(start.tolist(), 30)
    free_visits = dataclasses.replace(problem, visit_cost=0)
    assert total(free_visits, packed) == pytest.approx(places[linear_sum_assignment(places)].sum())


@pytest.mark.parametrize("seed", range(4))
def test_jobs_of_many_lengths_are_packed_close_to_the_bound(seed):
    problem = random_problem(seed, 300, 15, 1, 21.3, hours=False)
    load = np.random.default_rng(seed).uniform(0.3, 1.7, 300)
    problem = dataclasses.replace(problem, load=load, visit_cost=0)
    start = problem.greedy(problem.cost)
    packed = problem.in_core().pack(start.tolist(), 30)
    bound = Relaxation(problem, problem.money(start)).raise_bound(0.001, 30)
    assert bound <= total(problem, packed) < 1.15 * bound < total(problem, start)


@pytest.mark.parametrize("hours", [False, True])
def test_a_fleet_whose_visits_fill_their_days_reaches_the_gap(hours):
    problem = random_problem(2, 120, 40, 3, 6, hours)
    problem = dataclasses.replace(problem, visit_cost=100.0)
    found = assignment.assign(problem, 0.02, 60)
    assert np.isfinite(total(problem, found.day))
    assert found.gap <= 0.02


def test_with_no_time_the_answer_still_keeps_the_rules():
    problem = random_problem(1, 300, 20, 5, 12, hours=True)
    found = assignment.assign(problem, 0.01, 1e-9)
    assert np.isfinite(total(problem, found.day))
    assert 0 < found.gap <= 1


def test_jobs_that_exactly_fill_a_day_fit_it():
    """Three jobs of 40 minutes, and a lesser one of 30, for a day of two hours."""
    left_out, hours = np.array([10.0, 10, 10, 1]), np.array([2 / 3] * 3 + [0.5])
    problem = CoreProblem(np.zeros((4, 1)), left_out, hours, [0] * 4, 0.0, 2.0)
    assert problem.pack([LEFT_OUT] * 4, 1.0) == [0, 0, 0, LEFT_OUT]
