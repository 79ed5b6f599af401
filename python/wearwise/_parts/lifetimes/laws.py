"""The law of a component's time to failure."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np

from wearwise._errors import InputError, shown, suggestion
from wearwise._parts.base import Condition, Part, part
from wearwise._parts.lifetimes.hazard_table import DEGREE, MAX_PIECES, quantile, tabulate
from wearwise._parts.rules import FINITE, POSITIVE, POSITIVE_OR_INFINITE, Each, Number, Role, Rule

_NEGLIGIBLE = 1e-9  # the probability of a negative life that is ignored
_TRUNCATE = "Use a distribution of positive times, or truncate this one at 0."


class Lifetime(Part):
    """The law of a component's time to failure."""

    def _rough_failure_probability(self, time: Any) -> Any:
        """Roughly the probability of a failure by `time`, to set the scale of a search."""
        raise NotImplementedError


@part
class Weibull(Lifetime):
    """A life that exceeds t with probability exp(−(t / `scale`)^`shape`).

    `scale` (β) is a time, and `shape` (α) has no unit.
    """

    shape: Annotated[float, POSITIVE]
    scale: Annotated[float, POSITIVE]

    def _rough_failure_probability(self, time: Any) -> Any:
        return -np.expm1(-((time / self.scale) ** self.shape))


def scipy_family(name: object) -> Any:
    """The continuous family of `scipy.stats` that has this name, or None."""
    from scipy import stats

    family = vars(stats).get(name) if isinstance(name, str) else None
    return family if isinstance(family, stats.rv_continuous) else None


class _FamilyName(Rule):
    def check(self, name: str, value: object) -> Any:
        if scipy_family(value) is None:
            common = ("expon", "fisk", "gamma", "invgauss", "lognorm", "truncnorm", "weibull_min")
            raise InputError(
                f"{name} must name a continuous distribution of scipy.stats, got {shown(value)}. "
                + suggestion(value, common)
            )
        return value


@part
class ScipyLifetime(Lifetime):
    """A life with the law `scipy.stats.<name>(*shapes, loc=loc, scale=scale)`.

    `loc` and `scale` are times. `ComponentGroup` makes one of a frozen SciPy distribution.
    """

    name: Annotated[str, _FamilyName()]
    shapes: Annotated[tuple[float, ...], Each(Number("a number", -math.inf, math.inf), 8)] = ()
    loc: Annotated[float, FINITE] = 0.0
    scale: Annotated[float, POSITIVE] = 1.0

    def _conditions(self) -> Iterator[Condition]:
        family = scipy_family(self.name)
        subject = f"ScipyLifetime: {self.name} with shapes {list(self.shapes)}"
        wanted = f"its shapes ({family.shapes})" if family.shapes else "no shapes"
        yield len(self.shapes) == family.numargs, lambda: f"{subject} is wrong. Give {wanted}."
        start = family.support(*self.shapes)[0]
        yield ~np.isnan(start), lambda: f"{subject} is not defined. Check {wanted}."
        if np.any(self.loc + self.scale * start < 0):
            earliest = self.loc + self.scale * family.ppf(_NEGLIGIBLE, *self.shapes)
            yield (
                earliest >= 0,
                lambda: f"{subject} and loc {self.loc:g} allows negative lives. {_TRUNCATE}",
            )

    def _rough_failure_probability(self, time: Any) -> Any:
        return scipy_family(self.name).cdf(time, *self.shapes, loc=self.loc, scale=self.scale)


@part
class TabulatedLifetime(Lifetime):
    """A SciPy distribution that has no name in `scipy.stats`, kept as its `hazard_table`.

    `start` and `end`, the ends of its support, are times.
    """

    start: Annotated[float, FINITE]
    end: Annotated[float, POSITIVE_OR_INFINITE]
    knots: Annotated[tuple[float, ...], Each(FINITE, MAX_PIECES + 1)]
    log_hazards: Annotated[tuple[float, ...], Each(FINITE, MAX_PIECES * DEGREE + 1)]

    def _conditions(self) -> Iterator[Condition]:
        damaged = "TabulatedLifetime: the table is damaged. Build it again from its distribution."
        pieces = len(self.knots) - 1
        yield pieces > 0 and len(self.log_hazards) == pieces * DEGREE + 1, damaged.__str__
        rising = np.all(np.diff(self.knots) > 0) & np.all(np.diff(self.log_hazards) >= 0)
        yield rising & (self.start < self.end), damaged.__str__

    def _rough_failure_probability(self, time: Any) -> Any:
        span = np.where(np.isinf(self.end), 1.0, np.maximum(self.end - time, 0.0))
        place = np.log(np.maximum(time - self.start, 0.0) / span)
        at_knots = self.log_hazards[::DEGREE]
        return -np.expm1(-np.exp(np.interp(place, self.knots, at_knots, -np.inf, np.inf)))

    def __repr__(self) -> str:
        return f"<TabulatedLifetime from {self.start:g} to {self.end:g}>"


class AnyLifetime(Role):
    """A Lifetime, or a continuous SciPy distribution, which becomes one."""

    def check(self, name: str, value: object) -> Any:
        """Return the Lifetime."""
        if isinstance(value, Lifetime):
            return value
        if not hasattr(value, "cdf") or not hasattr(value, "support") or isinstance(value, type):
            raise InputError(
                f"{name} must be a Weibull(shape, scale) or a continuous SciPy distribution, such "
                f"as scipy.stats.lognorm(0.5, scale=1000), got {shown(value)}."
            )
        return _from_scipy(name, value)


def _from_scipy(name: str, distribution: Any) -> Lifetime:
    family = getattr(distribution, "dist", distribution)
    if any("discrete" in base.__name__.lower() for base in type(family).__mro__):
        raise InputError(f"{name} is a discrete distribution. Give a continuous one.")
    if family is distribution and getattr(family, "shapes", None):
        raise InputError(f"{name} lacks its parameters. Call it: {family.name}({family.shapes}).")
    if type(family) is type(scipy_family(getattr(family, "name", None))):
        keys = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(keys, getattr(distribution, "args", ()), strict=False))
        given |= getattr(distribution, "kwds", {})
        shapes = tuple(given.pop(key) for key in keys[:-2])
        return ScipyLifetime(family.name, shapes, **given)
    start = distribution.support()[0]
    if np.ndim(start):
        raise InputError(f"{name} holds an array of distributions. Give one for each group.")
    if start < 0 and quantile(distribution, _NEGLIGIBLE) < 0:
        raise InputError(f"{name} allows negative lives. {_TRUNCATE}")
    return TabulatedLifetime(*tabulate(distribution))
