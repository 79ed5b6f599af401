"""The figures of Huynh (2021)."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

import wearwise as ww
from wearwise._arrays import Floats
from wearwise.papers import huynh_2021 as huynh
from wearwise.plots._axes import BLUE, legend_below
from wearwise.plots._gallery import kinds
from wearwise.plots._gallery.kinds import INTERVAL, Axis, Picture, Spacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESTART_LEVELS = (0, 2, 4, 6)
# The simulated law of a transition is taken from restarts this near to the given level.
_WINDOW = 0.15
_CYCLES = 100_000


def _lives(title: str, up: str, levels: Floats, figure: Callable[[Any], float]) -> Picture:
    """A figure of the remaining life against the level, for several restart levels."""
    asset = huynh.study().asset

    def compute() -> dict[str, list[float]]:
        return {
            f"restarted at {x}": [figure(ww.remaining_life(asset, y, 0, x)) for y in levels]
            for x in _RESTART_LEVELS
        }

    return kinds.curves(title, "level", up, levels, compute)


def next_restarts(study: ww.Study, level: float, cycles: int = _CYCLES) -> Floats:
    """The simulated restart levels that follow a restart near `level`."""
    path = ww.simulate(study, cycles=2, seed=0, workers=1).sample_path(cycles, steps=1)
    restarts = path.level[1:][~np.isin(path.event[:-1], ("", "inspection"))]
    return restarts[1:][abs(restarts[:-1] - level) < _WINDOW]


def _transition(panel: str, sigma: float, level: float) -> Picture:
    def draw(ax: Axes) -> None:
        study = huynh.study(3, sigma, 0.95, 4)
        law, drawn = ww.evaluate(study).transition_law(level), next_restarts(study, level)
        counts, edges = np.histogram(drawn[drawn > 0], 25)
        label = f"simulated from {level} ± {_WINDOW} (as new: {np.mean(drawn == 0):.1%})"
        heights = counts / (len(drawn) * np.diff(edges))
        ax.stairs(heights, edges, fill=True, color=BLUE, alpha=0.3, label=label)
        fine = np.linspace(0, 15, 502)[1:-1]
        ax.plot(fine, law.pdf(fine), color=BLUE, label=f"computed (as new: {law.atom:.1%})")
        title = f"Figure 4{panel}: the restart after one at the level {level}, with σ = {sigma}"
        ax.set(xlabel="next restart level", ylabel="density", title=title)
        legend_below(ax, 2)

    return draw


def _case_study(panel: str, axis: Axis) -> Picture:
    adaptive, static = huynh._ADAPTIVE_BOUNDS, huynh._STATIC_BOUNDS
    studies = {
        "adaptive": huynh.study(*adaptive),
        "static, η > 0": huynh.static_study(*static),
        "replacement only": huynh.replacement_only(*adaptive[:3]),
        "repair only": huynh.repair_only(*adaptive[:3]),
        "static, η = 0": huynh.static_study(*static[:3], 0),  # the cost jumps there
    }
    title = f"Figure 11{panel}: the best policy of each kind, for δ from 2 to 14"
    return kinds.comparison(studies, axis, title, huynh._EFFORT)


def pictures(spaced: Spacing) -> dict[str, Picture]:
    """The figures by name."""
    levels, extreme = spaced(6, 14.9, 40), (5.75, 1.3, 0.939)
    illustration = huynh.study(3, 1.1, 0.95, 4)
    return kinds.levels(illustration, "δ = 3, σ = 1.1, α = 0.95, τ = 4", 2, "restart") | {
        "figure-2a": _lives(
            "Figure 2a: the survival function of the remaining life, at the time 3",
            "probability of surviving",
            levels,
            lambda life: life.sf(3),
        ),
        "figure-2b": _lives(
            "Figure 2b: the spread of the remaining life",
            "standard deviation",
            levels,
            lambda life: life.std(),
        ),
        "figure-4a": _transition("a", 1.1, 3),
        "figure-4b": _transition("b", 1.5, 7),
        "cost-surface": kinds.surface(
            huynh.study(alpha=0.9, tau=4),
            Axis("interval δ", INTERVAL, spaced(1.5, 14, 41)),
            Axis("precision σ", "policy.trigger.std", spaced(0.7, 1.93, 41)),
            "The cost has several basins (α = 0.9, τ = 4)",
        ),
        "figure-8": kinds.history(
            huynh.static_study(2.33, 11.03, 1, 3.53),
            "Figure 8: the static policy, with δ = 2.33, ξ = 11.03, ω = 1, η = 3.53",
            3,
        ),
        "figure-9": kinds.history(
            huynh.replacement_only(*extreme),
            "Figure 9: replacement only, with δ = 5.75, σ = 1.3, α = 0.939",
            4,
        ),
        "figure-10": kinds.history(
            huynh.repair_only(*extreme),
            "Figure 10: repair only, with δ = 5.75, σ = 1.3, α = 0.939",
            1,
        ),
        "sensitivity": _case_study(
            "a", Axis("cost of a repair, $C_r$", "costs.repair", spaced(3, 39, 7))
        ),
        "figure-11b": _case_study(
            "b",
            Axis(
                "acceleration of wear by a repair, $μ_1$",
                "asset.repair.acceleration",
                spaced(0, 0.3, 11),
            ),
        ),
    }
