"""The papers' figures, drawn once and through few points, for the tests that read them."""

import functools

import numpy as np
from matplotlib.figure import Figure

from wearwise.plots._gallery import pictures


@functools.cache
def _pictures(paper):
    count = 2 if paper in ("hao_2020", "huynh_2021") else 3  # their searches are the slowest
    return pictures(paper, lambda first, last, _: np.linspace(first, last, count))


@functools.cache
def drawn(paper, name):
    _pictures(paper)[name](ax := Figure().subplots())
    return ax


def lines(paper, name):
    """The heights of each line of a figure, by its label."""
    return {line.get_label(): np.asarray(line.get_ydata()) for line in drawn(paper, name).lines}


def rising(values, axis=-1):
    return bool(np.all(np.diff(values, axis=axis) > 0))


def falling(values, axis=-1):
    return rising(-np.asarray(values), axis)


def local_minima(costs):
    """How many points of a grid are below all eight of their neighbours."""
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(costs, 1, constant_values=np.inf), (3, 3)
    )
    return int(np.sum(costs == around.min(axis=(2, 3))))
