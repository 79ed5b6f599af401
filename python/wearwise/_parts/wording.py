"""Numbers as they stand in a sentence about a policy."""

import math
from dataclasses import dataclass

from wearwise._display import figure
from wearwise._parts.rules import Free


def said(value: float | Free, unit: str = "") -> str:
    """A number to three digits, with its unit."""
    text = "(free)" if isinstance(value, Free) else figure(value, 3)
    return f"{text} {unit}".rstrip()


def percent(probability: float | Free) -> str:
    """A probability as a percentage, with the digits that tell it from 0 and from 100."""
    if isinstance(probability, Free):
        return "(free)"
    if probability > 0.9:
        return f"{figure(100 - float(figure(100 * (1 - probability), 2)), 15)} %"
    return f"{figure(100 * probability, 3)} %"


@dataclass(frozen=True)
class Voice:
    """How to speak of one asset's times and levels."""

    time_unit: str = ""
    new_level: float = 0.0
    failure_level: float = math.inf

    def time(self, value: float | Free) -> str:
        """A time, with its unit."""
        return said(value, self.time_unit)

    def level(self, value: float | Free) -> str:
        """A reading to three digits of the way to failure, which may be a small part of it."""
        if isinstance(value, Free):
            return said(value)
        span = abs(self.failure_level - self.new_level)
        return figure(value, 3 + round(math.log10(max(abs(value) / span, 1))))

    @property
    def beyond(self) -> str:
        """The word for nearer to failure."""
        return "above" if self.failure_level > self.new_level else "below"

    @property
    def short_of(self) -> str:
        """The word for nearer to new."""
        return "below" if self.failure_level > self.new_level else "above"
