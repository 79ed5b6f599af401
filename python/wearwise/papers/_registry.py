"""Which papers there are, and how one is recomputed.

A paper is a public module of this package. It defines `CITATION`, a string, and `TABLES`, a tuple
of functions that take no argument and each return a `Table`.
"""

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from wearwise._display import Result, Section
from wearwise._errors import InputError, shown, suggestion
from wearwise.papers._table import Table, wrapped

NAMES = tuple(
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if not module.name.startswith("_")
)


@dataclass(frozen=True, repr=False)
class Paper(Result):
    """A paper's `name` here, its `citation`, and its `tables` recomputed, in its own units."""

    name: str
    citation: str
    tables: tuple[Table, ...]

    def _sections(self) -> Sequence[Section]:
        heading = Section(f"== {self.name} ==", notes=wrapped([self.citation]))
        return [heading, *(section for table in self.tables for section in table._sections())]


def full_name(name: str) -> str:
    """The name of the paper that `name` is, or begins."""
    matches = [full for full in NAMES if isinstance(name, str) and full.startswith(name.lower())]
    if len(matches) != 1:
        raise InputError(f"name must name one paper, got {shown(name)}. {suggestion(name, NAMES)}")
    return matches[0]


def contents(name: str) -> tuple[str, Sequence[Callable[[], Table]]]:
    """A paper's citation, and the functions that compute its tables."""
    module = importlib.import_module(f"wearwise.papers.{full_name(name)}")
    return module.CITATION, module.TABLES


def recompute(name: str) -> Paper:
    """Recompute the tables and optima of a paper in `NAMES`. The name's beginning will do."""
    citation, tables = contents(name)
    return Paper(full_name(name), citation, tuple(table() for table in tables))
