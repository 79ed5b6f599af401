"""A slower and higher lower bound, which knows that jobs and visits are whole.

As in `relaxation`, a job earns a reward each time that it is done. But each day keeps its capacity,
and is solved as a knapsack. The rules of `cuts` are added as the average solution breaks them, each
with a price. A knapsack may round the loads down, so a day's true capacity has a price as well.

Rewards and prices follow a running average of the subgradients, in ever shorter steps. A step is
taken even if the bound falls, since the best points lie along narrow ridges.
"""

import dataclasses
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._worklist.cuts import Cut, broken_cuts
from wearwise._worklist.problem import Problem

# These were tuned on the fleets of bench/workflow/budget.py.
_STEPS = 1_200  # with an effort of 1
_STEPS_IN_ROUND = 100  # whose solutions are averaged to find cuts
_FIRST_STEP, _LAST_STEP = 0.07, 0.001  # of a job's mean cost
_CUT_STEP = 0.2  # of a reward's step, times the jobs of a visit
_DAY_STEP = 3  # of a reward's step, for the load of a mean job
_AVERAGING = 0.1  # the weight of the newest subgradient in the running average
_MOST_ROOM = 400  # the whole units that a knapsack's capacity is divided into


class _Solution(NamedTuple):
    bound: float
    done: Floats  # 1 or 0, for each job on each day
    visited: Floats  # likewise for each site
    undone: Floats  # how far each job falls short of being done once
    shortfall: Floats  # of each cut


class Knapsacks:
    """The rewards, the cuts and the cuts' prices so far."""

    def __init__(self, problem: Problem, rewards: Floats) -> None:
        self._problem, self._rewards = problem, rewards
        load, capacity = _whole_loads(problem)
        self._core = dataclasses.replace(problem, load=load, capacity=capacity).in_core()
        self._day_prices = np.zeros(problem.cost.shape[1])
        self._use([], np.zeros(0))

    def raise_bound(self, known: Indices, effort: float, enough: float, seconds: float) -> float:
        """The highest bound found. `known` is a good assignment, which gives the steps' scale."""
        problem, began = self._problem, time.monotonic()
        jobs_in_visit = len(known) / max(int(problem.visited(known).sum()), 1)
        first_step = _FIRST_STEP * problem.money(known) / len(known)
        bound, steps, progress = -np.inf, 0, 0.0
        undone = np.zeros(len(known))
        while True:
            done, visited = np.zeros(problem.cost.shape), np.zeros(problem.visited(known).shape)
            shortfall = np.zeros(len(self._cuts))
            for _ in range(_STEPS_IN_ROUND):
                found = self._solve()
                bound, steps = max(bound, found.bound), steps + 1
                if bound >= enough or progress >= 1:
                    return bound
                done += found.done
                visited += found.visited
                undone += _AVERAGING * (found.undone - undone)
                shortfall += _AVERAGING * (found.shortfall - shortfall)
                step = first_step * (_LAST_STEP / _FIRST_STEP) ** progress
                self._move(step * undone, step * _CUT_STEP * jobs_in_visit * shortfall)
                self._price_days(found.done, step)
                spent = (time.monotonic() - began) / seconds
                progress = max(steps / (effort * _STEPS), spent)
            new = list(broken_cuts(problem, done / _STEPS_IN_ROUND, visited / _STEPS_IN_ROUND))
            kept = np.flatnonzero(self._prices).tolist()
            prices = np.append(self._prices[kept], np.zeros(len(new)))
            self._use([self._cuts[place] for place in kept] + new, prices)

    def _use(self, cuts: Sequence[Cut], prices: Floats) -> None:
        """Take these cuts, and hold them as matrices with a row for each."""
        from scipy import sparse

        problem, (jobs, days) = self._problem, self._problem.cost.shape
        self._cuts, self._prices = cuts, prices
        self._sites = np.array([cut.site for cut in cuts], dtype=np.intp)
        self._visits = np.array([cut.visits for cut in cuts])
        self._inside, weights = np.zeros((len(cuts), days)), np.zeros((len(cuts), jobs))
        for row, cut in enumerate(cuts):
            self._inside[row, cut.first : cut.end] = 1
            weights[row, cut.jobs] = cut.weights
        self._weights = sparse.csr_array(weights)
        self._days_of_work = sparse.csr_array((weights > 0) * problem.days_of_work)

    def _move(self, rewards: Floats, prices: Floats) -> None:
        """Add to the rewards and the prices.

        A cut's price makes its visits cheaper, so the rewards of its jobs fall to match. Without
        that, a price could rise only in tiny steps.
        """
        change = np.maximum(prices, -self._prices)
        self._prices = self._prices + change
        self._rewards = self._rewards + rewards - change @ self._days_of_work

    def _price_days(self, done: Floats, step: float) -> None:
        load = self._problem.load
        excess = load @ done / self._problem.room - 1
        self._day_prices = np.maximum(self._day_prices + _DAY_STEP * step * excess / load.mean(), 0)

    def _solve(self) -> _Solution:
        problem, weights, prices = self._problem, self._weights, self._prices
        # No reward gains by passing the cost of leaving its job out.
        highest = problem.left_out - prices @ weights
        rewards = self._rewards = np.minimum(self._rewards, highest)
        profits = weights.T @ (prices[:, None] * (1 - self._inside))
        profits -= problem.cost
        if self._day_prices.any():
            profits -= problem.load[:, None] * self._day_prices
        profits += rewards[:, None]
        fees = np.full((problem.site.max() + 1, profits.shape[1]), float(problem.visit_cost))
        np.subtract.at(fees, self._sites, prices[:, None] * self._inside)
        earned, done, visited = self._core.best_earnings(profits, fees)

        times = done.sum(axis=1)
        left_out = (rewards >= highest) & (times == 0)
        undone = 1 - times - left_out
        counted = np.where(self._inside, visited[self._sites], np.asarray(weights @ done)).sum(1)
        shortfall = self._visits - counted - weights @ left_out - self._days_of_work @ undone
        bound = rewards.sum() + prices @ self._visits - problem.room * self._day_prices.sum()
        return _Solution(float(bound - earned), done, visited, undone, shortfall)


def _whole_loads(problem: Problem) -> tuple[Floats, float]:
    """The loads and the capacity as whole numbers. All that fitted in a day still does."""
    load, capacity = problem.load, min(problem.capacity, problem.load.sum())
    most = _MOST_ROOM / capacity
    scales = np.append(np.arange(1, min(most * load.min(), _MOST_ROOM)) / load.min(), most)
    scaled = np.unique(load)[:_MOST_ROOM] * scales[:, None]
    scale = scales[np.argmin(np.round(1 - np.floor(scaled + 1e-9) / scaled, 6).max(axis=1))]
    return np.floor(load * scale + 1e-9), float(np.floor(capacity * scale + 1e-5))
