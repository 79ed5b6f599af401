"""Inspections by the user's own rule."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import FrozenInstanceError
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._errors import InputError, shown, suggestion
from wearwise._parts.ranges import LINEAR, LOG, LONGEST, Context, Range, finer_near
from wearwise._parts.roles import Slot
from wearwise._parts.rules import Number, Rule
from wearwise._parts.schedules.base import Schedule
from wearwise._parts.wording import Voice, said

_NUMBER = Number("a number", -np.inf, np.inf, free=True)
_TAKEN = ("level", "age", "kind", "to_dict")  # names that mean something else
_WIDE = 20.0  # bounds with a greater ratio are searched on a logarithmic scale


class _Function(Rule):
    def check(self, name: str, value: object) -> Any:
        if not callable(value):
            raise InputError(
                f"{name} must be a function from readings to intervals, such as "
                f"lambda level: 10 - level, got {shown(value)}."
            )
        return value


class CustomSchedule(Schedule):
    """Inspect after `function(level, **numbers)` units of time.

    The function gets an array of readings, and returns an array of intervals. If it has a
    parameter called `age`, it also gets the time since the last replacement. It may have jumps and
    kinks, and must give the same answer every time. Any of the `numbers` may be `Free`.
    """

    function: Callable[..., Any]

    _kind, _format = "custom_schedule", 2
    _defaults, _field_formats = {}, {}
    _not_in_files = (
        "A study file cannot hold a CustomSchedule, since loading a file never runs code. Keep the "
        "function in your script, and put it in with study.updated({'policy.schedule': ...}); or "
        "save the study with a built-in schedule, such as Zones."
    )

    def __init__(self, function: Callable[..., Any], **numbers: Any) -> None:
        vars(self).update(function=function, **numbers)
        self.__post_init__()
        for name in numbers:
            if name in _TAKEN or name.startswith("_") or not name.isidentifier():
                raise InputError(f"CustomSchedule: a number cannot be called {name!r}. Rename it.")
        self._check_parameters()

    @property
    def _rules(self) -> dict[str, Rule]:  # type: ignore[override]
        return dict.fromkeys(vars(self), _NUMBER) | {"function": _Function()}

    @property
    def _own(self) -> dict[str, Any]:
        """The numbers that the function is given."""
        return {name: value for name, value in vars(self).items() if name != "function"}

    @property
    def _label(self) -> str:
        return str(getattr(self.function, "__name__", type(self.function).__name__))

    @property
    def _name(self) -> str:
        """The function, as a message speaks of it."""
        return f"CustomSchedule's function {self._label}"

    def _signature(self) -> inspect.Signature | None:
        try:
            return inspect.signature(self.function)
        except (TypeError, ValueError):  # as for some compiled functions
            return None

    @property
    def _takes_age(self) -> bool:
        """Whether the function has a parameter called `age`."""
        signature = self._signature()
        return signature is not None and "age" in signature.parameters

    def _check_parameters(self) -> None:
        if (signature := self._signature()) is None:
            return
        known = [name for name in list(signature.parameters)[1:] if name != "age"]
        try:
            signature.bind(0.0, **self._own, **({"age": 0.0} if self._takes_age else {}))
        except TypeError as error:
            wrong = [name for name in self._own if name not in known]
            if wrong and known:
                reason = f"has no parameter {wrong[0]!r}. {suggestion(wrong[0], known)}"
            else:
                reason = f"cannot be called: {error}. Put the level first, and give each number."
            raise InputError(f"{self._name} {reason}") from None

    def _intervals(self, levels: Any, ages: Any = None) -> Floats:
        """The function's checked answers, for readings and ages that broadcast."""
        levels, ages = np.broadcast_arrays(levels, ages)
        shape, levels, ages = levels.shape, levels.ravel(), ages.ravel()
        times = self._call(levels, ages)
        if times.ndim == 0 and all(
            np.array_equal(self._call(levels[[end]], ages[[end]]), times, equal_nan=True)
            for end in (0, -1)
        ):
            times = np.full(levels.shape, times)  # a constant, and no maximum taken by mistake
        if times.shape != levels.shape:
            raise InputError(
                f"{self._name} returned the shape {times.shape} for readings of shape "
                f"{levels.shape}. Return one interval for each reading, as np.maximum does."
            )
        if not (good := times > 0).all():
            at = int(good.argmin())
            place = [f"level={levels[at]:g}", *([f"age={ages[at]:g}"] if self._takes_age else [])]
            place += (f"{name}={value:g}" for name, value in self._own.items())
            found = "NaN" if np.isnan(times[at]) else f"{times[at]:g}"
            found += ", a negative time," if times[at] < 0 else ""
            raise InputError(
                f"{self._name} returned {found} for {', '.join(place)}. An interval must be above "
                "0 at every level short of the trigger: np.maximum(shortest, ...) sees to that."
            )
        return times.reshape(shape)

    def _call(self, levels: Floats, ages: Floats) -> Floats:
        age = {"age": ages.copy()} if ages[0] is not None else {}
        try:
            result = self.function(levels.copy(), **age, **self._own)
        except Exception as error:
            raise InputError(
                f"{self._name} raised {type(error).__name__}: {error}. It gets an array of "
                "readings, so use np.where and np.maximum in place of if and max."
            ) from error
        try:
            times = np.asarray(result)
            if times.dtype.kind in "fiu":
                return times.astype(float, copy=False)
        except ValueError:
            pass
        raise InputError(f"{self._name} returned {shown(result)}. Return an array of intervals.")

    def _numbers(self, path: str) -> Iterator[Slot]:
        return self._slots(path, *self._own)

    def _range(self, name: str, context: Context) -> Range:
        low, high = getattr(self, name).min, getattr(self, name).max
        if low is not None and high is not None:
            return Range(low, high, LOG if low > 0 and high > _WIDE * low else LINEAR)
        # The number may be a time, a reading or a ratio, so its range must cover all three.
        asset, life = context.asset, context.life
        reading = np.maximum(abs(asset.failure_level), abs(asset.new_level))
        least = np.minimum(np.minimum(life.typical, reading), 1.0) / 40
        most = np.maximum(np.maximum(life.late, reading), max(1.0, 2 * abs(low or high or 0.0)))
        if high is not None and high <= 0:
            scale, ends = finer_near(0.0, least), (-LONGEST * most, high)
            return Range(*ends, scale, usual=(-most, high), open=True)
        start = 0.0 if low is None else low
        meanings = ("the search goes no lower unless you give Free(min=...)", "")
        usual = start, most if high is None else high
        scale = finer_near(0.0, least)
        return Range(start, LONGEST * most, scale, usual=usual, open=True, meanings=meanings)

    def _words(self, say: Voice) -> str:
        numbers = ", ".join(f"{name} = {said(value)}" for name, value in self._own.items())
        rule = "your rule" if self._label == "<lambda>" else f"the rule {self._label}"
        return f"inspect by {rule}" + (f" with {numbers}" if numbers else "")

    def to_dict(self) -> dict[str, Any]:
        """The part as plain data, with the function's name alone. It cannot be loaded again."""
        return super().to_dict() | {"function": self._label}

    def __repr__(self) -> str:
        numbers = (f"{name}={value!r}" for name, value in self._own.items())
        return f"CustomSchedule({', '.join([self._label, *numbers])})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CustomSchedule) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(frozenset(self._own.items()))

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")
