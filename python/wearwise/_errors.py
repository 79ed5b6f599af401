"""The errors that wearwise raises."""

import contextlib
import difflib
from collections.abc import Iterable, Iterator

__all__ = [
    "AccuracyError",
    "InputError",
    "LimitError",
    "MissingExtraError",
    "UnsupportedError",
    "WearwiseError",
]


class WearwiseError(Exception):
    """The base of every error that wearwise raises."""


class InputError(WearwiseError, ValueError):
    """An argument or a file is wrong. The message names it, its value and the remedy."""


class KeywordError(InputError, TypeError):
    """A call has a keyword that does not exist. Python's own error for that is a TypeError."""


class UnsupportedError(InputError):
    """The study is meaningful, but this function cannot handle that combination of parts."""


class LimitError(InputError):
    """The problem is larger than a stated limit."""


class AccuracyError(WearwiseError, ArithmeticError):
    """The tolerance could not be met, so there is no result."""


class MissingExtraError(WearwiseError, ImportError):
    """An optional package is not installed. The message gives the install command."""


@contextlib.contextmanager
def located(place: object) -> Iterator[None]:
    """Begin the message of any InputError with the `place` of the fault, such as a file."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def shown(value: object) -> str:
    """A value as a message quotes it: its repr, cut short if long."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer with too many digits, or deep nesting
        return f"a huge {type(value).__name__}"
    return text if len(text) <= 80 else text[:77] + "..."


def suggestion(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a misspelt word, or else all of them."""
    options = list(choices)
    close = (
        difflib.get_close_matches(word[:80].lower(), options, 1) if isinstance(word, str) else []
    )
    return f"Did you mean {close[0]!r}?" if close else f"Use one of: {', '.join(options)}."
