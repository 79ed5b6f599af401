"""What a policy does to the level: its laws, and the outcomes of inspections."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from wearwise._arrays import Floats
from wearwise._display import Result, Section, figure
from wearwise._parts.asset import Asset
from wearwise._verbs.options import elementwise


@dataclass(frozen=True, repr=False, eq=False)
class LevelLaw(Result):
    """The law of a level: the probability `atom` of being as new, and a density elsewhere.

    Levels are readings. The density is a polynomial on each cell of a fine mesh, with no error
    estimate of its own; docs/method.md gives its accuracy.
    """

    atom: float
    _pieces: Floats  # in shares of the wear at failure: two ends, a Legendre series
    _asset: Asset

    def _series(self, levels: Floats, *, integrated: bool) -> Floats:
        shares = (levels - self._asset.new_level) / self._range()
        total = np.zeros_like(shares)
        for low, high, *series in self._pieces:
            x = np.clip(2 * (shares - low) / (high - low) - 1, -1, 1)
            if integrated:
                total += legendre.legval(x, legendre.legint(series, lbnd=-1)) * (high - low) / 2
            else:
                total += np.where((shares >= low) & (shares < high), legendre.legval(x, series), 0)
        return np.maximum(total, 0)

    def _range(self) -> float:
        return self._asset.failure_level - self._asset.new_level

    def pdf(self, level: ArrayLike) -> Any:
        """The density at `level`, per unit of level. It integrates to 1 − `atom`."""
        return elementwise(
            lambda x: self._series(x, integrated=False) / abs(self._range()), "level", level
        )

    def cdf(self, level: ArrayLike) -> Any:
        """The probability of a reading of at most `level`, the atom included."""

        def below(levels: Floats) -> Floats:
            less_worn = self._series(levels, integrated=True)
            density = less_worn if self._range() > 0 else 1 - self.atom - less_worn
            return np.clip(density + self.atom * (levels >= self._asset.new_level), 0, 1)

        return elementwise(below, "level", level)

    def mean(self) -> float:
        """The mean reading."""
        low, high, flat, slope = self._pieces[:, :4].T
        share = np.sum((high - low) * (flat * (low + high) / 2 + slope * (high - low) / 6))
        return float(self._asset.new_level + share * self._range())

    def _sections(self) -> Sequence[Section]:
        rows = [
            ("probability of being as new", figure(self.atom)),
            ("mean level", figure(self.mean())),
        ]
        return [Section("Law of the level", rows)]


@dataclass(frozen=True, repr=False, eq=False)
class InspectionOutcomes(Result):
    """The probabilities of each outcome at the first, second, ... inspection since a replacement.

    A positive is a reading that fires the trigger, and it is true if the level would fire it too.
    The four add up to `reached`, the probability that the inspection finds the unit still working.
    None has a unit.
    """

    true_positive: Floats
    false_positive: Floats
    true_negative: Floats
    false_negative: Floats
    reached: Floats

    def _sections(self) -> Sequence[Section]:
        columns = vars(self)
        rows = [
            (str(number), *(figure(value, 4) for value in row))
            for number, row in enumerate(zip(*columns.values(), strict=True), start=1)
        ]
        header = ("inspection", *(name.replace("_", " ") for name in columns))
        return [Section("Outcomes of the inspections", rows, header)]
