"""Quadratic models of many functions at once, and the steps that they recommend.

The first axis of every array runs over the searches. Nothing here mixes one search with another,
so a search's path does not depend on which others share its batch.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from wearwise._arrays import Floats, Indices, Mask


@functools.cache
def _pattern(size: int) -> tuple[Floats, Floats, Indices, Indices]:
    """Which near and which far offsets each point of a stencil has, and the pairs of axes."""
    axes = np.eye(size)
    first, second = np.triu_indices(size, 1)
    near = np.concatenate([axes, 0 * axes, axes[first] + axes[second]])
    return near, np.eye(len(near), size, -size), first, second


def stencil(near: Floats, far: Floats) -> tuple[Floats, Mask]:
    """Offsets that fix a quadratic: `near` and `far` on each axis, and `near` on each pair.

    Also gives which of them matter, since an offset is 0 on an axis that cannot move.
    """
    has_near, has_far, first, second = _pattern(near.shape[1])
    moves = near != 0
    matter = np.concatenate([moves, far != 0, moves[:, first] & moves[:, second]], axis=1)
    return near[:, None] * has_near + far[:, None] * has_far, matter


def dot(left: Floats, right: Floats) -> Floats:
    """The scalar product over the last axis."""
    product: Floats = np.add.reduce(left * right, axis=-1)
    return product


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)


class Quadratics(NamedTuple):
    """The change in some functions over a step s: slope·s + s·curvature·s / 2.

    The second axis runs over the functions: the objective, and then the excess over each limit.
    """

    slope: Floats
    curvature: Floats

    @classmethod
    def through(cls, changes: Floats, near: Floats, far: Floats) -> "Quadratics":
        """The models with these changes on a stencil. They are flat where those are not finite."""
        size = near.shape[1]
        _, _, first, second = _pattern(size)
        near, far, axes = near[:, None], far[:, None], np.arange(size)
        near_slope, far_slope = changes[..., :size] / near, changes[..., size : 2 * size] / far
        bend = _finite(2 * (near_slope - far_slope) / (near - far))
        slope = np.where(np.isfinite(near_slope), near_slope - bend * near / 2, _finite(far_slope))
        curvature = np.empty((*slope.shape, size))
        curvature[..., axes, axes] = bend
        if size > 1:
            mixed = changes[..., 2 * size :] - changes[..., first] - changes[..., second]
            mixed = _finite(mixed / (near[..., first] * near[..., second]))
            curvature[..., first, second] = curvature[..., second, first] = mixed
        return cls(slope, curvature)

    def change(self, steps: Floats) -> Floats:
        """By search, step and function, the change over each of several steps."""
        bent = dot(self.curvature[:, None], steps[:, :, None, None])
        return dot(self.slope[:, None] + bent / 2, steps[:, :, None])


def multipliers(gram: Floats, excess: Floats) -> Floats:
    """The least amounts λ ≥ 0 for which excess − gram·λ ≤ 0, for one limit or two."""
    own = np.diagonal(gram, axis1=-2, axis2=-1)
    alone = _finite(np.maximum(excess, 0.0) / own)
    if excess.shape[-1] == 1:
        return alone
    cross = gram[..., 0, 1, None]
    suffices = excess[..., ::-1] - cross * alone <= 0  # meeting this limit meets the other too
    determinant = own * own[..., ::-1] - cross**2
    both = (own[..., ::-1] * excess - cross * excess[..., ::-1]) / determinant
    # Limits that are parallel and opposed have no common answer, so each then pulls its own way.
    both = np.where(determinant > 1e-12 * cross**2, np.maximum(both, 0.0), alone)
    only_second = np.where(suffices[..., 1:], alone * [0, 1], both)
    return np.where(suffices[..., :1], alone * [1, 0], only_second)


class Relief(NamedTuple):
    """For each limit, the direction that lowers its excess at the least rise in the objective."""

    directions: Floats
    gram: Floats  # how much each direction lowers each excess

    def move(self, excess: Floats) -> Floats:
        """The cheapest move that removes the `excess` over every limit, to first order."""
        moves: Floats = -(multipliers(self.gram, excess)[..., None] * self.directions).sum(axis=-2)
        return moves


class Newton:
    """Damped Newton steps, one for each of some radii.

    With limits, which are now exceeded by `excess`, they are the steps of sequential quadratic
    programming. The limits' prices are estimated from the coordinates that are not `bound`.
    """

    def __init__(self, models: Quadratics, excess: Floats, radii: Floats, bound: Mask) -> None:
        self._models, self._excess, self._radii = models, excess, radii[:, None]
        self.prices = np.zeros(excess.shape)
        self.slope, self.curvature = models.slope[:, 0], models.curvature[:, 0]  # the Lagrangian's
        if excess.size:
            normals = models.slope[:, 1:] * ~bound[:, None]
            within_reach = excess > -radii[-1] * np.sqrt(dot(normals, normals))
            normals = normals * within_reach[..., None]
            gram = dot(normals[:, :, None], normals[:, None])
            self.prices = multipliers(gram, -dot(normals, self.slope[:, None]))
            weights = self.prices[..., None]
            self.slope = self.slope + (weights * models.slope[:, 1:]).sum(axis=1)
            self.curvature = self.curvature + (weights[..., None] * models.curvature[:, 1:]).sum(1)

    def steps(self, movable: Mask, forced: Any = None) -> tuple[Floats, Relief | None]:
        """The steps, which are `forced` or 0 where not `movable`, and the way back to the limits.

        The second axis of both runs over the radii, or has the length 1 if all are alike.
        """
        push: Floats | float
        if forced is None:
            forced = push = 0.0
        else:
            forced = np.where(movable, 0.0, forced)
            push = dot(self.curvature[:, None], forced[:, :, None])
        values, vectors = np.linalg.eigh(
            self.curvature[:, None] * (movable[..., None] & movable[..., None, :])
        )
        into = vectors.swapaxes(-1, -2)
        force = dot(into, ((self.slope[:, None] + push) * movable)[:, :, None])
        # Each principal direction is damped just enough to keep its step within the radius.
        stiffness = np.maximum(values, abs(force) / self._radii)
        stiffness = np.maximum(stiffness, 1e-9 * stiffness.max(axis=-1, keepdims=True) + 1e-200)
        if not self._excess.size:
            return forced - dot(vectors, (force / stiffness)[:, :, None]) * movable, None

        slopes = self._models.slope[:, None] * movable[:, :, None]
        slopes[:, :, 0] += push * movable
        along = dot(into[:, :, None], slopes[..., None, :]) / stiffness[:, :, None]
        solved = dot(vectors[:, :, None], along[..., None, :]) * movable[:, :, None]
        directions = solved[:, :, 1:]
        relief = Relief(directions, dot(slopes[:, :, 1:, None], directions[:, :, None]))
        unlimited, normals = forced - solved[:, :, 0], self._models.slope[:, None, 1:]
        excess = self._excess[:, None] + dot(normals, unlimited[:, :, None])
        steps = unlimited + relief.move(excess)
        # Once more, allowing for the limits' curvature over that step.
        excess += self._models.change(steps)[..., 1:] - dot(normals, steps[:, :, None])
        moves = unlimited + relief.move(excess) - forced
        shrink = np.minimum(1.0, 2 * self._radii / abs(moves).max(axis=-1, keepdims=True))
        return forced + moves * shrink, relief
