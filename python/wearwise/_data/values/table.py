"""A table with headings, whatever it was read from."""

import dataclasses
import difflib
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats, Indices
from wearwise._data.phrases import option, quoted, row_list
from wearwise._data.sources.cells import Cells, distinct, text, texts
from wearwise._data.values.numerals import (
    BLANKS,
    Numbers,
    decimal_evidence,
    is_number,
    parse_numbers,
    sample,
)
from wearwise._data.values.vocabulary import outside_brackets, role, words
from wearwise._errors import InputError, shown
from wearwise._messages import Caution

T = TypeVar("T")

_EVIDENCE_ROWS, _EVIDENCE_COLUMNS = 2000, 100  # that are searched for a decimal mark


@dataclass(frozen=True)
class Table:
    """Columns of cells under their headings.

    Attributes:
        source: What messages call the table.
        headings: The trimmed headings, which may be empty or repeated.
        columns: The cells under each heading.
        rows: Each row's number in the source, counted from 1.
        delimiter: What separated the cells, if the source was text.
        decimal: The decimal mark, if the user stated it.
        missing: Texts that the user declared to mean a blank, in lower case.
        notes: What was skipped or assumed so far.
    """

    source: str
    headings: list[str]
    columns: list[Cells]
    rows: NDArray[np.intp]
    delimiter: str | None = None
    decimal: str | None = None
    missing: frozenset[str] = frozenset()
    notes: list[str] = field(default_factory=list)
    # What is known of each column so far, by the name of the method that found it out.
    _known: dict[tuple[str, int], Any] = field(default_factory=dict, init=False, repr=False)

    def name(self, column: int) -> str:
        """A column's heading, or its number from 1 if it has none."""
        return self.headings[column] or str(column + 1)

    def label(self, column: int) -> str | int:
        """How an option names a column: by its heading if that is unique, or by its number."""
        heading = self.headings[column]
        return heading if heading and self.headings.count(heading) == 1 else column + 1

    @property
    def is_tidy(self) -> bool:
        """Whether the headings begin as those that `Inspections.to_csv` writes."""
        first = self.headings[:4]
        return first[:1] + first[2:] == ["unit", "level", "event"] and role(first[1])[0] == "time"

    def names(self, columns: list[int], joint: str = "and") -> str:
        """Some columns' names, quoted for a sentence."""
        return quoted(map(self.name, columns), joint)

    def note(self, sentence: str) -> None:
        """Add a note, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        """Add a note that means "this may be wrong", once."""
        self.note(Caution(sentence))

    def find(
        self, name: str, argument: str, *, keyword: str = "", hidden: Collection[int] = ()
    ) -> int:
        """The column that `name` means, by its heading or by its number from 1.

        An error says to correct `argument`, and offers the columns that are not `hidden`. It spells
        out the remedy if the argument is the reader's option `keyword`.
        """
        for same in (str, str.casefold, words, _letters, _letters_outside_brackets):
            found = [i for i, heading in enumerate(self.headings) if same(heading) == same(name)]
            if len(found) == 1 and same(name):
                return found[0]
            if len(found) > 1 and same(name):
                example = option(keyword, found[0] + 1) if keyword else shown(str(found[0] + 1))
                raise InputError(
                    f"{self.source} has {len(found)} columns named {shown(name)}. Give the number "
                    f"of the one you mean, as in {example}."
                )
        if name in map(str, range(1, len(self.headings) + 1)):
            return int(name) - 1
        offered = [i for i in range(len(self.headings)) if i not in hidden]
        spelt = {_letters_outside_brackets(self.headings[i]): i for i in offered}
        close = difflib.get_close_matches(_letters_outside_brackets(name), spelt, 1)
        guess = f" Did you mean {self.names([spelt[close[0]]])}?" if close else ""
        remedy = f"Set {argument} to {self.names(offered, 'or')}." if offered else "Add it."
        raise InputError(f"{self.source} has no column {shown(name)}.{guess} {remedy}")

    def text(self, column: int, index: int) -> str:
        """The trimmed text of one cell."""
        return text(self.columns[column][index])

    def take(self, keep: NDArray[Any] | slice) -> Self:
        """The table with only some of its rows. It shares this one's notes."""
        columns = [cells[keep] for cells in self.columns]
        return dataclasses.replace(self, columns=columns, rows=self.rows[keep])

    def quiet(self) -> Self:
        """The same table for a trial reading, whose notes nobody sees."""
        table = dataclasses.replace(self, notes=[])
        object.__setattr__(table, "_known", self._known)
        return table

    def places(self, rows: Indices) -> Indices:
        """The index of each of these row numbers."""
        return np.minimum(np.searchsorted(self.rows, rows), len(self.rows) - 1)

    def is_blank(self, cell: str) -> bool:
        """Whether trimmed text stands for no value."""
        return cell.casefold() in BLANKS or cell.casefold() in self.missing

    def once(self, what: str, column: int, find: Callable[[], T]) -> T:
        """What `find` says of a column, which is worked out only the first time."""
        if (what, column) not in self._known:
            self._known[what, column] = find()
        found: T = self._known[what, column]
        return found

    def distinct(self, column: int) -> tuple[list[str], Indices]:
        """The different texts of a column, and each cell's index into them."""
        return self.once("distinct", column, lambda: distinct(self.columns[column]))

    def sample(self, column: int) -> list[str]:
        """The text of some filled cells, spread over a column."""
        return self.once("sample", column, lambda: sample(self.columns[column]))

    def is_numeric(self, column: int) -> bool:
        """Whether numbers make up at least half of a column's filled cells."""
        cells = self.sample(column)
        return self.once(
            "numeric", column, lambda: 2 * sum(map(is_number, cells)) >= len(cells) > 0
        )

    def has_fractions(self, column: int) -> bool:
        """Whether a column's cells are numbers, not all of them whole."""
        cells = self.sample(column)
        return any("." in cell or "," in cell for cell in cells) and all(map(is_number, cells))

    def rough_numbers(self, column: int) -> Floats:
        """A column's numbers, with NaN for anything else, even if its decimal mark is in doubt."""
        try:
            return self.quiet().numbers(column).values
        except InputError:
            return parse_numbers(self.columns[column], ".", self.missing).values

    def texts(self, column: int) -> list[str]:
        """The trimmed text of a column's cells."""
        return texts(self.columns[column])

    def numbers(self, column: int) -> Numbers:
        """A column as numbers. Cells that hold something else are NaN, and are flagged `bad`."""
        mark, cells = self._decimal_mark(column), self.columns[column]
        return self.once("numbers", column, lambda: parse_numbers(cells, mark, self.missing))

    def fault(self, column: int, flagged: NDArray[np.bool_], problem: str) -> InputError:
        """An error about the first flagged cell of a column. `problem` follows its value."""
        first, *others = np.flatnonzero(flagged).tolist()
        others = [index for index in others if self.rows[index] != self.rows[first]]
        more = f" See also {row_list(self.rows[others])}." if others else ""
        return InputError(
            f"{self.source}, row {self.rows[first]}, column {shown(self.name(column))}: "
            f"{shown(self.text(column, first))} {problem}{more}"
        )

    def _decimal_mark(self, column: int) -> str:
        if self.decimal is not None:
            return self.decimal
        mark, doubtful = self.once("mark", column, lambda: decimal_evidence(self.columns[column]))
        if doubtful is None:
            return mark or "."
        marks = self._proven_marks()
        # Between commas, a cell such as "1,2" is more often a list, unless it is a time or a level.
        with_commas = "." in doubtful and self.delimiter == ","
        if with_commas and self._proven_marks("time", "level") != {","}:
            if marks == {","}:
                self.warn(
                    f"Read {shown(doubtful)} with a decimal point, though other columns have "
                    f"decimal commas. If it is a whole number, set {option('decimal', ',')}."
                )
            return "."
        if "." in doubtful and self.delimiter != ";" and "," not in marks:
            return "."
        if "," in doubtful and self.delimiter == ";" and not marks:
            self.warn(
                f"Read the comma in {shown(doubtful)} as a decimal mark, as is usual with "
                f"semicolons. If it separates thousands, set {option('decimal', '.')}."
            )
            return ","
        if len(marks) != 1:
            flagged = np.array([cell == doubtful for cell in self.texts(column)])
            raise self.fault(
                column,
                flagged & (np.cumsum(flagged) == 1),
                "may have a decimal mark or a thousands separator. Say which is the decimal mark: "
                f"{option('decimal', '.')} or {option('decimal', ',')}.",
            )
        mark = marks.pop()
        if mark not in doubtful:
            self.note(
                f"Read {shown(doubtful)} as a whole number, because other columns have {mark!r} "
                f"as their decimal mark. If that is wrong, set {option('decimal')}."
            )
        return mark

    def _proven_marks(self, *roles: str) -> set[str]:
        """The decimal marks that the columns of numbers prove, or only those with these roles."""
        columns = [
            i
            for i, heading in enumerate(self.headings[:_EVIDENCE_COLUMNS])
            if self.is_numeric(i) and (not roles or role(heading)[0] in roles)
        ]
        marks = (decimal_evidence(self.columns[i][:_EVIDENCE_ROWS])[0] for i in columns)
        return {mark for mark in marks if mark}


def _letters(heading: str) -> str:
    return "".join(words(heading))


def _letters_outside_brackets(heading: str) -> str:
    return _letters(outside_brackets(heading))
