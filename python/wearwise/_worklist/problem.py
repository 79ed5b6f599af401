"""The numbers of an assignment of jobs to days, with no word of wear or dates."""

from dataclasses import dataclass

import numpy as np

from wearwise._arrays import Floats, Indices, Mask
from wearwise._bridge.worklist import CoreProblem

LEFT_OUT = -1
_ROUNDING = 1e-9  # ten jobs of 0.8 hours fit in 8, though their sum in floating point may not


@dataclass(frozen=True, eq=False)
class Problem:
    """Jobs, days and what each pairing costs.

    Attributes:
        cost: Of each job on each day. It is infinite where that is not allowed.
        left_out: The cost of leaving each job out.
        penalty: The part of `cost` that is no money, and only ranks some outcomes below others.
        left_out_penalty: The same part of `left_out`.
        site: Each job's site, counted from 0.
        visit_cost: Paid once for each site and day with any job.
        load: What each job takes of a day's capacity.
        capacity: That of each day, which may be infinite.
    """

    cost: Floats
    left_out: Floats
    penalty: Floats
    left_out_penalty: Floats
    site: Indices
    visit_cost: float
    load: Floats
    capacity: float

    @property
    def is_separable(self) -> bool:
        """Whether each job can have its cheapest day, whatever the others do."""
        return self.visit_cost == 0 and self.load.sum() <= self.capacity

    @property
    def room(self) -> float:
        """The capacity, with an allowance for rounding."""
        return self.capacity * (1 + _ROUNDING)

    @property
    def days_of_work(self) -> Floats:
        """Each job's share of a day. One that is too long for any day counts as a whole one."""
        return np.minimum(self.load / self.room, 1)

    def in_core(self) -> CoreProblem:
        """The same numbers as the core takes them."""
        site = self.site.tolist()
        return CoreProblem(
            self.cost, self.left_out, self.load, site, self.visit_cost, self.capacity
        )

    def visited(self, day: Indices) -> Mask:
        """Whether an assignment visits each site on each day."""
        visited = np.zeros((self.site.max(initial=0) + 1, self.cost.shape[1]), dtype=bool)
        visited[self.site[day != LEFT_OUT], day[day != LEFT_OUT]] = True
        return visited

    def total(self, day: Indices) -> float:
        """What an assignment costs, with its penalties."""
        fees = self.visit_cost * np.count_nonzero(self.visited(day))
        return _chosen(self.cost, self.left_out, day) + float(fees)

    def money(self, day: Indices) -> float:
        """What it costs without them. This is above 0, so that it can be divided by."""
        total = self.total(day)
        money = total - _chosen(self.penalty, self.left_out_penalty, day)
        return max(money, 1e-9 * total, 1e-9 * float(self.left_out.mean()), 1e-300)

    def gap(self, day: Indices, bound: float) -> float:
        """The share of an assignment's money that may be saved, given a lower bound on totals."""
        share = (self.total(day) - bound) / self.money(day)
        return min(share, 1.0) if share > _ROUNDING else 0.0

    def usable_capacity(self, day: Indices) -> float:
        """The mean load of the days on which an assignment has no room for another job."""
        used = self._used(day)
        full = used[used + self.load.min() > self.room]
        return float(full.mean()) if full.any() else self.capacity

    def _used(self, day: Indices) -> Floats:
        done = day != LEFT_OUT
        return np.bincount(day[done], self.load[done], self.cost.shape[1]).astype(float)

    def without_overfilled(self, day: Indices) -> Indices:
        """The assignment, less the least pressing jobs of any day that is overfilled."""
        if self._used(day).max() <= self.room:
            return day
        return self.greedy(np.where(day[:, None] == np.arange(self.cost.shape[1]), 0, np.inf))

    def greedy(self, preference: Floats, begun: Indices | None = None) -> Indices:
        """Put each job on the day with room where `preference` is least, the most pressing first.

        Jobs that have a day in `begun` keep it.
        """
        day = np.full(len(self.load), LEFT_OUT) if begun is None else begun.copy()
        done = day != LEFT_OUT
        room = self.room - self._used(day)
        order = np.argsort(-self.left_out, kind="stable")
        for job in order[~done[order]].tolist():
            offers = np.where(room >= self.load[job], preference[job], np.inf)
            if offers.size and np.isfinite(offers[best := offers.argmin()]):
                day[job] = best
                room[best] -= self.load[job]
        return day


def _chosen(by_day: Floats, left_out: Floats, day: Indices) -> float:
    done = np.flatnonzero(day != LEFT_OUT)
    return float(by_day[done, day[done]].sum() + left_out[day == LEFT_OUT].sum())
