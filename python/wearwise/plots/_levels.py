"""Pictures of a degrading asset's level."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from wearwise._bridge.degrading import degrading_asset
from wearwise._errors import UnsupportedError
from wearwise._parts import paths
from wearwise._parts.rules import Choice
from wearwise._parts.study import Study
from wearwise._verbs import SamplePath, evaluate, simulate
from wearwise.plots._axes import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, axes, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EVENTS = {
    "inspection": ("inspection", "o", BLUE, 3.5),
    "repair": ("repair", "v", GREEN, 7),
    "failed_repair": ("failed repair", "D", PURPLE, 6),
    "preventive": ("preventive replacement", "s", ORANGE, 6),
    "corrective": ("corrective replacement", "X", RED, 8),
    "sudden": ("replacement after a sudden failure", "P", RED, 8),
}
_LIMITS = {
    "asset.failure_level": ("failure level", RED, "-"),
    "policy.trigger.level": ("trigger level", ORANGE, "--"),
    "policy.action.level": ("repair limit", GREEN, "-."),
    "policy.restart_level": ("restart level", PURPLE, ":"),
}
_BINS = 50
_STEPS = 20  # the points that are drawn between two visits


def _history(study: Study, cycles: int, steps: int, seed: int | None) -> SamplePath:
    return simulate(study, cycles=2, seed=seed, workers=1).sample_path(cycles, steps)


def sample_path(
    study: Study, ax: Axes | None = None, *, cycles: int = 3, seed: int | None = 0
) -> Axes:
    """Draw one unit's simulated level against time, over `cycles` replacement cycles.

    Visits are marked by their outcome, time out of service is shaded, and the policy's levels are
    lines. Levels and times are in the study's units. `seed=None` draws a fresh path.
    """
    asset = degrading_asset(study, "plots.sample_path")
    path = _history(study, cycles, _STEPS, seed)
    events = path.event
    if asset.sudden is not None:
        unworn = (path.level - asset.failure_level) * (asset.new_level - asset.failure_level) > 0
        events = np.where((events == "corrective") & unworn, "sudden", events)
    ax = axes(ax)
    ax.plot(path.time, path.level, color=GREY, lw=1, label="true level")
    for event, (label, marker, colour, size) in _EVENTS.items():
        if (at := events == event).any():
            ax.plot(path.time[at], path.level[at], marker, color=colour, ms=size, label=label)
    noisy = np.isfinite(path.reading) & (path.reading != path.level)
    if noisy.any():
        ax.plot(path.time[noisy], path.reading[noisy], "+", color="black", label="noisy reading")
        ax.vlines(path.time[noisy], path.level[noisy], path.reading[noisy], "black", ":", lw=0.6)

    visits = np.flatnonzero(path.event != "")
    outages = np.column_stack([path.time[visits], np.diff(path.time)[visits]])
    if len(outages := outages[outages[:, 1] > 0]):
        ax.broken_barh(
            outages.tolist(),
            (0, 1),
            transform=ax.get_xaxis_transform(),
            facecolor="0.91",
            zorder=0,
            label="under maintenance",
        )
    _draw_limits(ax, study)
    ax.set(xlabel="time", ylabel="level")
    legend_below(ax, 4)
    return ax


def _draw_limits(ax: Axes, study: Study) -> None:
    numbers = dict(paths.walk(study))
    drawn = set()
    for path, (label, colour, dashes) in _LIMITS.items():
        if (level := numbers.get(path)) is not None and level not in drawn:
            ax.axhline(level, color=colour, ls=dashes, lw=1, zorder=1, label=label)
            drawn.add(level)
    for index, level in enumerate(numbers.get("policy.schedule.levels", ())):
        label = "" if index else "edge of an inspection zone"
        ax.axhline(level, color=BLUE, ls=":", lw=1, zorder=1, label=label)


def stationary_law(
    study: Study,
    ax: Axes | None = None,
    *,
    after: Literal["visit", "restart"] = "visit",
    cycles: int = 10_000,
    seed: int | None = 0,
) -> Axes:
    """Draw the long-run density of the level, over a histogram from `cycles` simulated cycles.

    The level is taken just `after` each "visit", or each "restart" (a repair or a replacement).
    The density is per unit of level. The legend gives the probability of being as new, which no
    density can show; with it, each area adds up to 1. Where the density cannot be computed, as for
    a rule in age and level, the histogram stands alone.
    """
    asset = degrading_asset(study, "plots.stationary_law")
    Choice(("visit", "restart")).check("after", after)
    try:
        law = evaluate(study).stationary_law(after)
    except UnsupportedError:
        law = None
    path = _history(study, cycles, 1, seed)
    skipped = ("", "inspection") if after == "restart" else ("",)
    levels = path.level[1:][~np.isin(path.event[:-1], skipped)]
    worn = levels[levels != asset.new_level]
    ends = np.append(worn if len(worn) else asset.failure_level, asset.new_level)
    counts, edges = np.histogram(worn, _BINS, range=(ends.min(), ends.max()))
    heights = counts / (len(levels) * np.diff(edges))

    ax = axes(ax)
    label = f"simulated (as new: {1 - len(worn) / len(levels):.1%})"
    ax.stairs(heights, edges, fill=True, color=BLUE, alpha=0.3, label=label)
    top = heights.max()
    if law is not None:
        low, high = sorted([asset.new_level, asset.failure_level])
        fine = np.linspace(low, high, 2002)[1:-1]
        density = law.pdf(fine)
        ax.plot(fine, density, color=BLUE, label=f"computed (as new: {law.atom:.1%})")
        # A density may have a pole, which would flatten the rest of the picture.
        top = max(top, min(density.max(), 2 * top))
    ax.set_ylim(0, 1.08 * top or 1)
    ax.set(xlabel=f"level just after a {after}", ylabel="density")
    legend_below(ax, 2)
    return ax
