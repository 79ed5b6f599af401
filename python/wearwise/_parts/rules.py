"""What a part's field may hold. A field declares its rule as `Annotated[type, rule]`."""

import math
import numbers
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from wearwise._errors import InputError, shown, suggestion


class Rule:
    """A test of one value."""

    def check(self, name: str, value: object) -> Any:
        """Return `value` in its stored form, or raise an error that calls it `name`."""
        raise NotImplementedError


@dataclass(frozen=True)
class Free:
    """A number of a policy that `optimize` chooses, between `min` and `max`.

    The bounds are in the number's own units. One that is left out comes from the asset.
    """

    min: float | None = None
    max: float | None = None

    def __post_init__(self) -> None:
        for name in ("min", "max"):
            bound = Optional(FINITE).check(f"Free: {name}", getattr(self, name))
            object.__setattr__(self, name, bound)
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"Free: min ({self.min:g}) is above max ({self.max:g}). Swap them.")

    def __repr__(self) -> str:
        bounds = (("min", self.min), ("max", self.max))
        return f"Free({', '.join(f'{k}={v!r}' for k, v in bounds if v is not None)})"


@dataclass(frozen=True)
class Number(Rule):
    """A number from `low` to `high`, both included; NaN never is one."""

    description: str
    low: float
    high: float
    integer: bool = False
    free: bool = False

    def holds(self, value: Any) -> Any:
        """Whether a number, or each one of an array, obeys the rule."""
        inside = (value >= self.low) & (value <= self.high)
        return inside & (value == np.floor(value)) if self.integer else inside

    def or_free(self) -> Self:
        """The same rule for a policy's number, which may be `Free`."""
        return replace(self, free=True)

    def check(self, name: str, value: object) -> Any:
        """Return `value` as a float, or an int if the rule asks for a whole number."""
        if isinstance(value, Free):
            return self._check_free(name, value)
        number = _as_float(value)
        if not self.holds(number):
            raise InputError(f"{name} must be {self.description}, got {shown(value)}.")
        return int(number) if self.integer else number

    def _check_free(self, name: str, value: Free) -> Free:
        if not self.free:
            raise InputError(f"{name} cannot be Free: only a policy's numbers can. Give a number.")
        # A bound may touch an open end of the range, as in Free(min=0) for an interval.
        low = -math.inf if value.min is None else math.nextafter(value.min, math.inf)
        high = math.inf if value.max is None else math.nextafter(value.max, -math.inf)
        if (
            (value.min is not None and not (low >= self.low and value.min <= self.high))
            or (value.max is not None and not (high <= self.high and value.max >= self.low))
            or (
                self.integer
                and np.ceil(value.min or 0) > (math.inf if value.max is None else value.max)
            )
        ):
            raise InputError(f"{name} must be {self.description}, so {value} needs other bounds.")
        return value


def _as_float(value: object) -> float:
    """`value` as a float, or NaN if it is no real number."""
    if type(value) is float:
        return value
    if type(value) is not int:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.nan


_TINY = math.ulp(0.0)
_HUGE = math.nextafter(math.inf, 0.0)

FINITE = Number("a finite number", -_HUGE, _HUGE)
POSITIVE = Number("a finite number above 0", _TINY, _HUGE)
POSITIVE_OR_INFINITE = Number("a number above 0", _TINY, math.inf)
NON_NEGATIVE = Number("a finite number, 0 or more", 0.0, _HUGE)
PROBABILITY = Number("a probability from 0 to 1", 0.0, 1.0)
OPEN_PROBABILITY = Number("a probability above 0 and below 1", _TINY, math.nextafter(1.0, 0.0))
COUNT = Number("a whole number from 0 to 2^53", 0.0, 2.0**53, integer=True)
POSITIVE_COUNT = Number("a whole number from 1 to 2^53", 1.0, 2.0**53, integer=True)


@dataclass(frozen=True)
class Optional(Rule):
    """None, or whatever `rule` allows."""

    rule: Rule

    def check(self, name: str, value: object) -> Any:
        """Return None, or `value` as `rule` stores it."""
        return None if value is None else self.rule.check(name, value)


@dataclass(frozen=True)
class Choice(Rule):
    """One of a few words."""

    words: tuple[str, ...]

    def check(self, name: str, value: object) -> Any:
        """Return the word."""
        if not isinstance(value, str) or value not in self.words:
            raise InputError(f"{name} cannot be {shown(value)}. {suggestion(value, self.words)}")
        return str(value)


class Label(Rule):
    """A short name on one line."""

    LONGEST = 80

    def check(self, name: str, value: object) -> Any:
        """Return the name, trimmed."""
        label = value.strip() if isinstance(value, str) else ""
        if not (0 < len(label) <= self.LONGEST and label.isprintable()):
            raise InputError(
                f"{name} must be a name of 1 to {self.LONGEST} characters, got {shown(value)}."
            )
        return str(label)


class Flag(Rule):
    """True or False."""

    def check(self, name: str, value: object) -> Any:
        """Return the bool."""
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be true or false, got {shown(value)}.")
        return bool(value)


@dataclass(frozen=True)
class Role(Rule):
    """A part that derives from `base`, or else a number if `number` is given."""

    base: type
    number: Number | None = None

    def check(self, name: str, value: object) -> Any:
        """Return the part or the number."""
        if isinstance(value, self.base):
            return value
        if self.number is not None:
            return self.number.check(name, value)
        if isinstance(value, type) and issubclass(value, self.base):
            call = f"{value.__name__}(...)"
            raise InputError(f"{name} is the class {value.__name__}. Call it: {call}.")
        choices = " or ".join(member.__name__ for member in self.members())
        raise InputError(f"{name} must be {choices}, got {shown(value)}.")

    def members(self) -> list[type]:
        """The classes that can fill the role."""

        def leaves(base: type) -> list[type]:
            children: list[type] = base.__subclasses__()
            ours = [c for c in children if c.__module__.startswith("wearwise.")]
            return [leaf for child in ours for leaf in leaves(child)] or [base]

        return leaves(self.base)


@dataclass(frozen=True)
class Each(Rule):
    """A list of at most `limit` items that `rule` allows."""

    rule: Rule
    limit: int

    def check(self, name: str, value: object) -> Any:
        """Return the items as a tuple."""
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if not isinstance(value, list | tuple):
            raise InputError(f"{name} must be a list, got {shown(value)}. Put it in brackets.")
        if len(value) > self.limit:
            raise InputError(f"{name} has {len(value):,} items. Use at most {self.limit:,}.")
        return tuple(self.rule.check(f"{name}[{i}]", item) for i, item in enumerate(value))
