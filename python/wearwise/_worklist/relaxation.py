"""Lower bounds on the cost of an assignment, by Lagrangian relaxation.

The rule that each job is done once is dropped, and doing a job earns a reward instead. Each day
then stands alone. Any rewards give a lower bound, and there are two ways to treat the days:

- A day's capacity is dropped too, and has a price. A site is then visited if its profitable jobs
  earn more than the visit costs. At best this gives the bound of the linear programme.
- The capacity is kept, so that each day is a knapsack. That is slower, but the bound is higher,
  since it knows that a visit cannot be split between days.

The rewards and prices are found by the volume algorithm of Barahona and Anbil, a subgradient
method that moves along a running average of how far the relaxed solutions break the rules.
"""

import dataclasses
import time
from collections.abc import Callable

import numpy as np

from wearwise._arrays import Floats
from wearwise._worklist.problem import Problem

_MOST_ROUNDS = 30
_STEPS_IN_ROUND = 100  # after which the progress is judged
_AVERAGING = 0.04  # the weight of the newest relaxed solution in the running average
_FIRST_STEP = 0.02  # of a job's mean cost
_LONGER, _SHORTER = 1.15, 0.97  # the step's change after a gain, and after a loss
# A reward or a price whose rule is broken the same way this steadily takes ever longer strides.
_STEADY, _LONGEST_STRIDE = 0.7, 300
_MOST_ROOM = 400  # the whole units that a knapsack's capacity is divided into


