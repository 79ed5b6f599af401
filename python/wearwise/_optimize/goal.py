"""What a search minimises: marks for each point, from one call to the core."""

import copy
import functools
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._bridge.rows import RowSolver
from wearwise._bridge.studies import RARE, RARE_FOR_COST, STATUSES, Rows
from wearwise._optimize.limits import FIGURES_NEEDED, LIMITS, MAX_FAILURE_RATE, outage
from wearwise._optimize.space import Space
from wearwise._parts import paths

INFEASIBLE = 1e4
"""Scores above this break a limit. No logarithm of a float comes near it."""

NEGLIGIBLE_OUTAGE = 1e-10
"""A share of time out of service that is not worth any cost to remove."""

Objective: TypeAlias = Literal["cost", "availability"]

INVALID, UNSUPPORTED = STATUSES.index("invalid"), STATUSES.index("unsupported")

_RARE_FOR_OUTAGE = 1e-7  # so that a rough tolerance still resolves a negligible outage
_TINY = 1e-300  # keeps a logarithm finite


def score(marks: Floats) -> Floats:
    """One figure to minimise, by which any point within the limits beats any other.

    The last axis of `marks` holds the objective, and then the excess over each ceiling. All are
    logarithms, so that differences are relative. They are infinite for a policy with no result.
    """
    if marks.shape[-1] == 1:
        return marks[..., 0]
    excess = marks[..., 1:].max(axis=-1)
    return np.where(excess > 0, 2 * INFEASIBLE + excess, marks[..., 0])


class Goal:
    """The objective of the problems in a space, and by a limit's name, their `ceilings`.

    `watch` is called often with the evaluations done, and may raise an error to stop the search.
    """

    def __init__(self, space: Space, threads: int, watch: Callable[[int], object]) -> None:
        self.space = space
        self.objective: Objective = "cost"
        self.ceilings: Mapping[str, Floats] = {}
        self.least_rtol = 0.0  # no mark is evaluated more finely
        self.evaluations = np.zeros(space.count, dtype=np.int64)
        self.too_hard = np.zeros(space.count, dtype=np.int64)  # valid policies that were refused
        self.refusals: dict[int, tuple[int, str]] = {}  # a problem's gravest status and message
        self._unsupported = np.zeros(space.count, dtype=bool)  # so there can be no answer
        # The ranges hold only valid policies, unless the user's bounds or whole steps conflict.
        self._ranges_suffice = not (space.any_bounded or space.any_whole)
        self._solver = RowSolver(space.study)
        self._threads, self._watch = threads, watch

    def aimed(self, objective: Objective, ceilings: Mapping[str, Floats]) -> "Goal":
        """Another goal in the same space, which shares this one's records."""
        other = copy.copy(self)
        other.objective, other.ceilings = objective, ceilings
        return other

    def __call__(self, points: Floats, owners: Indices, rtol: float, wanted: Any = True) -> Floats:
        """The marks of the `wanted` points, in an array of any shape. The others' are infinite."""
        chosen = np.empty(points.shape[:-1], dtype=bool)
        chosen[...] = wanted & ~self._unsupported[owners] if self.refusals else wanted
        marks = np.empty((*chosen.shape, 1 + len(self.ceilings)))
        marks.fill(np.inf)
        at = chosen.nonzero()
        if len(at[0]):
            marks[at] = self._marks(points[at], (owners * chosen)[at], max(rtol, self.least_rtol))
        return marks

    def evaluate(
        self,
        values: dict[str, Floats],
        owners: Indices,
        rtol: float,
        rare: float,
        count: int,
        in_range: bool = False,
    ) -> Rows:
        """The first `count` figures of a list of policies, whose free numbers have `values`."""
        space, done = self.space, int(self.evaluations.sum())
        self._watch(done)
        columns = {path: column[owners] for path, column in space.columns.items()} | values
        if in_range and self._ranges_suffice:
            valid = ~np.isnan(functools.reduce(np.add, values.values()))
        else:
            valid = paths.valid_rows(space.study, columns)
        rows = self._solver(
            columns,
            valid,
            rtol=rtol,
            rare=rare,
            figure_count=count,
            workers=self._threads,
            progress=lambda more: self._watch(done + more),
        )
        self.evaluations += np.bincount(owners, minlength=space.count)
        for row, message in rows.messages.items():
            owner, status = int(owners[row]), int(rows.status[row])
            self.too_hard[owner] += status != INVALID
            self._unsupported[owner] |= status == UNSUPPORTED
            known = self.refusals.get(owner)
            if known is None or known[0] == INVALID or status == UNSUPPORTED:
                self.refusals[owner] = status, message
        return rows

    def _marks(self, points: Floats, owners: Indices, rtol: float) -> Floats:
        rare, count = RARE_FOR_COST, 1
        if self.ceilings or self.objective != "cost":
            rare = RARE if MAX_FAILURE_RATE in self.ceilings else _RARE_FOR_OUTAGE
            count = FIGURES_NEEDED
        rows = self.evaluate(self.space.values(points, owners), owners, rtol, rare, count, True)
        figures = rows.figures
        aim = figures[0] if self.objective == "cost" else outage(figures) + NEGLIGIBLE_OUTAGE
        marks = np.empty((len(owners), 1 + len(self.ceilings)))
        marks[:, 0] = np.log(np.maximum(aim, _TINY))
        for place, (name, ceiling) in enumerate(self.ceilings.items(), 1):
            limit = LIMITS[name]
            floor = limit.rounding / 100 + _TINY
            marks[:, place] = np.log(limit.measure(figures) + floor)
            marks[:, place] -= np.log(ceiling[owners] + floor)
        return np.fmin(marks, np.inf, out=marks)  # a row with no result has NaN
