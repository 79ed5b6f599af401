"""Batches of a study whose numbers may include some from which a table is made.

The core rewrites a study's plain numbers row by row. A table is made here, so rows that need
different tables go to the core in separate calls.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from wearwise._arrays import Floats, Mask
from wearwise._bridge.studies import (
    FIGURE_COUNT,
    RARE,
    STATUSES,
    Rows,
    core_study,
    custom_schedule,
    evaluate_rows,
    status_of,
)
from wearwise._errors import AccuracyError, InputError
from wearwise._parts import paths
from wearwise._parts.study import Study
from wearwise._progress import unwatched

# The core can shift and scale the table of a SciPy lifetime, but not change its shape.
_OF_LIFETIMES = r".*\.lifetime\.(shapes|start|end|knots|log_hazards)\b"
_OF_SCHEDULES = r"policy\.(schedule\.|trigger\.level)|asset\.(process\.|new_level|failure_level)"


class RowSolver:
    """Evaluates rows of one study. Every call must have columns for the same paths."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._tabulated = re.compile(_OF_SCHEDULES if custom_schedule(study) else _OF_LIFETIMES)
        self._core: Any = None

    def __call__(
        self,
        columns: Mapping[str, Floats],
        valid: Mask,
        *,
        rtol: float,
        rare: float = RARE,
        figure_count: int = FIGURE_COUNT,
        workers: int = 1,
        progress: Callable[[int], object] = unwatched,
    ) -> Rows:
        """The results of the `valid` rows, as `evaluate_rows` gives them."""
        options: dict[str, Any] = {"rtol": rtol, "rare": rare, "figure_count": figure_count}
        options["workers"] = workers
        if self._core is not None:
            return evaluate_rows(self._core, columns, valid, progress=progress, **options)
        places = np.flatnonzero(valid)
        if not len(places):
            return Rows.blank(len(valid), figure_count)
        keys = [column[places] for path, column in columns.items() if self._tabulated.match(path)]
        if not keys and not custom_schedule(self._study):
            self._core = core_study(self._row(columns, places[0]))
            return evaluate_rows(self._core, columns, valid, progress=progress, **options)

        rows, groups = Rows.blank(len(valid), figure_count), [places]
        if keys:
            group = np.unique(np.stack(keys, axis=1), axis=0, return_inverse=True)[1].ravel()
            groups = np.split(
                places[group.argsort(kind="stable")], np.bincount(group).cumsum()[:-1]
            )
        done = 0
        for members in groups:
            progress(done)
            plain = {
                path: c[members] for path, c in columns.items() if not self._tabulated.match(path)
            }
            try:
                core = core_study(self._row(columns, members[0]), rtol)
            except (AccuracyError, InputError) as error:
                rows.status[members] = STATUSES.index(status_of(error))
                rows.messages.update(dict.fromkeys(members.tolist(), str(error)))
            else:
                options["progress"] = lambda more, done=done: progress(done + more)
                rows.fill(members, evaluate_rows(core, plain, valid[members], **options))
            done += len(members)
        return rows

    def _row(self, columns: Mapping[str, Floats], row: int) -> Study:
        numbers = {path: float(column[row]) for path, column in columns.items()}
        return paths.replaced(self._study, numbers, checked=False)
