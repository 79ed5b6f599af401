"""Means, standard errors and quantiles of futures that arrive in blocks and are not kept."""

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats

# A quantile comes from bins that are 2^-13, or about 0.01 %, wide: a bin is a double with only 13
# of the 52 bits of its fraction. The bits that this frees hold the number of the column.
_DROPPED_BITS = 39


class Moments:
    """The running mean of arrays of one shape, and its standard error."""

    def __init__(self) -> None:
        self.count = 0
        self._first = self._sums = self._squares = np.zeros(())

    def add(self, values: Floats) -> None:
        """Take in a block, whose first axis runs over the futures."""
        if self.count == 0:
            self._first = values[0].copy()  # sums of differences from it lose no digits
        differences = values - self._first
        self._sums = self._sums + differences.sum(axis=0)
        self._squares = self._squares + np.einsum("i...,i...->...", differences, differences)
        self.count += len(values)

    @property
    def mean(self) -> Floats:
        """The mean so far."""
        return np.maximum(self._first + self._sums / self.count, 0)

    @property
    def standard_error(self) -> Floats:
        """That of the mean."""
        scatter = np.maximum(self._squares - self._sums**2 / self.count, 0)
        return np.sqrt(scatter / (self.count * (self.count - 1)))


class Histograms:
    """The laws of some columns of values that are 0 or more.

    Each bin keeps the greatest value that fell in it. So a quantile is a value that did occur, and
    is exact where the values are few, as counts and a small fleet's costs are.
    """

    def __init__(self) -> None:
        self._keys: NDArray[np.int64] = np.zeros(0, dtype=np.int64)
        self._counts: Floats = np.zeros(0)
        self._greatest: Floats = np.zeros(0)

    def add(self, values: Floats) -> None:
        """Take in a block with a row for each future."""
        ordered = np.sort(np.abs(values.T, order="C"), axis=1)
        keys = ordered.view(np.int64) >> _DROPPED_BITS
        keys = (keys + (np.arange(len(keys))[:, None] << (63 - _DROPPED_BITS))).ravel()
        lasts = np.flatnonzero(np.diff(keys, append=-1))
        self._keys, bins = np.unique(np.append(self._keys, keys[lasts]), return_inverse=True)
        counts = np.append(self._counts, np.diff(lasts, prepend=-1))
        self._counts = np.bincount(bins, counts).astype(float)
        greatest = np.zeros(len(self._keys))
        np.maximum.at(greatest, bins, np.append(self._greatest, ordered.ravel()[lasts]))
        self._greatest = greatest

    def quantile(self, probability: float) -> Floats:
        """For each column, the least value that at least this share of the futures do not pass."""
        columns = int(self._keys[-1] >> (63 - _DROPPED_BITS)) + 1
        running = np.cumsum(self._counts)
        futures = running[-1] / columns
        ranks = futures * np.arange(columns) + np.ceil(probability * futures - 1e-9)
        return np.asarray(self._greatest[np.searchsorted(running, ranks)])
