"""Piecewise polynomials that stand in for a function that the core cannot call.

Each piece is a Legendre series on its cell mapped to [−1, 1]. It interpolates the function at the
Gauss points, and is checked at other points, which include the cell's ends.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from wearwise._arrays import Floats, Mask

TERMS = 8
MOST_CELLS = 40_000
TOLERANCE = 1e-10

_GAUSS = legendre.leggauss(TERMS)[0]
_TO_SERIES = np.linalg.inv(legendre.legvander(_GAUSS, TERMS - 1))
_CHECKS = np.linspace(-1, 1, 17)
_AT_CHECKS = legendre.legvander(_CHECKS, TERMS - 1)
_SAMPLES = (1 + np.concatenate([_GAUSS, _CHECKS])) / 2
_PLANE_CHECKS = np.linspace(-1, 1, 7) * (1 - 1e-9)  # inside a cell, whose ends may be jumps
_AT_PLANE_CHECKS = legendre.legvander(_PLANE_CHECKS, TERMS - 1)

_FIRST_CELLS = 32  # so that a feature wider than 0.2 % of the range cannot fall between samples
_CHILDREN = 8
_ISOLATED = 3e-4  # a cell this narrow that alone does not fit is searched for a break
_ZOOM = np.linspace(0, 1, 33)
_LEAST_KINK = 1e-2  # a smaller change of slope is resolved, but not listed as a break
_NOISE = 1e-7  # a misfit this small, and all over a cell, is the function's own rounding
_NO_EFFECT = 1e-13  # a misfit times a width that can change no result


class TooRoughError(Exception):
    """The function needs more than `MOST_CELLS` pieces."""


class Line(NamedTuple):
    """A function of one variable: its pieces' edges and series, and where it jumps or kinks."""

    edges: Floats
    series: Floats
    breaks: Floats


def _cuts(count: int) -> Floats:
    """Nearly even shares from 0 to 1. None is round, since a break on a cut would go unseen."""
    even = np.linspace(0, 1, count + 1)
    return even + even * (1 - even) / (np.pi * count)


def _divided(low: Floats, high: Floats, count: int) -> tuple[Floats, Floats]:
    edges = low[:, None] + (high - low)[:, None] * _cuts(count)
    edges[:, -1] = high
    return edges[:, :-1].ravel(), edges[:, 1:].ravel()


def fit_line(function: Callable[[Floats], Floats], end: float, resolution: float) -> Line:
    """The function from 0 up to `end`. It cannot tell apart points closer than `resolution`."""
    low, high = _divided(np.zeros(1), np.array([end]), _FIRST_CELLS)
    siblings = np.arange(len(low))  # the cells cut from one cell share a number
    starts: list[Floats] = []
    pieces, breaks = [], [0.0, end]
    while len(low):
        if len(low) + sum(map(len, starts)) > MOST_CELLS:
            raise TooRoughError
        width = high - low
        last = np.maximum(high - resolution, low)  # the upper end belongs to the next cell
        values = function(np.minimum(low[:, None] + width[:, None] * _SAMPLES, last[:, None]))
        series = values[:, :TERMS] @ _TO_SERIES.T
        misfit = abs(series @ _AT_CHECKS.T - values[:, TERMS:]).max(axis=1)
        rounding = 16 * resolution * np.ptp(values, axis=1) / width
        narrowest = width < 32 * _CHILDREN * resolution
        series[narrowest] = values[narrowest, TERMS, None] * np.eye(1, TERMS)
        failed = (misfit > TOLERANCE + rounding) & ~narrowest
        failures = np.bincount(siblings, failed)[siblings]
        failed &= (failures < _CHILDREN - 2) | ((misfit > _NOISE) & (misfit * width > _NO_EFFECT))
        starts.append(low[~failed])
        pieces.append(series[~failed])

        isolated = ((failures <= 2) & (width < _ISOLATED))[failed]
        low, high = low[failed], high[failed]
        found = np.full(len(low), np.nan)
        if isolated.any():
            isolated &= ~np.isin(low, breaks) & ~np.isin(high, breaks)
            found[isolated] = _locate(function, low[isolated], high[isolated], resolution)
        broken = (found > low) & (found < high)
        breaks += found[broken].tolist()
        lows, highs = _divided(low[~broken], high[~broken], _CHILDREN)
        siblings = np.arange(len(lows) + 2 * broken.sum())
        siblings[: len(lows)] //= _CHILDREN
        low = np.concatenate([lows, low[broken], found[broken]])
        high = np.concatenate([highs, found[broken], high[broken]])
    edges = np.concatenate(starts)
    order = edges.argsort()
    return Line(np.append(edges[order], end), np.concatenate(pieces)[order], np.sort(breaks[2:]))


def _locate(
    function: Callable[[Floats], Floats], low: Floats, high: Floats, resolution: float
) -> Floats:
    """Where the function or its slope jumps in each cell, or NaN if it is smooth there.

    It zooms in on the largest second difference. Divided by the spacing, that stays about the same
    at a kink, grows at a jump, and falls with the spacing where the function is smooth.
    """
    found, cells = np.full(len(low), np.nan), np.arange(len(low))
    least_strength = np.full(len(low), _LEAST_KINK)
    while len(cells):
        points = low[:, None] + (high - low)[:, None] * _ZOOM
        values, spacing = function(points), (high - low) * _ZOOM[1]
        steps = values[:, 1:] - values[:, :-1]
        bends, rows = abs(steps[:, 1:] - steps[:, :-1]), np.arange(len(cells))
        peak = bends.argmax(axis=1)
        bend = bends[rows, peak]
        sharp = bend > least_strength * spacing
        done = sharp & ((spacing < resolution / 8) | (bend < 2e-14 * (1 + abs(values[:, 0]))))
        # At a jump, the break is the first point that has the new value.
        later = abs(steps[rows, peak + 1]) > abs(steps[rows, peak])
        found[cells[done]] = points[rows, peak + 1 + later][done]
        going = sharp & ~done
        low, high = points[rows, peak][going], points[rows, peak + 2][going]
        cells, least_strength = cells[going], np.maximum(bend / spacing / 6, _LEAST_KINK)[going]
    return found


