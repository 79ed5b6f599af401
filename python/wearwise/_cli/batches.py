"""Running a batch for a command: on threads or a cluster, to the screen or to a growing file."""

import contextlib
import csv
import io
import json
import math
import sys
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wearwise._batches.batch import Batch
from wearwise._batches.jobs import Job
from wearwise._batches.table import csv_cells
from wearwise._batches.workers import resolve, run_chunks
from wearwise._cli.fleet import Fleet
from wearwise._cli.frame import tell
from wearwise._cli.journal import MARK, Journal, mark
from wearwise._data.values.numerals import is_number
from wearwise._display import Result, Section, plain
from wearwise._errors import InputError, shown
from wearwise._extras import require
from wearwise._files import spreadsheet_text

_CONNECT_SECONDS = 10
_FIGURES = ("cost_rate", "availability", "error")


@contextlib.contextmanager
def workers_for(workers: int | None, scheduler: str | None) -> Iterator[int | Executor]:
    """The threads, or the Dask cluster, that the options ask for."""
    if scheduler is None:
        yield resolve(workers)
        return
    if workers is not None:
        raise InputError("--workers counts threads here, and --scheduler uses a cluster. Give one.")
    if not scheduler.strip():
        raise InputError("--scheduler is empty. Give the address that `dask scheduler` prints.")
    distributed = require("distributed", extra="dask", purpose="--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {shown(scheduler)}: {error}. "
            "Give the address that `dask scheduler` prints."
        ) from None
    with client:
        yield resolve(client)


@dataclass(frozen=True, repr=False)
class Written(Result):
    """A file of results: its `rows`, how many `failed`, and how many an earlier run had done."""

    out: str
    rows: int
    failed: int
    resumed: int

    def _sections(self) -> Sequence[Section]:
        text = f"{self.out} has {self.rows:,} row{'' if self.rows == 1 else 's'}"
        if self.resumed:
            text += f", {self.resumed:,} of them from an earlier run"
        failures = f" {self.failed:,} failed: see the status and message columns."
        return [Section(notes=[f"{text}.{failures if self.failed else ''}"])]


def _kept(text: str) -> str:
    """A cell that passes through. A signed number is no formula, so it stays as it is."""
    return text if is_number(text) and text[-1].isdigit() else spreadsheet_text(text)


class Sheet:
    """The rows of a job, as the cells of a CSV file."""

    def __init__(self, job: Job, fleet: Fleet) -> None:
        self._job, self._fleet = job, fleet
        shape = np.broadcast_shapes(*(array.shape for array in fleet.inputs.values()))
        self._inputs = {path: np.broadcast_to(a, shape).ravel() for path, a in fleet.inputs.items()}
        self._question = json.dumps(plain([job.study, job.request, list(fleet.inputs)]))
        self.count = math.prod(shape)
        self._results = [*job.outputs, *_FIGURES, *["policy"] * bool(job.free), "status", "message"]
        ours = [*fleet.inputs, *self._results, MARK]
        theirs = [f"{name} (input)" if name in ours else _kept(name) for name, _ in fleet.others]
        self.header = theirs + ours

    def _given(self, start: int, stop: int) -> list[tuple[str, ...]]:
        unread = self._fleet.unread
        cells = [list(map(_kept, texts[start:stop])) for _, texts in self._fleet.others]
        for path, column in self._inputs.items():
            numbers = enumerate(csv_cells(column[start:stop]), start)
            cells.append([cell or _kept(unread.get((path, row), "")) for row, cell in numbers])
        return list(zip(*cells, strict=True))

    def openings(self) -> Iterator[tuple[Sequence[str], str]]:
        """The cells with which each row begins, and its mark."""
        for start in range(0, self.count, 1000):
            for cells in self._given(start, start + 1000):
                yield cells, mark(self._question, cells)

    def rows(self, done: int, pool: int | Executor) -> Generator[list[list[str]]]:
        """Work out the rows after the first `done`, and give them a chunk at a time."""
        job, inputs = self._job, {path: column[done:] for path, column in self._inputs.items()}
        with contextlib.closing(run_chunks(job, inputs, self.count - done, pool)) as chunks:
            for part, block in chunks:
                own = {path: column[part] for path, column in inputs.items()}
                batch = Batch._of(job.study, own, block, (part.stop - part.start,), [0])
                yield self._cells(batch, done + part.start)

    def _cells(self, batch: Batch, start: int) -> list[list[str]]:
        messages, policies = batch.message, np.full(len(batch), "", dtype=object)
        for row, ok in enumerate(batch.ok.tolist()):
            if ok:
                policies[row] = batch.study(row).describe() if self._job.free else ""
                continue
            for path in self._inputs:
                if (text := self._fleet.unread.get((path, start + row))) is not None:
                    found = f"is {shown(text)}" if text else "is empty"
                    line = self._fleet.row_numbers[start + row]
                    messages[row] = f"{path} {found} in row {line}. Give a number."
        columns = [batch[name] if name != "policy" else policies for name in self._results]
        results = zip(*map(csv_cells, columns), strict=True)
        return [
            [*given, *result, mark(self._question, given)]
            for given, result in zip(self._given(start, start + len(batch)), results, strict=True)
        ]


def write(job: Job, fleet: Fleet, out: Path, pool: int | Executor, overwrite: bool) -> Written:
    """Do the rows that `out` lacks, and add each chunk to it as soon as it is ready."""
    sheet = Sheet(job, fleet)
    texts = [*sheet.header, *(text for _, column in fleet.others for text in column)]
    ascii_only = all(map(str.isascii, texts))
    journal = Journal(
        out, sheet.header, sheet.openings(), ascii_only=ascii_only, overwrite=overwrite
    )
    resumed = journal.done
    try:
        with contextlib.closing(sheet.rows(resumed, pool)) as chunks:
            for rows in chunks:
                journal.append(rows)
    except KeyboardInterrupt:
        tell(f"Stopped after {journal.done:,} of {sheet.count:,} rows. Run it again to resume.")
        raise
    return Written(str(out), journal.done, journal.failed, resumed)


def print_rows(job: Job, fleet: Fleet, pool: int | Executor) -> int:
    """Print as CSV what `write` would put in a file, and count the rows that have a result."""
    sheet = Sheet(job, fleet)
    solved, status = 0, sheet.header.index("status")
    terminal = sys.stdout.isatty()
    if not terminal and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # the locale's encoding could lose a name

    def print_csv(rows: Sequence[Sequence[str]]) -> None:
        if terminal:
            rows = [[Section(cell).text() for cell in row] for row in rows]
        csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
        sys.stdout.flush()

    print_csv([sheet.header])
    with contextlib.closing(sheet.rows(0, pool)) as chunks:
        for rows in chunks:
            print_csv(rows)
            solved += sum(row[status] == "ok" for row in rows)
    return solved
