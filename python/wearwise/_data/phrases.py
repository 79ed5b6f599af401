"""Phrases that the readers' notes and errors share."""

import shlex
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wearwise._errors import shown

_QUOTED = 6
_FLAGS = {"events": "--event"}


def option(name: str, value: object = ...) -> str:
    """An option as it is typed in Python and on the command line."""
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    if value is ...:
        return f"{name}= ({flag})"
    values = value if isinstance(value, list) else [value]
    if isinstance(value, dict):
        values = [f"{key}={item}" for key, item in value.items()]
    typed = " ".join(f"{flag} {shlex.quote(str(item)[:80])}" for item in values)
    alone = isinstance(value, list) and len(value) == 1
    return f"{name}={shown(values[0] if alone else value)} ({typed})"


def listed(items: Sequence[str], joint: str = "and") -> str:
    """The first few items in a sentence, with a count of the rest."""
    if len(items) > _QUOTED:
        return f"{', '.join(items[: _QUOTED - 1])} and {len(items) - _QUOTED + 1:,} more"
    return f" {joint} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def quoted(names: Iterable[object], joint: str = "and") -> str:
    """The same, for the user's own words."""
    return listed([shown(name) for name in names], joint)


def row_list(rows: ArrayLike) -> str:
    """Row numbers, as in "rows 3, 4 and 9"."""
    numbers = np.unique(rows).tolist()
    return ("row " if len(numbers) == 1 else "rows ") + listed(list(map(str, numbers)))


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 unit" and "1,200 units"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
