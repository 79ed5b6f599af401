"""A quick lower bound on the cost of an assignment, by Lagrangian relaxation.

The rule that each job is done once is dropped, and doing a job earns a reward instead. A day's
capacity is dropped too, and has a price. A site is then visited on a day if its profitable jobs
earn more than the visit costs. Any rewards and prices give a lower bound, and the best give that of
the linear programme.

The rewards and prices are found by the volume algorithm of Barahona and Anbil, a subgradient
method that moves along a running average of how far the relaxed solutions break the rules.
"""

import time

import numpy as np

from wearwise._arrays import Floats
from wearwise._worklist.problem import Problem

_MOST_ROUNDS = 30
_STEPS_IN_ROUND = 100  # after which the progress is judged
_LEAST_GAIN = 0.02  # of the gap, in a round
_AVERAGING = 0.04  # the weight of the newest relaxed solution in the running average
_FIRST_STEP = 0.02  # of a job's mean cost
_LONGER, _SHORTER = 1.15, 0.97  # the step's change after a gain, and after a loss
# A reward or a price whose rule is broken the same way this steadily takes ever longer strides.
_STEADY, _LONGEST_STRIDE = 0.7, 300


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
        self.rewards, self._prices = self._first_guess()

    @property
    def prices(self) -> Floats:
        """What a unit of each day's capacity is worth."""
        return self._prices / self._problem.load.mean()  # type: ignore[no-any-return]

    def regrets(self) -> Floats:
        """How unsuitable each day is for each job, with the visit that it needs."""
        pairs, visits = self._margins(self.rewards, self._prices)
        return np.asarray(pairs + np.maximum(visits, 0)[self._problem.site])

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

    def raise_bound(self, gap: float, seconds: float) -> float:
        """Raise the bound until it gains little beside `gap`, or for `seconds` at most."""
        deadline = time.monotonic() + seconds
        jobs, days = self._problem.cost.shape
        # A price moves all the jobs of its day at once, so it takes shorter steps than a reward.
        strides = np.append(np.ones(jobs), np.full(days, 1 / max(self._capacity, 1)))
        highest = np.append(self._problem.left_out, np.full(days, np.inf))
        point = np.append(self.rewards, self._prices)
        bound, direction = self._solve(point)
        size, boost = np.abs(direction), np.ones(len(point))
        step, earlier = _FIRST_STEP * self._money / jobs, -np.inf
        for count in range(1, _MOST_ROUNDS * _STEPS_IN_ROUND):
            trial = np.clip(point + step * strides * boost * direction, 0, highest)
            found, excess = self._solve(trial)
            direction = direction + _AVERAGING * (excess - direction)
            size = size + _AVERAGING * (np.abs(excess) - size)
            steady = (np.abs(direction) > _STEADY * size + 1e-3) & ((trial > 0) | (direction > 0))
            boost = np.clip(boost * np.where(steady, 1 + _AVERAGING, _SHORTER), 1, _LONGEST_STRIDE)
            step *= _LONGER if found > bound else _SHORTER
            if found > bound:
                bound, point = found, trial
            if count % _STEPS_IN_ROUND == 0:
                slow = bound - earlier < _LEAST_GAIN * gap * min(self._money, bound)
                if slow and count > 2 * _STEPS_IN_ROUND:
                    break
                earlier = bound
            if time.monotonic() > deadline:
                break
        self.rewards, self._prices = np.split(point, [jobs])
        return bound

    def _margins(self, rewards: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """What each pair costs beyond its reward, and each visit beyond what its jobs earn."""
        pairs = self._load[:, None] * prices
        pairs += self._problem.cost
        pairs -= rewards[:, None]
        return pairs, self._problem.visit_cost + self._members @ np.minimum(pairs, 0)

    def _solve(self, point: Floats) -> tuple[float, Floats]:
        """The bound that these rewards and prices give, and its subgradient."""
        rewards, prices = np.split(point, [len(self._load)])
        pairs, visits = self._margins(rewards, prices)
        done = (pairs < 0) & (visits < 0)[self._problem.site]
        job, day = np.divmod(np.flatnonzero(done), done.shape[1])
        times = np.bincount(job, minlength=len(rewards))
        # At its highest reward, a job that is not done counts as left out.
        undone = 1 - np.maximum(times, rewards >= self._problem.left_out)
        loads = np.bincount(day, self._load[job], minlength=len(prices))
        bound = rewards.sum() - self._capacity * prices.sum() + np.minimum(visits, 0).sum()
        return float(bound), np.append(undone, loads - self._capacity)
