"""What all parts share: they are immutable, comparable, picklable and checked when built."""

import dataclasses
import re
import typing
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar, dataclass_transform

from wearwise._errors import InputError
from wearwise._parts.rules import Free, Rule

Condition: TypeAlias = tuple[Any, Callable[[], str]]
"""Whether a relation between fields holds, and the message if it does not.

A batch puts arrays in place of numbers, so write the test with `&` and `|`, never `and` or `if`.
"""


class NewIn(NamedTuple):
    """Marks a field that older study files lack: `Annotated[float, rule, NewIn(format=2)]`.

    A study is saved in that format only if the field differs from its default.
    """

    format: int


class Part:
    """The base of parts. Declare one with `@part`, and give each field a rule.

    A part that older study files lack says in which format it is new: `_format = 2`.
    """

    _format: ClassVar[int] = 1
    _field_formats: ClassVar[dict[str, int]]
    _not_in_files: ClassVar[str] = ""  # why no study file can hold the part, if that is so
    _rules: ClassVar[dict[str, Rule]]
    _defaults: ClassVar[dict[str, object]]
    _kind: ClassVar[str]

    def __post_init__(self) -> None:
        fields, defaults = self.__dict__, self._defaults
        for name, rule in self._rules.items():
            # A default needs no check.
            if name not in defaults or fields[name] is not defaults[name]:
                fields[name] = rule.check(f"{type(self).__name__}: {name}", fields[name])
        for holds, explain in self._conditions():
            if not holds:
                raise InputError(explain())

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from an earlier release lacks the fields that have been added since.
        self.__dict__.update(self._defaults | state)

    @property
    def _has_free(self) -> bool:
        """Whether a number of this part, or of a part within it, is `Free`."""
        return _any_free(self.__dict__.values())

    def _least_format(self) -> int:
        """The oldest format of study file that can hold this part and those within it."""
        given = self._given()
        values = (
            v for value in given.values() for v in (value if type(value) is tuple else [value])
        )
        inner = (value._least_format() for value in values if isinstance(value, Part))
        return max([self._format, *(self._field_formats.get(name, 1) for name in given), *inner])

    def _conditions(self) -> Iterator[Condition]:
        """The relations that must hold between the fields."""
        return iter(())

    def _given(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        values = ((name, getattr(self, name)) for name in self._rules)
        defaults = self._defaults
        return {k: v for k, v in values if k not in defaults or v != defaults[k]}

    def to_dict(self) -> dict[str, Any]:
        """The part as plain data, in the form of a study file."""
        return {"kind": self._kind} | {k: _encode(v) for k, v in self._given().items()}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in self._given().items())})"


def _any_free(values: Iterable[object]) -> bool:
    for value in values:
        if type(value) is not float and (
            isinstance(value, Free)
            or (isinstance(value, Part) and value._has_free)
            or (type(value) is tuple and _any_free(value))
        ):
            return True
    return False


def _encode(value: object) -> Any:
    if isinstance(value, Free):
        return {k: v for k, v in vars(value).items() if v is not None} or "free"
    if isinstance(value, Part):
        return value.to_dict()
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    return value


P = TypeVar("P", bound=Part)


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def part(cls: type[P]) -> type[P]:
    """Make `cls` a frozen dataclass, and collect its fields' rules."""
    built: Any = dataclasses.dataclass(frozen=True, repr=False)(cls)
    fields = dataclasses.fields(built)
    cls._rules = {field.name: typing.get_args(field.type)[1] for field in fields}
    cls._field_formats = {
        field.name: mark.format for field in fields for mark in typing.get_args(field.type)[2:]
    }
    cls._defaults = {f.name: f.default for f in fields if f.default is not dataclasses.MISSING}
    cls._kind = re.sub(r"(?<!^)(?=[A-Z])", "_", cls.__name__).lower()
    return cls


def known(*values: object) -> bool:
    """Whether every value is a number or an array, and so can be compared."""
    return not any(value is None or isinstance(value, Free) for value in values)
