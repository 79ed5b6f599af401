"""The kinds of figure that several papers have."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple

from numpy.typing import ArrayLike

import wearwise as ww
from wearwise import plots
from wearwise._arrays import Floats
from wearwise.plots._costs import draw_lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Picture = Callable[["Axes"], object]
Lines = Callable[[], Mapping[str, ArrayLike]]
Spacing = Callable[[float, float, int], Floats]
"""Gives points from a first to a last value, as `numpy.linspace` does, but perhaps fewer."""

INTERVAL = "policy.schedule.interval"
TRIGGER = "policy.trigger.level"
REPAIR_LIMIT = "policy.action.level"
RTOL = 1e-4  # finer than a picture can show


class Axis(NamedTuple):
    """A number of a study, the values that it takes in a figure, and its label there."""

    label: str
    path: str
    values: Floats


def history(study: ww.Study, title: str, cycles: int) -> Picture:
    """One unit's simulated level."""
    return lambda ax: plots.sample_path(study, ax, cycles=cycles).set(title=title)


def levels(
    study: ww.Study, policy: str, cycles: int, after: Literal["visit", "restart"] = "visit"
) -> dict[str, Picture]:
    """One unit's history and the long-run law of its level, under the `policy` so described."""
    return {
        "sample-path": history(study, f"A unit's history under {policy}", cycles),
        "stationary-law": lambda ax: plots.stationary_law(
            study, ax, after=after, cycles=50_000
        ).set(title=f"The long-run law under {policy}"),
    }


def curves(title: str, across: str, up: str, x: Floats, compute: Lines) -> Picture:
    """A line against `x` for each label and array that `compute` gives."""

    def draw(ax: Axes) -> None:
        lines = [(label, x, heights) for label, heights in compute().items()]
        draw_lines(ax, lines, across, up).set(title=title)

    return draw


def comparison(
    studies: Mapping[str, ww.Study], axis: Axis, title: str, effort: float = 1.0
) -> Picture:
    """A line for each study: its cost along the axis, with any free numbers re-optimised."""

    def draw(ax: Axes) -> None:
        sweeps = {
            label: ww.sweep(study, {axis.path: axis.values}, rtol=RTOL, effort=effort)
            for label, study in studies.items()
        }
        plots.sensitivity(sweeps, ax).set(xlabel=axis.label, title=title)

    return draw


def surface(
    study: ww.Study, across: Axis, up: Axis, title: str, *, availability: bool = False
) -> Picture:
    """Contours over two numbers, with any free numbers re-optimised at each point."""

    def draw(ax: Axes) -> None:
        grid = {axis.path: axis.values for axis in (across, up)}
        plots.cost_surface(ww.sweep(study, grid, rtol=RTOL), ax, availability=availability)
        ax.set(xlabel=across.label, ylabel=up.label, title=title)

    return draw
