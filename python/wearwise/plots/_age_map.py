"""The picture of a tabulated policy that goes by the age as well as the level."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from wearwise._parts.asset import Asset
from wearwise._parts.policies.table_text import Row, by_age
from wearwise.plots._axes import GREEN, GREY, ORANGE, legend_below, matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The last age's rows hold for ever, and are drawn up to this many times that age.
_BEYOND = 1.1

# Old ages are rare, and can reach a hundred lives. The map stops at this many nominal lives.
_MOST_LIVES = 3

# The part of a colour map that is used: its palest end would look like no colour at all.
_PALEST = 0.15

_ACTIONS = {
    "replace": ("replace at an inspection", ORANGE),
    "repair": ("repair at an inspection", GREEN),
    "none": ("no further visit", "0.85"),
}
_VISITS = {
    "inspect": ("Blues", "time to an inspection"),
    "plan": ("RdPu", "time to a planned visit"),
}


def draw_age_map(ax: Axes, rows: list[Row], asset: Asset) -> None:
    """Colour each row's ages and levels by what an inspection there leads to."""
    bands = by_age(rows)
    first = rows[0].interval if rows[0].interval < math.inf else 0
    wear = abs(asset.failure_level - asset.new_level)
    life = asset.process._nominal_life(wear)
    end = _BEYOND * max(min(bands[-1][0].age, _MOST_LIVES * life), bands[1][0].age, first)
    boxes: dict[str, list[list[tuple[float, float]]]] = {}
    times: dict[str, list[float]] = {}
    for band, until in zip(bands, [band[0].age for band in bands[1:]] + [end], strict=True):
        tops = [row.level for row in band[1:]] + [asset.failure_level]
        for row, top in zip(band, tops, strict=True):
            if row.age < end:
                corners = [(row.age, row.level), (until, row.level), (until, top), (row.age, top)]
                boxes.setdefault(_kind(row), []).append(corners)
                times.setdefault(_kind(row), []).append(row.interval)

    polygons, colors = matplotlib("collections").PolyCollection, matplotlib("colors")
    for kind, (label, colour) in _ACTIONS.items():
        if kind in boxes:
            ax.add_collection(polygons(boxes[kind], color=colour, lw=0.3, label=label))
    for kind, (name, label) in _VISITS.items():
        if kind not in boxes:
            continue
        shades = colors.LinearSegmentedColormap.from_list(
            name, matplotlib("cm").ScalarMappable(cmap=name).cmap([1.0, 0.6, _PALEST])
        )
        scale = colors.Normalize(0, max(times[kind]))
        cells = polygons(boxes[kind], array=times[kind], cmap=shades, norm=scale)
        cells.set(edgecolor="face", lw=0.3)
        ax.figure.colorbar(ax.add_collection(cells), ax=ax, label=label, pad=0.02, aspect=30)
    if first:
        ax.axvline(first, color=GREY, ls="--", lw=1, label="a new unit's first visit")
    ax.set(xlabel="age", ylabel="level", xlim=(0, end), ylim=(asset.new_level, asset.failure_level))
    if ax.get_legend_handles_labels()[0]:
        legend_below(ax, 3)


def _kind(row: Row) -> str:
    if row.action != "nothing":
        return row.action
    return "none" if row.interval == math.inf else "plan" if row.planned else "inspect"
