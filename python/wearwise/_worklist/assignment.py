"""The search for the cheapest assignment of jobs to days, and the proof of how near it came.

A small problem goes to HiGHS whole. A large one would take it many minutes, so it is first taken in
parts: relaxations give lower bounds for the whole problem, simulated annealing chooses the visits,
and the jobs are packed into those visits. Each step runs only while the gap is still too wide.
"""

import dataclasses
import time
from typing import NamedTuple

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._worklist.knapsacks import Knapsacks
from wearwise._worklist.problem import Problem
from wearwise._worklist.programme import solve
from wearwise._worklist.relaxation import Relaxation

# Sizes of a problem, in pairs of a job and a day.
_SOLVED_EXACTLY = 600  # the proof of the optimum then takes no time to speak of
_SOLVED_WHOLE = 1_000
_TRIED_WHOLE = 20_000  # last of all; with a visit cost, HiGHS gets nowhere with more

_SHARE_OF_TIME = 0.3  # the most of the time limit that one step may take
_TIME_TO_PACK = 0.1  # the share of an annealing's time that is kept for packing its visits
_WORK_PER_JOB = 500_000  # in an annealing of effort 1, which takes about a second for 1,000 jobs
_EFFORTS = (1, 2, 2, 4, 4, 8)  # of the annealings after the first


class Assignment(NamedTuple):
    """Each job's day, or LEFT_OUT. No assignment costs less by more than the share `gap`."""

    day: Indices
    gap: float


def assign(problem: Problem, gap: float, time_limit: float) -> Assignment:
    """An assignment within `gap` of the cheapest, or the best found in `time_limit` seconds."""
    size = np.isfinite(problem.cost).sum()
    if size == 0 or problem.is_separable:
        return Assignment(problem.greedy(problem.cost), 0.0)
    if problem.visit_cost == 0:
        problem = dataclasses.replace(problem, site=np.zeros_like(problem.site))
    search = _Search(problem, 0.0 if size <= _SOLVED_EXACTLY else gap, time_limit)
    if size > _SOLVED_WHOLE and not search.finished:
        search.in_parts()
    if size <= _TRIED_WHOLE or problem.visit_cost == 0:
        search.whole()
    return Assignment(search.best, problem.gap(search.best, search.bound))


class _Search:
    """The best assignment so far, and the highest lower bound."""

    def __init__(self, problem: Problem, gap: float, time_limit: float) -> None:
        self.problem, self.gap = problem, gap
        self.deadline, self.step_time = time.monotonic() + time_limit, _SHARE_OF_TIME * time_limit
        self.best = problem.greedy(problem.cost)
        self.bound = float(np.minimum(problem.cost.min(axis=1), problem.left_out).sum())

    @property
    def finished(self) -> bool:
        close = self.problem.gap(self.best, self.bound) <= self.gap
        return close or time.monotonic() > self.deadline

    def whole(self) -> None:
        """Give HiGHS the whole problem."""
        if self.finished:
            return
        found = solve(self.problem, self.best, self.gap, self.deadline)
        self.bound = max(self.bound, found.bound)
        if found.day is not None:
            self._offer(found.day)

    def in_parts(self) -> None:
        """Relax the problem, and improve on what that suggests."""
        problem = self.problem
        relaxation = Relaxation(problem, problem.money(self.best))
        self.bound = max(self.bound, relaxation.raise_bound(self.gap, self._seconds()))
        self._offer(problem.greedy(relaxation.regrets()))
        knapsacks = Knapsacks(problem, relaxation.rewards)
        if problem.visit_cost == 0:
            self._pack(self.best)
            self._raise_bound(knapsacks, 1)
            return
        self._anneal(relaxation.prices, whole_jobs=True, effort=1, seed=0)
        whole_jobs = False
        for turn, effort in enumerate(_EFFORTS):
            before = self.best
            self._anneal(relaxation.prices, whole_jobs, effort, seed=turn + 1)
            if self.best is before:  # the other kind of annealing may do better
                whole_jobs = not whole_jobs
            if turn % 2 == 0:
                self._raise_bound(knapsacks, effort)

    def _anneal(self, prices: Floats, whole_jobs: bool, effort: float, seed: int) -> None:
        if self.finished:
            return
        problem, best = self.problem, self.best.tolist()
        limits = (effort * _WORK_PER_JOB * len(best), (1 - _TIME_TO_PACK) * self._seconds(), seed)
        if whole_jobs:
            day = problem.in_core().anneal_jobs(best, prices, *limits)
        else:
            # Split jobs fill a day to the brim, so room is kept for what whole ones will waste.
            tighter = dataclasses.replace(problem, capacity=problem.usable_capacity(self.best))
            day = tighter.in_core().anneal_visits(best, *limits)
        self._offer(np.array(day))
        self._pack(np.array(day))

    def _pack(self, day: Indices) -> None:
        self._offer(np.array(self.problem.in_core().pack(day.tolist(), self._seconds())))

    def _raise_bound(self, knapsacks: Knapsacks, effort: float) -> None:
        problem = self.problem
        if problem.load.sum() > problem.capacity and not self.finished:
            enough = problem.total(self.best) - self.gap * problem.money(self.best)
            found = knapsacks.raise_bound(self.best, effort, enough, self._seconds())
            self.bound = max(self.bound, found)

    def _seconds(self) -> float:
        """The time that the next step may take, which is above 0."""
        return max(min(self.deadline - time.monotonic(), self.step_time), 1e-9)

    def _offer(self, day: Indices) -> None:
        day = self.problem.greedy(self.problem.cost, self.problem.without_overfilled(day))
        if self.problem.total(day) < self.problem.total(self.best):
            self.best = day
