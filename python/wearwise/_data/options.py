"""The options of `read_inspections`, checked."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, get_type_hints

from wearwise._data.sources.cells import as_cell, text
from wearwise._data.values import vocabulary
from wearwise._errors import InputError, shown
from wearwise._parts.rules import COUNT, Choice, Flag, Optional, Rule

EVENTS = ("reading", "repair", "replacement", "failure")  # in the order of their codes
AGE_WORDS = ("auto", "zero", "first")  # anything else names a column


class _Name(Rule):
    """Text, or a number that stands for its own digits."""

    def check(self, name: str, value: object) -> str:
        """Return the trimmed text."""
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return str(value).removesuffix(".0")
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"{name} must be a name, got {shown(value)}.")
        return text(value)


class _Names(Rule):
    """None, one name or a list of them."""

    def check(self, name: str, value: object) -> tuple[str, ...]:
        """Return the names."""
        values = () if value is None else value if isinstance(value, list | tuple) else (value,)
        return tuple(dict.fromkeys(_Name().check(name, item) for item in values))


class _TimeUnit(_Name):
    def check(self, name: str, value: object) -> str:
        """Return the usual name of the unit, or the user's own."""
        return vocabulary.usual_time_unit(super().check(name, value))


class _Delimiter(Rule):
    def check(self, name: str, value: object) -> str:
        """Return the character."""
        if isinstance(value, str):
            mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(value, value)
            if len(mark) == 1 and mark not in '"\r\n\0':
                return mark
        raise InputError(f"{name} must be one character, 'tab' or 'space', got {shown(value)}.")


class _Events(Rule):
    def check(self, name: str, value: object) -> dict[str, int]:
        """Return each word, in lower case, with the code of its event."""
        if not isinstance(value, Mapping | None):
            raise InputError(
                f"{name} must be a dict such as {{'PM': 'repair'}}, got {shown(value)}."
            )
        return {
            _Name().check(f"A key of {name}", word).casefold(): EVENTS.index(
                Choice(EVENTS).check(f"{name}[{shown(word)}]", kind)
            )
            for word, kind in (value or {}).items()
        }


class _Where(Rule):
    def check(self, name: str, value: object) -> dict[str, tuple[str, ...]]:
        """Return each heading with the values that select a row."""
        if not isinstance(value, Mapping | None):
            raise InputError(
                f"{name} must be a dict such as {{'quantity': 'diameter'}}, got {shown(value)}."
            )
        found = {}
        for heading, wanted in (value or {}).items():
            many = isinstance(wanted, Iterable) and not isinstance(wanted, str | bytes)
            cells = tuple(text(as_cell(item)) for item in (wanted if many else [wanted]))
            if not cells:
                raise InputError(f"{name}[{shown(heading)}] is empty. Give the values to keep.")
            found[_Name().check(f"A key of {name}", heading)] = cells
        return found


_NAME = Optional(_Name())


@dataclass(frozen=True)
class Options:
    """The keywords of `read_inspections`, which documents them."""

    unit_column: Annotated[tuple[str, ...], _Names()]
    time_column: Annotated[str | None, _NAME]
    level_column: Annotated[tuple[str, ...], _Names()]
    event_column: Annotated[str | None, _NAME]
    before_column: Annotated[str | None, _NAME]
    after_column: Annotated[str | None, _NAME]
    layout: Annotated[
        str, Choice(("auto", "long", "wide", "transposed", "single", "time_per_unit"))
    ]
    time_unit: Annotated[str | None, Optional(_TimeUnit())]
    day_first: Annotated[bool | None, Optional(Flag())]
    date_format: Annotated[str | None, _NAME]
    duplicates: Annotated[str, Choice(("refuse", "mean", "first", "last", "min", "max"))]
    events: Annotated[dict[str, int], _Events()]
    event_level: Annotated[str, Choice(("auto", "before", "after"))]
    drops: Annotated[str, Choice(("report", "repair", "replacement"))]
    missing: Annotated[tuple[str, ...], _Names()]
    sheet: Annotated[str | None, _NAME]
    header_row: Annotated[int | None, Optional(COUNT)]
    encoding: Annotated[str | None, _NAME]
    delimiter: Annotated[str | None, Optional(_Delimiter())]
    decimal: Annotated[str | None, Optional(Choice((".", ",")))]
    where: Annotated[dict[str, tuple[str, ...]], _Where()]
    level_unit: Annotated[str | None, _NAME]
    age_from: Annotated[str, _Name()]

    def meaning(self, cell: str) -> vocabulary.Meaning | None:
        """What a cell of an event column says, by `events` or else by the usual words."""
        stated = self.events.get(cell.casefold())
        return vocabulary.work(cell) if stated is None else vocabulary.Meaning.of(stated)

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Options":
        """The options in `given`, each in its stored form."""
        return cls(**{name: rule.check(name, given[name]) for name, rule in OPTION_RULES.items()})


OPTION_RULES = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(Options, include_extras=True).items()
}
