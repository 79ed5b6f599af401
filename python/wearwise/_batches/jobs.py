"""The work on some rows of a batch, in a form that can be sent to another machine."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._bridge.rows import RowSolver
from wearwise._bridge.studies import Rows
from wearwise._optimize.goal import Goal
from wearwise._optimize.limits import LIMITS, MAX_FAILURE_RATE
from wearwise._optimize.search.single_basin import AGE, best_ages, has_one_basin
from wearwise._optimize.solve import Request, solve
from wearwise._optimize.space import Space
from wearwise._parts import paths
from wearwise._parts.study import Study
from wearwise._progress import unwatched

LIMIT_COST = "limit_cost"

# A batch is cut into about this many chunks, so that several workers can share it evenly.
_EVALUATION_CHUNKS, _SEARCH_CHUNKS = 64, 16
_LEAST_ROWS = 16  # in a chunk, to hide the cost of a task
_MOST_EVALUATIONS, _MOST_AGES = 16_384, 2048  # in a chunk, so that none takes long
_MOST_SEARCHES = 1024  # for one free number at an effort of 1, which bounds the memory of the scan


class Block(NamedTuple):
    """The results of some rows. A message is left out where the inputs alone explain a failure."""

    rows: Rows
    values: dict[str, Floats]  # the job's `outputs`

    @classmethod
    def blank(cls, count: int, outputs: tuple[str, ...]) -> Self:
        """Rows that count as invalid until they are filled."""
        return cls(Rows.blank(count), {name: np.full(count, np.nan) for name in outputs})

    def fill(self, places: Indices, part: "Block") -> None:
        """Copy the rows of `part` to some places."""
        self.rows.fill(places, part.rows)
        for name, column in self.values.items():
            column[places] = part.values[name]


@dataclass(frozen=True)
class Job:
    """To evaluate rows of a study, or if it has `free` numbers, to optimise them."""

    study: Study
    free: tuple[str, ...]
    request: Request
    limits: tuple[str, ...] = ()  # the names of the columns that are limits

    @property
    def outputs(self) -> tuple[str, ...]:
        """The results other than the figures: the free numbers, and what a limit costs."""
        return (*self.free, LIMIT_COST) if MAX_FAILURE_RATE in self.limits else self.free

    @property
    def _one_basin(self) -> bool:
        cheapest = self.request.objective == "cost" and not self.limits
        return self.free == (AGE,) and cheapest and has_one_basin(self.study)

    def chunk_size(self, count: int) -> int:
        """How many of `count` rows make one task: enough to hide the cost of a task, but no more.

        It must not depend on the workers, so that the results cannot.
        """
        if not self.free:
            return int(np.clip(count // _EVALUATION_CHUNKS, _LEAST_ROWS, _MOST_EVALUATIONS))
        if self._one_basin:
            return _MOST_AGES
        most = _MOST_SEARCHES / (len(self.free) ** 2 * self.request.effort)
        return max(1, int(min(max(count // _SEARCH_CHUNKS, _LEAST_ROWS), most)))

    def __call__(
        self,
        columns: Mapping[str, Floats],
        count: int,
        threads: int = 1,
        watch: Callable[[int], object] = unwatched,
    ) -> Block:
        """Do `count` rows. `watch` is told the evaluations done, and may raise to stop the work."""
        numbers = {path: column for path, column in columns.items() if path not in self.limits}
        valid = np.broadcast_to(paths.valid_rows(self.study, numbers), count)
        for name in self.limits:
            valid = valid & LIMITS[name].rule.holds(columns[name])
        if not self.free:
            solver, rtol = RowSolver(self.study), self.request.rtol
            return Block(solver(numbers, valid, rtol=rtol, workers=threads, progress=watch), {})

        block, places = Block.blank(count, self.outputs), np.flatnonzero(valid)
        if self._one_basin and len(places):
            own = {path: column[places] for path, column in numbers.items()}
            ages, rows, _ = best_ages(self.study, own, len(places), self.request.rtol)
            block.fill(places, Block(rows, {AGE: ages}))
            places = places[rows.status != 0]
        if len(places):
            space = Space(self.study, {path: c[places] for path, c in numbers.items()}, len(places))
            limits = {name: columns[name][places] for name in self.limits}
            answers = solve(Goal(space, threads, watch), self.request, limits)
            notes = {row: " ".join(notes) for row, notes in enumerate(answers.notes) if notes}
            answers.rows.messages.update(notes)
            block.fill(
                places, Block(answers.rows, answers.values | {LIMIT_COST: answers.limit_cost})
            )
        return block
