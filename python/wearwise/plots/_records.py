"""Inspection records as they were read."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from wearwise._data import Inspections, read_inspections
from wearwise.plots._axes import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, axes, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_UNITS = 200
_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, GREY, "#56b4e9")  # a unit each, if there are so few


def readings(data: Any, ax: Axes | None = None) -> Axes:
    """Each unit's readings against time, with its repairs, replacements and failures marked.

    `data` is `Inspections`, or anything that `read_inspections` takes. Of over 200 units, an even
    selection is drawn.
    """
    records = read_inspections(data)
    total = len(records.units)
    records = records.select(range(0, total, math.ceil(total / _MOST_UNITS)))
    ax = axes(ax)
    named = len(records.units) <= len(_COLOURS)
    for unit, (name, span) in enumerate(records.by_unit()):
        style: dict[str, Any] = {"color": BLUE, "alpha": 0.5}
        if named:
            style = {"color": _COLOURS[unit], "label": " " + _literal(name)}
        ax.plot(records.time[span], records.level[span], ".-", linewidth=1, markersize=4, **style)
    marks = (
        ("repair", np.flatnonzero(records.event == Inspections.REPAIR), "v", GREY),
        ("replacement", np.flatnonzero(records.event == Inspections.REPLACEMENT), "s", GREY),
        ("failure", records.failures.record, "X", RED),
    )
    # A mark with no level of its own is drawn at the level last read on its unit, if any.
    read = np.isfinite(records.level) | (np.diff(records.unit, prepend=-1) != 0)
    levels = records.level[np.maximum.accumulate(np.where(read, np.arange(len(read)), 0))]
    for label, places, marker, colour in marks:
        if len(places):
            ax.plot(records.time[places], levels[places], marker, color=colour, label=label)
    ax.set_xlabel(_literal(f"time ({records.time_unit})" if records.time_unit else "time"))
    ax.set_ylabel(_literal(records.level_name))
    shown = f", {len(records.units)} of {total:,} units" if len(records.units) < total else ""
    ax.set_title(_literal(records.source) + shown)
    if ax.get_legend_handles_labels()[0]:
        legend_below(ax, columns=5)
    return ax


def _literal(text: str) -> str:
    """A user's text, cut short, in which Matplotlib finds no formula."""
    return " ".join(text.split())[:60].replace("$", r"\$")
