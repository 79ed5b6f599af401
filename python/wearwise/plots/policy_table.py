"""The picture of a tabulated policy."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from wearwise._bridge.degrading import degrading_asset
from wearwise._parts.policies.tabulated import TabulatedPolicy
from wearwise._parts.study import Study
from wearwise.plots._age_map import draw_age_map
from wearwise.plots._axes import BLUE, GREEN, ORANGE, PURPLE, RED, axes, expect, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRIP = 0.04  # of the height of the axes


def policy_table(study: Study, ax: Axes | None = None) -> Axes:
    """Draw a tabulated policy: the time to the next visit, and the action, against the level.

    Shading shows what an inspection leads to. Strips along the top show where a planned visit
    repairs, and where a repaired unit is replaced. Levels and times are in the study's units.

    A table with ages is drawn as a map of age against level, which is coloured by the action at an
    inspection, or else by the kind of the next visit and the time to it.
    """
    asset = degrading_asset(study, "plots.policy_table")
    wanted = "a TabulatedPolicy, such as that of best_possible(study).study"
    policy = expect("study.policy", study.policy, TabulatedPolicy, wanted)
    ax = axes(ax)
    rows, repairs = policy._rows(), policy._repairs()
    if rows[-1].age > 0:
        draw_age_map(ax, rows, asset)
        return ax
    edges = np.array([*policy.levels, asset.failure_level])
    plans = any(row.planned for row in rows)

    def shade(chosen: list[bool], label: str, colour: str, low: float, high: float) -> None:
        changes = np.flatnonzero(np.diff([False, *chosen, False]))
        for start, end in edges[changes].reshape(-1, 2):
            alpha = 0.2 if low == 0 else 0.7
            ax.axvspan(start, end, low, high, color=colour, alpha=alpha, lw=0, label=label)
            label = ""

    left = [r is rows[0] or r.action == "nothing" or (repairs and r.keep) for r in rows]
    for planned, label, colour in ((False, "inspection", BLUE), (True, "planned action", PURPLE)):
        times = [
            row.interval if used and row.planned == planned and row.interval < math.inf else np.nan
            for row, used in zip(rows, left, strict=True)
        ]
        if not np.isnan(times).all():
            ax.stairs(times, edges, baseline=None, color=colour, lw=2, label=f"next: {label}")
    never = [used and row.interval == math.inf for row, used in zip(rows, left, strict=True)]
    shade(never, "no further visit", BLUE, 0, 1)
    for action, colour in (("repair", GREEN), ("replace", ORANGE)):
        shade([row.action == action for row in rows], f"{action} at an inspection", colour, 0, 1)
    planned_repairs = [plans and row.planned_action == "repair" for row in rows]
    shade(planned_repairs, "a planned visit repairs", GREEN, 1 - _STRIP, 1)
    dropped = [repairs and not row.keep for row in rows]
    shade(dropped, "replace if a repair ends here", RED, 1 - 2 * _STRIP, 1 - _STRIP)

    longest = max((time for time in policy.intervals if time < math.inf), default=1)
    ax.set(xlabel="level", ylabel="time to the next visit")
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.15 * longest))
    legend_below(ax, 3)
    return ax
