"""What every process of wear offers."""

from typing import Annotated, Any, ClassVar, Self, TypeAlias

import numpy as np

from wearwise._parts.base import NewIn, Part
from wearwise._parts.rules import POSITIVE, Number

Spread: TypeAlias = Annotated[float, Number("a number from 0 to 10", 0, 10), NewIn(format=2)]

# Wear at failure over the variance-to-mean ratio: SciPy inverts the gamma law between these.
_SCALED_WEAR = (1e-100, 1e8)


def log_pace_variance(spread: Any) -> Any:
    """The variance of the logarithm of the pace. The mean of that logarithm is minus half of it."""
    return np.log1p(spread**2)


class Process(Part):
    """Wear with independent increments. From age s to t the clock advances t^power − s^power.

    Each unit has a pace, which multiplies its mean wear rate. Paces are lognormal, with the mean 1
    and the coefficient of variation `spread`, and are drawn afresh at each repair or replacement.
    """

    power: float
    spread: float
    _can_fall: ClassVar[bool] = False
    _label: ClassVar[str] = ""  # its name in a sentence, if that has capitals

    @classmethod
    def from_moments(
        cls, *, mean: float, variance: float, power: float = 1.0, spread: float = 0.0
    ) -> Self:
        """The process whose wear has this mean and variance per unit of time^power.

        The variance is that of one unit of the pace 1, and `spread` adds to it across a fleet.
        """
        mean = POSITIVE.check("from_moments: mean", mean)
        variance = POSITIVE.check("from_moments: variance", variance)
        return cls(**cls._parameters(mean, variance), power=power, spread=spread)  # type: ignore[call-arg]

    @staticmethod
    def _parameters(mean: float, variance: float) -> dict[str, float]:
        """The process's own two parameters, for this mean and variance."""
        raise NotImplementedError

    @property
    def mean(self) -> float:
        """The mean wear per unit of time^power."""
        raise NotImplementedError

    @property
    def variance(self) -> float:
        """The variance of the wear per unit of time^power, for a unit of the pace 1."""
        raise NotImplementedError

    def _nominal_life(self, wear: Any) -> Any:
        """The age at which the mean wear reaches `wear`. Any number may be an array."""
        return (wear / self.mean) ** (1 / self.power)

    def _rough_life(self, wear: Any, share: Any) -> Any:
        """Roughly the age by which a `share` of new units of the pace 1 have reached `wear`.

        It only sets the scale of the times that a search tries, so a gamma process with the same
        mean and variance will do. Any number may be an array.
        """
        from scipy import special

        scaled = np.clip(wear * (self.mean / self.variance), *_SCALED_WEAR)
        return self._nominal_life(wear * special.gdtrib(1.0, 1 - share, scaled) / scaled)
