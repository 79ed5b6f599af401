"""Pictures of how the cost depends on a study's numbers."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from wearwise._arrays import Floats
from wearwise._batches import Batch, Frontier, evaluate_many
from wearwise._display import figure
from wearwise._errors import InputError
from wearwise._optimize import Optimum
from wearwise._parts import paths
from wearwise._parts.study import Study
from wearwise.plots._axes import BLUE, GREY, RED, axes, expect, legend_below, matplotlib
from wearwise.plots._grids import Grid, grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T")

_BANDS = 14
# Points beyond this share of a grid have one colour, or the worst would take up the scale.
_BANDED_SHARE = 0.85
_MOST_MARKERS = 30
_STYLES = (("o", "-"), ("s", "--"), ("^", "-."), ("D", ":"), ("v", "-"))


def cost_surface(
    surface: Batch,
    ax: Axes | None = None,
    *,
    optimum: Optimum | None = None,
    availability: bool = False,
) -> Axes:
    """Draw contours of the cost rate (money per unit of time) from a `sweep` over two paths.

    The first path runs across. The bands are narrowest near the least cost, so that basins show,
    and rows that failed are blank. A star marks the best point of the grid, or else `optimum`, a
    result of `optimize`, whose runners-up get dots. With `availability`, the contours are
    of that share of time, and the highest is best.
    """
    column, sign = ("availability", -1) if availability else ("cost_rate", 1)
    found = grid("surface", surface, column, (2,))
    (across, up), scores = found.values, sign * found.column
    marks = _marks(found, scores, optimum)
    least, cap = np.nanmin(scores), np.nanquantile(scores, _BANDED_SHARE)
    span = max(cap - least, 1e-6 * abs(least)) or 1.0  # a flat surface is one band, not noise
    levels = np.sort(sign * (least + span * np.linspace(0, 1, _BANDS + 1) ** 2))

    ax = axes(ax)
    extend = "min" if availability else "max"
    bands = ax.contourf(
        across,
        up,
        np.ma.masked_invalid(found.column.T),
        levels,
        cmap="viridis" if availability else "viridis_r",
        norm=matplotlib("colors").BoundaryNorm(levels, 256, extend=extend),
        extend=extend,
    )
    digits = int(np.clip(np.ceil(np.log10(abs(levels).max() / span)) + 3, 3, 12))
    bar = ax.figure.colorbar(bands, ax=ax, label=_words(column))
    bar.set_ticks(levels[::2].tolist(), labels=[figure(level, digits) for level in levels[::2]])
    for index, (label, points) in enumerate(marks.items()):
        marker, colour, size = ("o", "white", 6) if index else ("*", RED, 15)
        (dots,) = ax.plot(*np.transpose(points), marker, label=label, clip_on=False)
        dots.set(mfc=colour, mec="black", mew=0.7, ms=size, zorder=4 - index)
    ax.set(xlabel=found.paths[0], ylabel=found.paths[1])
    legend_below(ax, 2)
    return ax


def _marks(found: Grid, scores: Floats, optimum: Optimum | None) -> dict[str, list[list[float]]]:
    """The points to mark on a surface by label, the best first."""
    if optimum is None:
        at = np.unravel_index(np.nanargmin(scores), scores.shape)
        best = [line[index] for line, index in zip(found.values, at, strict=True)]
        return {f"best on the grid: {figure(found.column[at], 5)}": [best]}
    expect("optimum", optimum, Optimum, "the result of optimize")
    best, *others = (
        [paths.lookup(each.study, path) for path in found.paths]
        for each in (optimum.evaluation, *optimum.local_optima)
    )

    def inside(point: list[float]) -> bool:
        return all(line[0] <= x <= line[-1] for x, line in zip(point, found.values, strict=True))

    value = optimum.cost_rate if optimum.objective == "cost" else optimum.availability
    label = f"optimum: {figure(value, 5)}"
    if not inside(best):
        label += f", off the grid at ({figure(best[0], 4)}, {figure(best[1], 4)})"
        best = [np.nan, np.nan]
    rivals = list(filter(inside, others))
    return {label: [best]} | ({"runners-up": rivals} if rivals else {})


def sensitivity(
    sweeps: Batch | Mapping[str, Batch], ax: Axes | None = None, *, column: str = "cost_rate"
) -> Axes:
    """Draw a `column` of a `sweep`, in the study's units, against the first path swept.

    A second path gives a line for each of its values. To compare policies, give sweeps by label.
    `column` is "cost_rate", "availability", a rate such as "rates.repairs", or the path of a number
    that the sweep optimised. Rows that failed leave gaps.
    """
    grids = {
        label: grid("sweeps", batch, column, (1, 2))
        for label, batch in _labelled("sweeps", sweeps).items()
    }
    swept = list(dict.fromkeys(found.paths[0] for found in grids.values()))
    if len(swept) > 1:
        raise InputError(
            f"sweeps vary different numbers: {', '.join(swept)}. Draw each on its own axes."
        )
    lines = []
    for label, found in grids.items():
        if len(found.paths) == 1:
            lines.append((label, found.values[0], found.column))
            continue
        for value, heights in zip(found.values[1], found.column.T, strict=True):
            name = f"{label}, " * bool(label) + f"{found.paths[1]} = {figure(value)}"
            lines.append((name, found.values[0], heights))
    return draw_lines(ax, lines, swept[0], _words(column))


def misspecification(
    best: Batch, tuned: Study | Mapping[str, Study], ax: Axes | None = None
) -> Axes:
    """Draw what it costs to keep a policy that was tuned for the wrong value of a number.

    `best` is a `sweep` over that number's true values, which re-optimises the policy at each.
    `tuned` is a study with a fixed policy, or several by label. Each is priced at every true value,
    and drawn as its cost above that of `best`, in per cent.
    """
    found = grid("best", best, "cost_rate", (1,))
    (path,), (values,) = found.paths, found.values
    if len(best.inputs) > 1:
        raise InputError(f"best has the inputs {', '.join(best.inputs)}. Sweep only one.")
    lines = []
    for label, study in _labelled("tuned", tuned).items():
        expect("tuned", study, Study, "a study with a fixed policy, such as optimize(...).study")
        kept = grid("tuned", evaluate_many(study, {path: values}), "cost_rate", (1,)).column
        least = np.where(found.column > 0, found.column, np.nan)
        lines.append((label, values, 100 * (kept / least - 1)))
    ax = draw_lines(ax, lines, f"true {path}", "cost above the best policy's (%)")
    ax.axhline(0, color=GREY, lw=0.8, zorder=1)
    return ax


def frontier(front: Frontier, ax: Axes | None = None) -> Axes:
    """Draw a result of `wearwise.frontier`: cost rate (money per unit of time) by availability.

    The line steps, since nothing is known of policies between the points. The cost axis is
    logarithmic if the most available policy costs over ten times as much as the cheapest.
    """
    expect("front", front, Frontier, "the result of wearwise.frontier")
    shares, costs = front.availability, front.cost_rate
    ax = axes(ax)
    ax.plot(shares, costs, "o-", color=BLUE, ms=4, lw=1, drawstyle="steps-pre")
    for at, name, marker in ((0, "cheapest", "*"), (-1, "most available", "D")):
        digits = int(3 - np.log10(max(1 - shares[at], 1e-9)))  # to see past the nines
        label = f"{name}: {figure(costs[at], 4)} at {figure(shares[at], digits + 1)}"
        ax.plot(shares[at], costs[at], marker, color=RED, ms=7 if at else 13, label=label)
    if costs[-1] > 10 * costs[0] > 0:
        ax.set_yscale("log")
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.grid(alpha=0.3)
    ax.set(xlabel="availability", ylabel="cost rate")
    legend_below(ax, 2)
    return ax


def _labelled(name: str, given: T | Mapping[str, T]) -> dict[str, T]:
    if not isinstance(given, Mapping):
        return {"": given}
    if not given:
        raise InputError(f"{name} is empty, so there is nothing to draw. Give at least one.")
    return {str(label): item for label, item in given.items()}


def _words(column: str) -> str:
    return "cost rate" if column == "cost_rate" else column


def draw_lines(
    ax: Axes | None, lines: Sequence[tuple[str, Floats, ArrayLike]], across: str, up: str
) -> Axes:
    """Draw lines, each given as its label, its x and its y, and label the two axes."""
    ax = axes(ax)
    for (label, x, y), (marker, dashes) in zip(lines, itertools.cycle(_STYLES)):
        dots = marker if len(x) <= _MOST_MARKERS else ""
        ax.plot(x, y, marker=dots, ls=dashes, ms=5, mfc="none", label=label)
    ax.grid(alpha=0.3)
    ax.set(xlabel=across, ylabel=up)
    if longest := max(len(label) for label, _, _ in lines):
        legend_below(ax, 4 if longest < 20 else 2)
    return ax
