"""Numbers as they stand in a sentence about a policy."""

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
