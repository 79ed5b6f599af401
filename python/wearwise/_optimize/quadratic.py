"""Quadratic models of many functions at once, and the steps that they recommend.

The first axis of every array runs over the searches. Nothing here mixes one search with another,
so a search's path does not depend on which others share its batch.
"""

import functools
from typing import NamedTuple

import numpy as np

from wearwise._arrays import Floats, Indices, Mask


@functools.cache
def _pairs(size: int) -> tuple[Indices, Indices]:
    return np.triu_indices(size, 1)


def stencil(near: Floats, far: Floats) -> tuple[Floats, Mask]:
    """Offsets that fix a quadratic: `near` and `far` on each axis, and `near` on each pair.

    Also gives which of them matter, since an offset is 0 on an axis that cannot move.
    """
    axes = np.eye(near.shape[1])
    first, second = _pairs(len(axes))
    offsets = (
        near[:, None] * axes,
        far[:, None] * axes,
        near[:, None] * (axes[first] + axes[second]),
    )
    matter = near != 0, far != 0, (near[:, first] != 0) & (near[:, second] != 0)
    return np.concatenate(offsets, axis=1), np.concatenate(matter, axis=1)


def dot(left: Floats, right: Floats) -> Floats:
    """The scalar product over the last axis."""
    return np.asarray((left * right).sum(axis=-1))


class Quadratic(NamedTuple):
    """The change in a function over a step s: slope·s + s·curvature·s / 2."""

    slope: Floats
    curvature: Floats

    @classmethod
    def through(cls, changes: Floats, near: Floats, far: Floats) -> "Quadratic":
        """The model that has these changes on a stencil. It is flat where they are not finite."""
        size = near.shape[1]
        first, second = _pairs(size)
        near_slope, far_slope = changes[:, :size] / near, changes[:, size : 2 * size] / far
        bend = _finite(2 * (near_slope - far_slope) / (near - far))
        slope = np.where(np.isfinite(near_slope), near_slope - bend * near / 2, _finite(far_slope))
        twist = changes[:, 2 * size :] - changes[:, first] - changes[:, second]
        curvature = bend[:, :, None] * np.eye(size)
        curvature[:, first, second] = _finite(twist / (near[:, first] * near[:, second]))
        curvature[:, second, first] = curvature[:, first, second]
        return cls(slope, curvature)

    def change(self, steps: Floats) -> Floats:
        """The change over each of several steps for each search."""
        pull = dot(self.curvature[:, None], steps[:, :, None])
        return dot(self.slope[:, None] + pull / 2, steps)


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)


class Newton:
    """Damped Newton steps, one for each of some radii, in the coordinates that are `movable`.

    With a `limit`, a model of a function that is now at `excess` and must end at 0 or below, they
    are the steps of sequential quadratic programming.
    """

    def __init__(
        self,
        model: Quadratic,
        limit: Quadratic | None,
        excess: Floats,
        radii: Floats,
    ) -> None:
        self._model, self._limit, self._excess, self._radii = model, limit, excess, radii
        self.price = np.zeros(len(excess))

    def pressure(self, movable: Mask) -> Floats:
        """The slope of the Lagrangian, with the price of the limit that fits best."""
        if self._limit is None:
            return self._model.slope
        normal = self._limit.slope * movable
        price = _finite(-dot(self._model.slope, normal) / dot(normal, normal))
        reach = self._radii.max() * np.sqrt(dot(normal, normal))
        self.price = np.where(self._excess > -reach, np.maximum(price, 0.0), 0.0)
        return self._model.slope + self.price[:, None] * self._limit.slope

    def steps(self, movable: Mask, forced: Floats) -> tuple[Floats, Floats]:
        """The steps, which equal `forced` where not movable, and the cheapest way to lower the
        limit's function by 1 from each.
        """
        curvature = self._model.curvature
        if self._limit is not None:
            curvature = curvature + self.price[:, None, None] * self._limit.curvature
        forced = np.where(movable, 0.0, forced)
        slope = (self._model.slope[:, None] + dot(curvature[:, None], forced[:, :, None])) * movable
        values, vectors = np.linalg.eigh(
            curvature[:, None] * (movable[..., None] & movable[..., None, :])
        )
        into = np.swapaxes(vectors, -1, -2)
        pressure = slope
        if self._limit is not None:
            normal = self._limit.slope[:, None] * movable
            pressure = slope + self.price[:, None, None] * normal
        # Each principal direction is damped just enough to keep its step within the radius.
        stiffness = np.maximum(values, abs(dot(into, pressure[:, :, None])) / self._radii[:, None])
        stiffness = np.maximum(stiffness, 1e-9 * stiffness.max(axis=-1, keepdims=True) + 1e-200)

        def solve(force: Floats) -> Floats:
            return dot(vectors, (dot(into, force[:, :, None]) / stiffness)[:, :, None]) * movable

        steps = forced - solve(slope)
        if self._limit is None:
            return steps, np.zeros_like(steps)
        relief = solve(normal)
        relief = _finite(-relief / dot(relief, normal)[..., None])
        excess = self._excess[:, None] + dot(self._limit.slope[:, None], steps)
        steps = steps + relief * np.maximum(excess, 0.0)[..., None]
        excess = self._excess[:, None] + self._limit.change(steps)
        binding = (excess > 0) | (dot(steps - forced + solve(slope), relief) > 0)
        steps = steps + relief * (excess * binding)[..., None]
        length = abs(steps - forced).max(axis=-1, keepdims=True)
        shrink = np.minimum(1.0, 2 * self._radii[:, None] / length)
        return forced + (steps - forced) * shrink, relief
