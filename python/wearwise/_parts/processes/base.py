"""What every process of wear offers."""

from typing import Any

from wearwise._parts.base import Part
from wearwise._parts.rules import POSITIVE


class Process(Part):
    """Wear with independent increments. From age s to t the clock advances t^power − s^power."""

    power: float

    @property
    def mean(self) -> float:
        """The mean wear per unit of time^power."""
        raise NotImplementedError

    @property
    def variance(self) -> float:
        """The variance of the wear per unit of time^power."""
        raise NotImplementedError

    def _rough_failure_probability(self, wear: Any, clock: Any) -> Any:
        """Roughly the probability that a new unit has reached `wear` when the clock shows `clock`.

        It only sets the scale of the times that a search tries, so a gamma process with the same
        mean and variance will do. Any number may be an array.
        """
        from scipy import special

        rate = self.mean / self.variance
        return special.gammaincc(self.mean * rate * clock, rate * wear)


def checked_moments(mean: float, variance: float) -> tuple[float, float]:
    """The arguments of a process's `from_moments`, as positive floats."""
    mean = POSITIVE.check("from_moments: mean", mean)
    return mean, POSITIVE.check("from_moments: variance", variance)
