"""A CSV file of results that grows as the work goes on, and from which the work can resume.

Each row ends with a mark, a digest of the study, the options and that row's inputs. So the file
alone shows which rows are done, and whether they answer the same question.
"""

import csv
import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from wearwise._batches.table import csv_text
from wearwise._errors import InputError
from wearwise._files import write_whole

MARK = "fingerprint"
_BYTE_ORDER_MARK = "\ufeff"  # without it, Excel misreads names that go beyond ASCII


def mark(question: str, cells: Iterable[str]) -> str:
    """The mark of a row. It starts with a letter, so that no spreadsheet makes a number of it."""
    return "w" + hashlib.sha256(repr((question, *cells)).encode()).hexdigest()[:12]


class Journal:
    """The file at `path`, whose rows are to have the first cells and the marks in `openings`.

    `done` counts the rows that it holds, and `failed` those of them that have no result.
    """

    def __init__(
        self,
        path: Path,
        header: Sequence[str],
        openings: Iterator[tuple[Sequence[str], str]],
        *,
        ascii_only: bool,
        overwrite: bool,
    ) -> None:
        self._path, self._status = path, list(header).index("status")
        self.done = self.failed = 0
        head = (("" if ascii_only else _BYTE_ORDER_MARK) + csv_text([header])).encode()
        self._size = len(head)
        if path.exists() and not path.is_file():
            raise InputError(f"--out {path} is no ordinary file. Name one, or leave --out out.")
        if overwrite or not path.exists() or not path.stat().st_size:
            write_whole(path, head)
        else:
            self._resume(list(header), openings)

    def _resume(self, header: list[str], openings: Iterator[tuple[Sequence[str], str]]) -> None:
        read, whole = 0, True

        def lines(file: Iterable[bytes]) -> Iterator[str]:
            nonlocal read, whole
            for line in file:
                read, whole = read + len(line), line.endswith(b"\n")
                yield line.decode(errors="replace").removeprefix(_BYTE_ORDER_MARK)

        with self._path.open("rb") as file:
            rows = csv.reader(lines(file))
            try:
                if next(rows) != header or not whole:
                    raise self._foreign("its columns are not those of this run")
                self._size = read
                for row in rows:
                    cells, wanted = next(openings, ((), None))
                    cut = not whole or (len(row) < len(header) and not file.peek(1))
                    if cut and cells and self._ends_like(csv_text([cells]).rstrip().encode()):
                        break  # the interruption came in the middle of this row
                    if cut or len(row) != len(header) or row[-1] != wanted:
                        raise self._foreign(
                            f"its result {self.done + 1:,} is for another study, row or options"
                        )
                    self.done, self._size = self.done + 1, read
                    self.failed += row[self._status] != "ok"
            except csv.Error:
                raise self._foreign("it is not a table of results") from None
        if self._path.stat().st_size > self._size:
            os.truncate(self._path, self._size)

    def _ends_like(self, opening: bytes) -> bool:
        """Whether what follows the last whole row agrees with `opening`, as far as both go."""
        with self._path.open("rb") as file:
            file.seek(self._size)
            return opening.startswith(file.read(len(opening)))

    def _foreign(self, reason: str) -> InputError:
        return InputError(
            f"{self._path} exists, and cannot be resumed: {reason}. "
            "Choose another --out, or add --overwrite."
        )

    def append(self, rows: Sequence[Sequence[str]]) -> None:
        """Add rows, and see them safely onto the disk."""
        content = csv_text(rows).encode()
        with self._path.open("ab") as file:
            if file.tell() != self._size:
                raise InputError(
                    f"Something else changed {self._path} during the run. "
                    "Stop it, and run this command again to resume."
                )
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        self._size += len(content)
        self.done += len(rows)
        self.failed += sum(row[self._status] != "ok" for row in rows)
