"""Messages for the user, sorted by what they mean.

A message is a plain string in every result and in JSON. Its class says how it is shown, so that
it keeps its meaning when one result passes it on to another.
"""

from collections.abc import Iterable
from typing import NamedTuple

from wearwise._display import Section


class Caution(str):
    """A message that means "this may be wrong". It is shown as a warning."""

    __slots__ = ()


class Information(str):
    """A message that says what was done, and asks for nothing. It is shown as a note."""

    __slots__ = ()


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
