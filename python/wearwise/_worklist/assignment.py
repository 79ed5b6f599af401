"""The search for the cheapest assignment of jobs to days, and the proof of how near it came.

A small problem goes to HiGHS whole. A large one would take it many minutes, so the work is shared:
a relaxation gives a lower bound for the whole problem, simulated annealing chooses the visits, and
HiGHS assigns the jobs to those visits.
"""

import time
from typing import NamedTuple

import numpy as np

from wearwise._arrays import Indices, Mask
from wearwise._worklist.problem import LEFT_OUT, Problem
from wearwise._worklist.programme import solve
from wearwise._worklist.relaxation import Relaxation

# Sizes of a problem, in pairs of a job and a day.
_SOLVED_EXACTLY = 600  # the proof of the optimum then takes no time to speak of
_SOLVED_WHOLE = 1_000
_TRIED_WHOLE = 20_000  # last of all, to raise the bound; HiGHS gets nowhere with more

_NEAREST_VISITS = 8  # that HiGHS may choose from for each job
_SHARE_OF_TIME = 0.1  # the most of the time limit that one bound or assignment to visits may take
# The efforts of successive annealings, in placings of each job. 20,000 placings of 2,000 jobs take
# about two seconds.
_EFFORTS = (20_000, 50_000, 120_000)
_FIRST_SECONDS = 5e-8  # for one placing, until it has been timed


class Assignment(NamedTuple):
    """Each job's day, or LEFT_OUT. No assignment costs less by more than the share `gap`."""

    day: Indices
    gap: float


def assign(problem: Problem, gap: float, time_limit: float) -> Assignment:
    """An assignment within `gap` of the cheapest, or the best found in `time_limit` seconds."""
    size = np.isfinite(problem.cost).sum()
    if size == 0 or problem.is_separable:
        return Assignment(problem.greedy(problem.cost), 0.0)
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
        self.deadline, self.short_time = time.monotonic() + time_limit, _SHARE_OF_TIME * time_limit
        self.allowed = np.isfinite(problem.cost)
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
        nothing_paid = np.zeros_like(self.problem.visited(self.best))
        found = solve(self.problem, self.allowed, nothing_paid, self.best, self.gap, self.deadline)
        self.bound = max(self.bound, found.bound)
        self._offer(found.day)

    def in_parts(self) -> None:
        """Relax the problem, and improve on what that suggests."""
        problem = self.problem
        relaxation = Relaxation(problem, problem.money(self.best))
        self.bound = max(self.bound, relaxation.bound_by_prices(self.gap, self._soon(3)))
        self.pair_regret, visit_regret = relaxation.regrets()
        self._offer(problem.greedy(self.pair_regret + visit_regret[problem.site]))
        if problem.visit_cost == 0:
            self._assign_to(np.ones_like(problem.visited(self.best)))
            return
        core, seconds_per_effort = problem.in_core(), _FIRST_SECONDS * len(problem.load)
        for seed, effort in enumerate(_EFFORTS):
            if self.finished:
                return
            began = time.monotonic()
            affordable = min(effort, 0.8 * (self.deadline - began) / seconds_per_effort)
            placings = affordable * len(problem.load)
            self._offer(
                np.array(core.anneal(self.best.tolist(), relaxation.prices, placings, seed))
            )
            seconds_per_effort = (time.monotonic() - began) / affordable + 1e-12
            self._assign_to(problem.visited(self.best))
            if seed == 0 and problem.load.sum() > problem.capacity and not self.finished:
                self.bound = max(self.bound, relaxation.bound_by_knapsacks(self.gap, self._soon(2)))

    def _soon(self, shares: int = 1) -> float:
        return min(self.deadline, time.monotonic() + shares * self.short_time)

    def _offer(self, day: Indices | None) -> None:
        if day is not None:
            day = self.problem.greedy(self.problem.cost, day)
            if self.problem.total(day) < self.problem.total(self.best):
                self.best = day

    def _assign_to(self, visits: Mask) -> None:
        """Put the jobs on the days on which their sites are visited."""
        if self.finished:
            return
        pairs = visits[self.problem.site] & self.allowed
        if pairs.shape[1] > _NEAREST_VISITS and pairs.sum() > _TRIED_WHOLE:
            regret = np.where(pairs, self.pair_regret, np.inf)
            pairs &= regret <= np.sort(regret, axis=1)[:, [_NEAREST_VISITS - 1]]
        done = self.best != LEFT_OUT
        pairs[done, self.best[done]] = True
        end = self._soon(1 if self.problem.visit_cost else 3)
        self._offer(solve(self.problem, pairs, visits, self.best, self.gap / 5, end).day)
