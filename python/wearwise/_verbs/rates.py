"""A figure for each kind of event."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from wearwise._display import Section, figure

T = TypeVar("T")


@dataclass(frozen=True)
class Rates(Generic[T]):
    """A figure for each kind of event, per unit of calendar time.

    `inspections` counts the exact ones and `repairs` the successful ones. The last three are
    shares of time: `downtime` is spent failed and not yet found, `planned_outage` in inspections,
    repairs and preventive replacements, and `corrective_outage` in corrective replacements.
    As a cost by cause, each figure is money per unit of time.
    """

    inspections: T
    noisy_inspections: T
    repairs: T
    failed_repairs: T
    preventive: T
    corrective: T
    downtime: T
    planned_outage: T
    corrective_outage: T


def split_figures(figures: Sequence[T]) -> tuple[T, T, Rates[T], Rates[T]]:
    """The core's figures as the cost rate, the availability, the rates and the cost by cause."""
    middle = 1 + len(figures) // 2
    return figures[0], figures[1], Rates(*figures[2:middle]), Rates(*figures[middle:])


def events_section(
    rates: Rates[float], costs: Rates[float], errors: Rates[float] | None = None
) -> Section:
    """The table of the events that happen, with their rates and costs."""
    total = sum(vars(costs).values())
    rows = []
    for name, rate in vars(rates).items():
        if rate > 0:
            cost = getattr(costs, name)
            spread = f" ± {figure(getattr(errors, name), 2)}" if errors else ""
            share = f"{100 * cost / total:.1f} %" if total > 0 else ""
            rows.append((name.replace("_", " "), figure(rate) + spread, figure(cost), share))
    return Section(rows=rows, header=("event", "rate", "cost rate", "share"))
