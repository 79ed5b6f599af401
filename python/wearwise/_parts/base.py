"""What all parts share: they are immutable, comparable, picklable and checked when built."""

import dataclasses
import re
import typing
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, TypeAlias, TypeVar, dataclass_transform

from wearwise._errors import InputError
from wearwise._parts.rules import Free, Rule

Condition: TypeAlias = tuple[Any, Callable[[], str]]
"""Whether a relation between fields holds, and the message if it does not.

A batch puts arrays in place of numbers, so write the test with `&` and `|`, never `and` or `if`.
"""


class Part:
    """The base of parts. Declare one with `@part`, and give each field a rule."""

    _rules: ClassVar[dict[str, Rule]]
    _defaults: ClassVar[dict[str, object]]
    _kind: ClassVar[str]

    def __post_init__(self) -> None:
        owner = type(self).__name__
        for name, rule in self._rules.items():
            self.__dict__[name] = rule.check(f"{owner}: {name}", self.__dict__[name])
        for holds, explain in self._conditions():
            if not holds:
                raise InputError(explain())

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
    cls._defaults = {f.name: f.default for f in fields if f.default is not dataclasses.MISSING}
    cls._kind = re.sub(r"(?<!^)(?=[A-Z])", "_", cls.__name__).lower()
    return cls


def known(*values: object) -> bool:
    """Whether every value is a number or an array, and so can be compared."""
    return not any(value is None or isinstance(value, Free) for value in values)
