"""The laws of an increment, written by its mean and variance, for whole arrays of increments."""

import math
from typing import Any, ClassVar

import numpy as np

from wearwise._arrays import Floats
from wearwise._parts.processes import GammaProcess, InverseGaussianProcess, Process


class Family:
    """A kind of process. An increment's `shape` is its squared mean over its variance."""

    name: ClassVar[str]
    label: ClassVar[str]
    process: ClassVar[type[GammaProcess] | type[InverseGaussianProcess]]
    exponents: ClassVar[dict[str, tuple[int, int]]]
    """The process's own parameters, as powers of its mean and of its variance."""
    variance_growth: ClassVar[int]
    """The power of the mean that the variance follows while `rate` or `lam` stays as it is."""

    def log_density(self, ratio: Floats, shape: Floats) -> Floats:
        """The log-density of an increment's `ratio` to its mean."""
        raise NotImplementedError

    def _tail(self, ratio: Floats, shape: Floats) -> Floats:
        raise NotImplementedError

    def best_shape(self, ratio: Floats, spans: Floats) -> float:
        """The most likely shape per unit of the clock. The ratios must not all be 1."""
        raise NotImplementedError

    def exceeds(self, wear: Any, mean: Any, variance: Any) -> Floats:
        """The probability that an increment with this mean and variance reaches `wear`."""
        wear, mean, variance = np.broadcast_arrays(wear, mean, variance)
        result = np.where(wear > 0, 0.0, 1.0)
        open_ = (wear > 0) & (mean > 0) & (variance > 0)
        mean = mean[open_]
        result[open_] = self._tail(wear[open_] / mean, mean * (mean / variance[open_]))
        return result


class _Gamma(Family):
    name = label = "gamma"
    process = GammaProcess
    exponents: ClassVar = {"shape": (2, -1), "rate": (1, -1)}
    variance_growth = 1

    def log_density(self, ratio: Floats, shape: Floats) -> Floats:
        from scipy.special import gammaln

        scaled = shape * ratio
        return shape * np.log(scaled) - scaled - np.log(ratio) - gammaln(shape)

    def _tail(self, ratio: Floats, shape: Floats) -> Floats:
        from scipy.special import gammaincc

        return gammaincc(shape, shape * ratio)

    def best_shape(self, ratio: Floats, spans: Floats) -> float:
        from scipy.optimize import brentq
        from scipy.special import digamma

        gap = float(spans @ (ratio - 1 - np.log(ratio)))
        # Regular inspections have few distinct spans, and digamma is the costly part.
        distinct, counts = np.unique(spans, return_counts=True)
        totals = distinct * counts

        def score(inverse: float) -> float:
            shape = distinct / inverse
            return float(totals @ (np.log(shape) - digamma(shape))) - gap

        # log(a) − digamma(a) lies between 1/(2a) and 1/a, which brackets the root.
        unit = gap / len(ratio)
        return 1 / brentq(score, 0.9 * unit, 2.2 * unit, xtol=1e-13 * unit)


class _InverseGaussian(Family):
    name = "inverse_gaussian"
    label = "inverse Gaussian"
    process = InverseGaussianProcess
    exponents: ClassVar = {"mu": (1, 0), "lam": (3, -1)}
    variance_growth = 3

    def log_density(self, ratio: Floats, shape: Floats) -> Floats:
        misfit = shape * (ratio - 1) ** 2 / ratio
        return 0.5 * (np.log(shape / (2 * math.pi)) - misfit) - 1.5 * np.log(ratio)

    def _tail(self, ratio: Floats, shape: Floats) -> Floats:
        from scipy.special import erfc, erfcx

        root = np.sqrt(shape / (2 * ratio))
        near = root * (ratio - 1)
        tail = erfc(near) - np.exp(-(near**2)) * erfcx(root * (ratio + 1))
        return np.clip(0.5 * tail, 0.0, 1.0)

    def best_shape(self, ratio: Floats, spans: Floats) -> float:
        return len(ratio) / float(spans @ ((ratio - 1) ** 2 / ratio))


FAMILIES = {family.name: family for family in (_Gamma(), _InverseGaussian())}


def family_of(process: Process) -> Family:
    """The family that `process` belongs to."""
    return next(family for family in FAMILIES.values() if isinstance(process, family.process))
