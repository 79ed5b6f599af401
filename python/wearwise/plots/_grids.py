"""A sweep's arrays, checked and put in order for drawing."""

from dataclasses import dataclass

import numpy as np

from wearwise._arrays import Floats
from wearwise._batches import Batch
from wearwise._errors import InputError, shown, suggestion
from wearwise.plots._axes import expect


@dataclass(frozen=True)
class Grid:
    """The path and the rising values of each axis, and a column with NaN where a row failed."""

    paths: list[str]
    values: list[Floats]
    column: Floats


def grid(name: str, batch: Batch, column: str, dimensions: tuple[int, ...]) -> Grid:
    """The grid of the argument called `name`, which must sweep one of `dimensions` paths."""
    wanted = f"the result of sweep over {' or '.join(map(str, dimensions))} of a study's numbers"
    expect(name, batch, Batch, wanted)
    if len(batch.shape) not in dimensions:
        raise InputError(f"{name} must be {wanted}, got one of shape {batch.shape}.")
    numbers = batch._numbers()
    if not isinstance(column, str) or column not in numbers:
        raise InputError(f"{name} has no column {shown(column)}. {suggestion(column, numbers)}")
    if not batch.ok.any():
        why = batch.message.flat[0] if len(batch) else "Sweep some values."
        raise InputError(f"{name} has no row with a result, so there is nothing to draw. {why}")
    heights = np.where(batch.ok, numbers[column], np.nan)
    paths, values = [], []
    for axis in range(heights.ndim):
        path, line = _varying(name, batch, axis)
        order = np.flatnonzero(np.isfinite(line))
        order = order[np.argsort(line[order], kind="stable")]
        heights = heights.take(order, axis)
        paths.append(path)
        values.append(line[order])
    return Grid(paths, values, heights)


def _varying(name: str, batch: Batch, axis: int) -> tuple[str, Floats]:
    """The first input that varies along this axis and along no other."""
    for path, array in batch.inputs.items():
        lines = np.moveaxis(array, axis, -1).reshape(-1, array.shape[axis])
        alike = np.array_equal(lines, np.broadcast_to(lines[0], lines.shape), equal_nan=True)
        if alike and len(np.unique(lines[0][np.isfinite(lines[0])])) > 1:
            return path, lines[0]
    raise InputError(
        f"{name}, of shape {batch.shape}, is no grid: no input varies along axis {axis} alone. "
        "Use sweep, with two finite values or more for each path."
    )
