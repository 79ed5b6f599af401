"""What a search minimises: a score for each point, from one call to the core."""

import copy
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._bridge.studies import RATE_NAMES, STATUSES, Rows, core_study, evaluate_rows
from wearwise._optimize.space import Space
from wearwise._parts import paths
from wearwise._parts.study import Study

INFEASIBLE = 1e4
"""Scores above this miss the availability asked for. No logarithm of a float comes near it."""

NEGLIGIBLE_OUTAGE = 1e-10
"""A share of time out of service that is not worth any cost to remove."""

Objective: TypeAlias = Literal["cost", "availability"]

INVALID, UNSUPPORTED = STATUSES.index("invalid"), STATUSES.index("unsupported")

_OUTAGES = 2 + len(RATE_NAMES) - 3  # where the shares of time out of service begin in the figures


def core_for(study: Study, columns: Mapping[str, Floats], row: int) -> Any:
    """The core's form of a study, with a place for each column's numbers. `row` must be valid."""
    numbers = {path: float(column[row]) for path, column in columns.items()}
    return core_study(paths.replaced(study, numbers, checked=False))


class Marks(NamedTuple):
    """How good some points are. Both are logarithms, so that differences are relative.

    `shortfall` is above 0 where the time out of service is more than is allowed. Both are
    infinite where a policy cannot be evaluated.
    """

    objective: Floats
    shortfall: Floats

    @property
    def score(self) -> Floats:
        """One figure to minimise, by which any feasible point beats any other."""
        return np.where(self.shortfall > 0, 2 * INFEASIBLE + self.shortfall, self.objective)


class Goal:
    """The objective of the problems in a space, and the `most_outage` that each may have.

    The outage is the share of time out of service. `watch` is called often, and may raise an
    exception to stop the search.
    """

    def __init__(
        self,
        space: Space,
        objective: Objective,
        most_outage: Floats | None,
        threads: int,
        watch: Callable[[int], object],
    ) -> None:
        self.space, self.objective, self.most_outage = space, objective, most_outage
        self.evaluations = np.zeros(space.count, dtype=np.int64)
        self.too_hard = np.zeros(space.count, dtype=np.int64)  # valid policies that were refused
        self.refusals: dict[
            int, tuple[int, str]
        ] = {}  # a problem's gravest status, and its message
        self._core = core_for(space.study, space.columns, 0)
        self._threads, self._watch = threads, watch

    @property
    def constrained(self) -> bool:
        """Whether a point can be infeasible."""
        return self.most_outage is not None

    def cheapest_within(self, most_outage: Floats) -> "Goal":
        """The goal of least cost under a limit, which shares this one's records."""
        other = copy.copy(self)
        other.objective, other.most_outage = "cost", most_outage
        return other

    def __call__(self, points: Floats, owners: Indices, rtol: float, wanted: Any = True) -> Marks:
        """The marks of the `wanted` points, in an array of any shape. The others' are infinite."""
        shape = points.shape[:-1]
        chosen = np.broadcast_to(wanted, shape)
        marks = np.full((2, *shape), np.inf)
        if chosen.any():
            owners = np.broadcast_to(owners, shape)[chosen]
            marks[:, chosen] = self._marks(points[chosen], owners, rtol)
        return Marks(*marks)

    def evaluate(
        self, points: Floats, owners: Indices, rtol: float, rare: float, figure_count: int
    ) -> Rows:
        """The core's figures for a list of points."""
        space, done = self.space, int(self.evaluations.sum())
        self._watch(done)
        columns = {path: column[owners] for path, column in space.columns.items()}
        columns |= space.values(points, owners)
        rows = evaluate_rows(
            self._core,
            columns,
            paths.valid_rows(space.study, columns),
            rtol=rtol,
            rare=rare,
            figure_count=figure_count,
            workers=self._threads,
            progress=lambda more: self._watch(done + more),
        )
        self.evaluations += np.bincount(owners, minlength=space.count)
        for row, message in rows.messages.items():
            owner, status = int(owners[row]), int(rows.status[row])
            self.too_hard[owner] += status != INVALID
            known = self.refusals.get(owner)
            if known is None or known[0] == INVALID or status == UNSUPPORTED:
                self.refusals[owner] = status, message
        return rows

    def _marks(self, points: Floats, owners: Indices, rtol: float) -> Floats:
        only_cost = self.objective == "cost" and not self.constrained
        rare, figure_count = (1e-2, 1) if only_cost else (1e-7, _OUTAGES + 3)
        rows = self.evaluate(points, owners, rtol, rare, figure_count)
        outage = np.maximum(sum(rows.figures[_OUTAGES:]), 0.0)
        if self.objective == "cost":
            objective = np.log(np.maximum(rows.figures[0], 1e-300))
        else:
            objective = np.log(outage + NEGLIGIBLE_OUTAGE)
        shortfall = np.full(len(owners), -1.0)
        if self.most_outage is not None:
            shortfall = np.log((outage + 1e-17) / (self.most_outage[owners] + 1e-17))
        return np.where(rows.status == 0, [objective, shortfall], np.inf)