class Tree:
    """A k-d tree over the unit square, with a series in each leaf.

    A node is three numbers: its axis, or −1 for a leaf; its cut; and the index of its lower child,
    which the upper child follows, or of its series.
    """

    def __init__(self, terms: int) -> None:
        self.nodes: list[tuple[float, float, float]] = [(-1, 0, 0)]
        self.series: list[Floats] = []
        self._terms, self._leaves = terms, 0

    def divide(self, node: int, axis: int, cuts: Sequence[float]) -> list[int]:
        """Cut a leaf along an axis, and give the new leaves in order."""
        if not cuts:
            return [node]
        middle, first = len(cuts) // 2, len(self.nodes)
        self.nodes[node] = axis, cuts[middle], first
        self.nodes += [(-1, 0, 0)] * 2
        lower = self.divide(first, axis, cuts[:middle])
        return lower + self.divide(first + 1, axis, cuts[middle + 1 :])

    def fill(self, nodes: Sequence[int], series: Floats) -> None:
        """Give some leaves their series. Terms that are left out are 0."""
        for place, node in enumerate(nodes, self._leaves):
            self.nodes[node] = -1, 0, place
        self._leaves += len(nodes)
        self.series.append(np.zeros((len(nodes), self._terms)))
        self.series[-1][:, : series.shape[1]] = series

    def fill_line(self, node: int, line: Line) -> None:
        """Make a leaf into a function of the first axis alone."""
        self.fill(self.divide(node, 0, line.edges[1:-1].tolist()), line.series)


def fit_plane(
    function: Callable[[Floats, Floats], Floats],
    tree: Tree,
    node: int,
    edges: tuple[Floats, Floats],
    tolerance: float,
) -> float:
    """Make a leaf into a function of both axes, starting from the grid with these `edges`.

    Kinks may run along curves, where no cell fits. So cells are halved until the mean misfit over
    the area is within `tolerance`, or they number `MOST_CELLS`. That mean is returned.
    """
    across, up = edges
    columns = tree.divide(node, 0, across[1:-1].tolist())
    nodes = np.array([tree.divide(column, 1, up[1:-1].tolist()) for column in columns]).ravel()
    low, high = (
        np.stack(np.meshgrid(across[part], up[part], indexing="ij"), axis=-1).reshape(-1, 2)
        for part in (slice(-1), slice(1, None))
    )
    area = np.ptp(across) * np.ptp(up)
    series, error = _fit_cells(function, low, high)
    while error.sum() > tolerance * area and len(nodes) < MOST_CELLS:
        worst: Mask = error >= max(error.mean(), error.max() / 1000) * (1 - 1e-12)
        sizes = abs(series[worst])
        # Cut across the axis on which the series converges more slowly.
        axis = (sizes[:, -2:].sum(axis=(1, 2)) > sizes[:, :, -2:].sum(axis=(1, 2))).astype(int)
        # A kink that only clips a corner leaves no trace in the series: cut the longer side.
        tails = sizes[:, -2:].sum(axis=(1, 2)) + sizes[:, :, -2:].sum(axis=(1, 2))
        shape = high[worst] - low[worst]
        axis = np.where(tails * shape.prod(axis=1) < error[worst] / 10, shape.argmax(axis=1), axis)
        cut, middle = np.eye(2, dtype=bool)[axis], (low[worst] + high[worst]) / 2
        halves = [
            tree.divide(parent, along, [at])
            for parent, along, at in zip(
                nodes[worst].tolist(), axis.tolist(), middle[cut].tolist(), strict=True
            )
        ]
        lows = np.concatenate([low[worst], np.where(cut, middle, low[worst])])
        highs = np.concatenate([np.where(cut, middle, high[worst]), high[worst]])
        added = np.transpose(halves).ravel(), lows, highs, *_fit_cells(function, lows, highs)
        nodes, low, high, series, error = (
            np.concatenate([old[~worst], new])
            for old, new in zip((nodes, low, high, series, error), added, strict=True)
        )
    tree.fill(nodes.tolist(), series.reshape(len(nodes), -1))
    return float(error.sum() / area)


def _fit_cells(
    function: Callable[[Floats, Floats], Floats], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Each cell's series, by degree on the second axis and the first, and its misfit times area."""

    def sampled(places: Floats) -> Floats:
        points = low[..., None] + (high - low)[..., None] * (1 + places) / 2
        return function(*np.broadcast_arrays(points[:, 0, None, :], points[:, 1, :, None]))

    series = _TO_SERIES @ sampled(_GAUSS) @ _TO_SERIES.T
    misfit = abs(_AT_PLANE_CHECKS @ series @ _AT_PLANE_CHECKS.T - sampled(_PLANE_CHECKS))
    return series, misfit.mean(axis=(1, 2)) * (high - low).prod(axis=1)
