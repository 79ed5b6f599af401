"""The arrays that a batch puts in place of a study's numbers."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._errors import InputError, LimitError, shown
from wearwise._optimize.limits import LIMITS
from wearwise._parts import paths
from wearwise._parts.study import Study

MAX_ROWS = 20_000_000


def read_inputs(study: Study, given: Any, name: str) -> dict[str, Floats]:
    """Arrays of floats by canonical path, from a mapping or a data frame that is called `name`."""
    inputs: dict[str, Floats] = {}
    for key, values in _items(given, name):
        path = paths.canonical(key)
        if path not in LIMITS:  # the only inputs that are no paths into the study
            paths.number_rule(study, path)
        for other in inputs:
            if f"{path}.".startswith(f"{other}.") or other.startswith(f"{path}."):
                raise InputError(f"{name} has both {other} and {key}, which overlap. Remove one.")
        inputs[path] = as_numbers(key, values)
    return inputs


def _items(given: Any, name: str) -> list[tuple[Any, Any]]:
    if isinstance(given, Mapping):
        return list(given.items())
    import narwhals as nw

    try:
        frame = nw.from_native(given, eager_only=True)
    except (TypeError, ValueError):
        raise InputError(
            f'{name} must be like {{"costs.repair": [2, 4, 6]}}, or a data frame with such '
            f"columns, got {shown(given)}."
        ) from None
    return [(series.name, series.to_numpy()) for series in frame.iter_columns()]


def as_numbers(path: str, values: Any) -> Floats:
    """A copy of `values` as floats. What is missing becomes NaN, which spoils only its row."""
    if isinstance(values, range | np.ndarray):
        check_size(np.shape(values) if isinstance(values, np.ndarray) else (len(values),))
    try:
        array = np.asanyarray(values)
        if array.dtype == object:
            missing = [item is None or type(item).__name__ == "NAType" for item in array.flat]
            array = np.where(np.reshape(missing, array.shape), np.nan, array)
        if array.dtype.kind in "fiuO":
            return np.array(np.ma.filled(array.astype(float), np.nan), copy=None)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{path} must be a number or an array of numbers, got {shown(values)}.")


def check_size(shape: tuple[int, ...]) -> None:
    """Refuse a batch that is too large, before its memory is taken."""
    if math.prod(shape) > MAX_ROWS:
        raise LimitError(
            f"The batch would have {math.prod(shape):,} rows, and the limit is {MAX_ROWS:,}. "
            "Use fewer values, or several batches."
        )


def common_shape(inputs: Mapping[str, Floats]) -> tuple[int, ...]:
    """The shape to which the inputs broadcast."""
    try:
        shape = np.broadcast_shapes(*(array.shape for array in inputs.values()))
    except ValueError as error:
        if "too large" in str(error):
            check_size(tuple(array.size for array in inputs.values()))
        shapes = ", ".join(f"{path} {array.shape}" for path, array in inputs.items())
        raise InputError(
            f"The arrays' shapes do not broadcast: {shapes}. Give them one length, or use sweep "
            "for every combination."
        ) from None
    check_size(shape)
    return shape


def as_grid(inputs: Mapping[str, Floats]) -> dict[str, Floats]:
    """The inputs with an axis each, so that they broadcast to every combination."""
    for path, values in inputs.items():
        if values.ndim > 1:
            raise InputError(
                f"sweep needs a flat list of values for {path}, got the shape {values.shape}. "
                "Flatten it, or use evaluate_many or optimize_many."
            )
    check_size(tuple(values.size for values in inputs.values()))
    axes = np.meshgrid(*inputs.values(), indexing="ij", sparse=True)
    return dict(zip(inputs, axes, strict=True))


def costs_last(inputs: Mapping[str, Floats], shape: tuple[int, ...]) -> list[int]:
    """An order of the axes in which rows that differ only in costs are neighbours."""
    shapes = [
        (1,) * (len(shape) - array.ndim) + array.shape
        for path, array in inputs.items()
        if not path.startswith("costs.")
    ]
    return sorted(range(len(shape)), key=lambda axis: all(own[axis] == 1 for own in shapes))