class Relaxation:
    """The best rewards and prices so far, and the bound that they give."""

    def __init__(self, problem: Problem, money: float) -> None:
        from scipy import sparse

        self._problem, self._money = problem, money
        jobs = len(problem.load)
        self._members = sparse.csr_array((np.ones(jobs), (problem.site, np.arange(jobs))))
        # Loads are counted in mean jobs, so that rewards and prices have one scale.
        mean = problem.load.mean()
        self._load = problem.load / mean
        self._capacity = min(problem.capacity, problem.load.sum()) / mean
        if np.ptp(self._load) == 0:
            self._capacity = np.floor(self._capacity + 1e-9)
        self._rewards, self._prices = self._first_guess()

    @property
    def prices(self) -> Floats:
        """What a unit of each day's capacity is worth."""
        return self._prices / self._problem.load.mean()  # type: ignore[no-any-return]

    def regrets(self) -> tuple[Floats, Floats]:
        """By how much each job on each day, and each visit to a site, would raise the bound."""
        pairs, visits = self._margins(self._rewards, self._prices)
        least = np.minimum(pairs.min(axis=1), self._problem.left_out - self._rewards)
        return pairs - least[:, None], np.maximum(visits, 0)

    def bound_by_prices(self, gap: float, deadline: float) -> float:
        """Raise the first kind of bound until it gains little beside `gap`, or until `deadline`."""
        jobs, days = self._problem.cost.shape
        # A price moves all the jobs of its day at once, so it takes shorter steps than a reward.
        strides = np.append(np.ones(jobs), np.full(days, 1 / max(self._capacity, 1)))
        start = np.append(self._rewards, self._prices)
        bound, point = self._ascend(self._priced, start, strides, gap, deadline)
        self._rewards, self._prices = np.split(point, [jobs])
        return bound

    def bound_by_knapsacks(self, gap: float, deadline: float) -> float:
        """Likewise for the second kind, from the rewards of the first."""
        problem = self._problem
        load, capacity = self._whole_loads()
        core = dataclasses.replace(problem, load=load, capacity=capacity).in_core()

        def solve(rewards: Floats) -> tuple[float, Floats]:
            earned, times = core.best_earnings(rewards)
            return float(rewards.sum()) - earned, self._undone(rewards, times)

        return self._ascend(solve, self._rewards, np.ones(len(self._load)), gap, deadline)[0]

    def _whole_loads(self) -> tuple[Floats, float]:
        """The loads and the capacity as whole numbers. All that fitted in a day still does."""
        load, capacity = self._problem.load, min(self._problem.capacity, self._problem.load.sum())
        most = _MOST_ROOM / capacity
        scales = np.append(np.arange(1, min(most * load.min(), _MOST_ROOM)) / load.min(), most)
        scaled = np.unique(load)[:_MOST_ROOM] * scales[:, None]
        scale = scales[np.argmin(np.round(1 - np.floor(scaled + 1e-9) / scaled, 6).max(axis=1))]
        return np.floor(load * scale + 1e-9), float(np.floor(capacity * scale + 1e-5))

    def _first_guess(self) -> tuple[Floats, Floats]:
        """Prices that turn away the work beyond all the days' capacity, and rewards to match."""
        problem, days = self._problem, self._problem.cost.shape[1]
        worth = np.maximum(problem.left_out - problem.cost.min(axis=1), 0) / self._load
        order = np.argsort(-worth)
        fitting = np.searchsorted(np.cumsum(self._load[order]), self._capacity * days, side="right")
        price = worth[order[fitting]] if fitting < len(order) else 0.0
        share = problem.visit_cost / np.bincount(problem.site)[problem.site]
        rewards = problem.cost.min(axis=1) + price * self._load + share
        return np.minimum(rewards, problem.left_out), np.full(days, price)

    def _ascend(
        self,
        solve: Callable[[Floats], tuple[float, Floats]],
        point: Floats,
        strides: Floats,
        gap: float,
        deadline: float,
    ) -> tuple[float, Floats]:
        """The highest bound found and its point. `solve` gives a bound and its subgradient."""
        highest = np.full(len(point), np.inf)
        highest[: len(self._load)] = self._problem.left_out
        bound, direction = solve(point)
        size, boost = np.abs(direction), np.ones(len(point))
        step, earlier = _FIRST_STEP * self._money / len(self._load), -np.inf
        for count in range(1, _MOST_ROUNDS * _STEPS_IN_ROUND):
            trial = np.clip(point + step * strides * boost * direction, 0, highest)
            found, excess = solve(trial)
            direction = direction + _AVERAGING * (excess - direction)
            size = size + _AVERAGING * (np.abs(excess) - size)
            steady = (np.abs(direction) > _STEADY * size + 1e-3) & ((trial > 0) | (direction > 0))
            boost = np.clip(boost * np.where(steady, 1 + _AVERAGING, _SHORTER), 1, _LONGEST_STRIDE)
            step *= _LONGER if found > bound else _SHORTER
            if found > bound:
                bound, point = found, trial
            if count % _STEPS_IN_ROUND == 0:
                if count > 2 * _STEPS_IN_ROUND and bound - earlier < gap / 50 * min(
                    self._money, bound
                ):
                    break
                earlier = bound
            if time.monotonic() > deadline:
                break
        return bound, point

    def _margins(self, rewards: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """What each pair costs beyond its reward, and each visit beyond what its jobs earn."""
        pairs = self._load[:, None] * prices
        pairs += self._problem.cost
        pairs -= rewards[:, None]
        return pairs, self._problem.visit_cost + self._members @ np.minimum(pairs, 0)

    def _priced(self, point: Floats) -> tuple[float, Floats]:
        rewards, prices = np.split(point, [len(self._load)])
        pairs, visits = self._margins(rewards, prices)
        done = (pairs < 0) & (visits < 0)[self._problem.site]
        job, day = np.divmod(np.flatnonzero(done), done.shape[1])
        undone = self._undone(rewards, np.bincount(job, minlength=len(rewards)).astype(float))
        loads = np.bincount(day, self._load[job], minlength=len(prices))
        bound = rewards.sum() - self._capacity * prices.sum() + np.minimum(visits, 0).sum()
        return float(bound), np.append(undone, loads - self._capacity)

    def _undone(self, rewards: Floats, times: Floats) -> Floats:
        """How far each job falls short of being done once. At its highest reward it is left out."""
        return 1 - np.where(rewards >= self._problem.left_out, np.maximum(times, 1), times)
