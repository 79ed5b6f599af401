"""The work on some rows of a batch, in a form that can be sent to another machine."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from wearwise._arrays import Floats, Indices, Mask
from wearwise._batches.inputs import MIN_AVAILABILITY
from wearwise._bridge.studies import FIGURE_COUNT, STATUSES, Rows, evaluate_rows
from wearwise._errors import AccuracyError, InputError
from wearwise._optimize.goal import INVALID, core_for
from wearwise._optimize.solve import AVAILABILITY, ERRORS, Request, conclude, explore
from wearwise._optimize.space import Space
from wearwise._parts import paths
from wearwise._parts.study import Study

# The core takes a SciPy lifetime as a table, which it can only shift and scale.
_TABULATED = re.compile(r"\.lifetime\.(shapes|start|end|knots|log_hazards)\b")


class Block(NamedTuple):
    """The results of some rows. A message is left out where the inputs alone explain a failure."""

    rows: Rows
    values: dict[str, Floats]

    @classmethod
    def blank(cls, count: int, free: tuple[str, ...]) -> Self:
        """Rows that count as invalid until they are filled."""
        status = np.full(count, INVALID, dtype=np.int8)
        rows = Rows(np.full((FIGURE_COUNT, count), np.nan), np.full(count, np.nan), status, {})
        return cls(rows, {path: np.full(count, np.nan) for path in free})

    def fill(self, places: Indices, part: "Block") -> None:
        """Copy the rows of `part` to some places."""
        mine, theirs = self.rows, part.rows
        mine.figures[:, places], mine.error[places] = theirs.figures, theirs.error
        mine.status[places] = theirs.status
        mine.messages.update({int(places[row]): text for row, text in theirs.messages.items()})
        for path, column in self.values.items():
            column[places] = part.values[path]


def _unwatched(_: int) -> None:
    """The watch of work that nobody follows."""


@dataclass(frozen=True)
class Job:
    """To evaluate rows of a study, or if it has `free` numbers, to optimise them."""

    study: Study
    free: tuple[str, ...]
    request: Request

    def chunk_size(self, count: int) -> int:
        """How many of `count` rows make one task: enough to hide the cost of a task, but no more.

        It must not depend on the workers, so that the results cannot.
        """
        if not self.free:
            return int(np.clip(count // 64, 16, 16_384))
        most = 512 / (len(self.free) ** 2 * self.request.effort)  # bounds the memory of the scan
        return max(1, int(min(max(count // 16, 16), most)))

    def __call__(
        self,
        columns: Mapping[str, Floats],
        count: int,
        threads: int = 1,
        watch: Callable[[int], object] = _unwatched,
    ) -> Block:
        """Do `count` rows. `watch` is told the evaluations done, and may raise to stop the work."""
        numbers = dict(columns)
        least = numbers.pop(MIN_AVAILABILITY, None)
        valid = np.broadcast_to(paths.valid_rows(self.study, numbers), count)
        if least is not None:
            valid = valid & AVAILABILITY.holds(least)
        if not valid.any():
            return Block.blank(count, self.free)
        if tabulated := [path for path in numbers if _TABULATED.search(path)]:
            return self._by_table(columns, valid, tabulated, threads, watch)
        if not self.free:
            core, rtol = core_for(self.study, numbers, int(np.argmax(valid))), self.request.rtol
            rows = evaluate_rows(core, numbers, valid, rtol=rtol, workers=threads, progress=watch)
            return Block(rows, {})

        places = np.flatnonzero(valid)
        least = None if least is None else least[places]
        space = Space(self.study, {path: c[places] for path, c in numbers.items()}, len(places))
        goal, searches = explore(space, self.request, least, threads, watch)
        answers = conclude(goal, searches.point[:, 0], self.request, least)
        notes = {row: " ".join(notes) for row, notes in enumerate(answers.notes) if notes}
        answers.rows.messages.update(notes)
        block = Block.blank(count, self.free)
        block.fill(places, Block(answers.rows, answers.values))
        return block

    def _by_table(
        self,
        columns: Mapping[str, Floats],
        valid: Mask,
        tabulated: list[str],
        threads: int,
        watch: Callable[[int], object],
    ) -> Block:
        """Do the rows in groups that share the numbers from which a table is made."""
        block, rows = Block.blank(len(valid), self.free), np.flatnonzero(valid)
        keys = np.stack([columns[path][rows] for path in tabulated], axis=1)
        distinct, group = np.unique(keys, axis=0, return_inverse=True)
        for index, key in enumerate(distinct.tolist()):
            places = rows[group.ravel() == index]
            study = paths.replaced(
                self.study, dict(zip(tabulated, key, strict=True)), checked=False
            )
            rest = {path: c[places] for path, c in columns.items() if path not in tabulated}
            try:
                block.fill(places, replace(self, study=study)(rest, len(places), threads, watch))
            except (AccuracyError, InputError) as error:
                status = next(name for name, kind in ERRORS.items() if type(error) is kind)
                block.rows.status[places] = STATUSES.index(status)
                block.rows.messages.update(dict.fromkeys(places.tolist(), str(error)))
        return block
