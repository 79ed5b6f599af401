"""Messages for the user, sorted by what they mean.

A message is a plain string in every result and in JSON. Its class says how it is shown, so that
it keeps its meaning when one result passes it on to another.
"""

from collections.abc import Iterable
from typing import NamedTuple, Self

from wearwise._display import Section


class Caution(str):
    """A message that means "this may be wrong". It is shown as a warning."""

    __slots__ = ()


class Information(str):
    """A message that says what was done, and asks for nothing. It is shown as a note."""

    __slots__ = ()


LEVEL_UNIT = "\x1f"
"""Marks the place after a reading where its unit belongs, in the text given to `WithLevels`."""


class WithLevels(Information):
    """A note that names readings, whose unit only a report knows. It reads without the marks."""

    marked: str

    def __new__(cls, marked: str) -> Self:
        note = super().__new__(cls, marked.replace(LEVEL_UNIT, ""))
        note.marked = marked
        return note


def prefixed(prefix: str, message: str) -> str:
    """A message after some words, with any marks kept."""
    return (
        WithLevels(prefix + message.marked) if isinstance(message, WithLevels) else prefix + message
    )


def in_level_unit(message: str, unit: str) -> str:
    """A message with this unit after each reading that is marked."""
    if unit and isinstance(message, WithLevels):
        return message.marked.replace(LEVEL_UNIT, f" {unit}")
    return message


class Messages(NamedTuple):
    """Messages by meaning, each once and in the order given."""

    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def section(self) -> Section:
        """The messages as the end of a result shows them."""
        notes = [f"Note: {note}" for note in self.notes]
        return Section(notes=notes + [f"Warning: {warning}" for warning in self.warnings])


def by_meaning(*, notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> Messages:
    """Sort messages by their class. A plain string means what its keyword says."""
    marked = [
        message if isinstance(message, Caution | Information) else usual(message)
        for usual, messages in ((Caution, warnings), (Information, notes))
        for message in messages
    ]
    once = dict.fromkeys(marked)
    return Messages(
        tuple(message for message in once if isinstance(message, Caution)),
        tuple(message for message in once if isinstance(message, Information)),
    )
