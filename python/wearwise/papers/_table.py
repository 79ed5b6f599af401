"""A paper's table, with our figures beside the published ones."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from wearwise._display import Result, Section
from wearwise._parts.study import Study


@dataclass(frozen=True)
class Row:
    """One `case` of a table: the `published` figures and `ours`, by name, in the paper's units.

    A figure that does not apply to a case is left out. `study` is the case at the published
    policy, if there is one.
    """

    case: str
    published: Mapping[str, float]
    ours: Mapping[str, float]
    study: Study | None = None


@dataclass(frozen=True, repr=False)
class Table(Result):
    """A recomputed table. `notes` explain the columns, and the reason for any difference."""

    title: str
    rows: Sequence[Row]
    notes: Sequence[str]

    def _sections(self) -> Sequence[Section]:
        theirs = _names(row.published for row in self.rows)
        ours = _names(row.ours for row in self.rows)
        header = ["", *_spanning("published", theirs), "|", *_spanning("ours", ours)]
        lines = [["case", *theirs, "|", *ours]]
        for row in self.rows:
            printed = [_cell(row.published.get(name), "g") for name in theirs]
            found = [_cell(row.ours.get(name), ".5g") for name in ours]
            lines.append([row.case, *printed, "|", *found])
        return [Section(self.title, lines, header, wrapped(self.notes))]


def wrapped(paragraphs: Iterable[str]) -> list[str]:
    """Paragraphs as lines that fit a terminal."""
    return [line for text in paragraphs for line in textwrap.wrap(text, 100)]


def _names(figures: Iterable[Mapping[str, float]]) -> list[str]:
    return list(dict.fromkeys(name for row in figures for name in row))


def _spanning(label: str, names: Sequence[str]) -> list[str]:
    return [label, *[""] * len(names)][: len(names)]


def _cell(value: float | None, form: str) -> str:
    return "-" if value is None or math.isnan(value) else format(value, form)
