"""The figures of Ahmadi, Wu and Sobhani (2022)."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

import wearwise as ww
from wearwise._arrays import Floats
from wearwise.papers.ahmadi_2022 import published_cost_rate, study
from wearwise.plots._gallery import kinds
from wearwise.plots._gallery.kinds import Axis, Picture, Spacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REPAIR_SHAPES = (0.5, 1, 2, 4)


def _residual_lives(spaced: Spacing) -> dict[str, Picture]:
    """Figures 1 to 4. The text gives no lifetime for 3 and 4, so they take Figure 1's first."""
    ages, lifetime = spaced(0, 4, 21), ww.Weibull(2, 2)
    groups = ww.ComponentGroup(2, lifetime), ww.ComponentGroup(2, ww.Weibull(2, math.sqrt(2)))

    def by_state(method: str) -> dict[str, list[float]]:
        system = ww.ParallelSystem(groups)
        return {
            f"failed: {state}": [
                getattr(ww.remaining_life(system, t, state), method)() for t in ages
            ]
            for state in itertools.product(range(3), repeat=2)
            if state != (2, 2)
        }

    def mean(count: int, failed: int, needed: int) -> Floats:
        system = ww.ParallelSystem((ww.ComponentGroup(count, lifetime),), needed)
        return np.array([ww.remaining_life(system, t, failed).mean() for t in ages])

    def parallel_from_series() -> dict[str, Floats]:
        one, two, three = (mean(x, 0, needed=x) for x in (1, 2, 3))
        return {
            "$m_s(t; 1)$": one,
            "$m_s(t; 2)$": two,
            "$m_s(t; 3)$": three,
            "$m(t; 2)$": mean(5, 2, needed=1),
            "$3 m_s(t; 1) − 3 m_s(t; 2) + m_s(t; 3)$": 3 * one - 3 * two + three,
        }

    def series_from_parallel() -> dict[str, Floats]:
        two, three, four = (mean(5, failed, needed=1) for failed in (2, 3, 4))
        return {
            "$m(t; 2)$": two,
            "$m(t; 3)$": three,
            "$m(t; 4)$": four,
            "$m_s(t; 3)$": mean(3, 0, needed=3),
            "$m(t; 2) − 3 m(t; 3) + 3 m(t; 4)$": two - 3 * three + 3 * four,
        }

    life = "mean residual life"
    figures: dict[int, tuple[str, str, kinds.Lines]] = {
        1: ("two groups of two, by their failed counts", life, lambda: by_state("mean")),
        2: (
            "the scaled mean residual life",
            "share of a new system's",
            lambda: by_state("scaled_mean"),
        ),
        3: ("a parallel system of 5, from series systems", life, parallel_from_series),
        4: ("a series system of 3, from a parallel system of 5", life, series_from_parallel),
    }
    return {
        f"figure-{number}": kinds.curves(f"Figure {number}: {title}", "age t", up, ages, compute)
        for number, (title, up, compute) in figures.items()
    }


def _left_failed(virtual_ages: Floats) -> dict[str, list[float]]:
    """Figure 5. The text gives no scales, so these are ours."""
    lines = {}
    for scales in (1, 1.5), (math.sqrt(2), 2), (2, 3):
        law = ww.evaluate(study(2, 0, 0, n=(8, 8), beta=scales)).transition_law()
        totals = sum(np.indices(law.found.shape))
        lines["β = ({:.3g}, {:.3g})".format(*scales)] = [
            float(np.sum(totals * law.after_repair((5, 8), age))) for age in virtual_ages
        ]
    return lines


def _as_published(number: int, taus: Floats, kappas: tuple[int, ...], **symbols: Any) -> Picture:
    def compute() -> dict[str, list[float]]:
        return {
            f"a = {a}, κ = {kappa}": [
                published_cost_rate(study(tau, kappa, a=a, **symbols)) for tau in taus
            ]
            for a, kappa in zip(_REPAIR_SHAPES, kappas, strict=True)
        }

    title = f"Figure {number}: groups of {symbols['n']}, by the paper's own faulty equations"
    return kinds.curves(title, "interval τ", "cost rate", taus, compute)


def _transitions(ax: Axes) -> None:
    """The base case's matrix between the states in which an interval can begin."""
    priced = ww.evaluate(study(0.7, 5, 7))
    states = sorted((s for s in itertools.product(range(5), repeat=2) if sum(s) < 7), key=sum)
    laws = (priced.transition_law(failed=state).after for state in states)
    image = ax.imshow([[law[state] for state in states] for law in laws], cmap="Blues", vmin=0)
    ax.figure.colorbar(image, ax=ax, label="probability")
    names = [f"{first}, {second}" for first, second in states]
    ax.set_xticks(range(len(states)), names, rotation=90, fontsize="x-small")
    ax.set_yticks(range(len(states)), names, fontsize="x-small")
    ax.set(xlabel="failed counts after the next visit", ylabel="failed counts after this visit")
    ax.set(title="Transitions at τ = 0.7, κ = 5, ℓ = 7")


def pictures(spaced: Spacing) -> dict[str, Picture]:
    """The figures by name."""
    virtual_ages, taus = spaced(0, 2, 41), spaced(0.4, 1.4, 21)
    return _residual_lives(spaced) | {
        "figure-5": kinds.curves(
            "Figure 5: a repair at the age 2, of a system with (5, 8) failed",
            "virtual age that the repair leaves",
            "mean number still failed",
            virtual_ages,
            lambda: _left_failed(virtual_ages),
        ),
        "figure-6": _as_published(6, taus, (4, 4, 4, 3), ell=5, n=(3, 3)),
        "figure-7": _as_published(7, taus, (5, 5, 5, 5), ell=7, n=(4, 4)),
        "transitions": _transitions,
        **{
            f"cost-{ageing}-ageing": kinds.comparison(
                {f"a = {a}": study(kappa=5, ell=7, a=a, ageing=ageing) for a in _REPAIR_SHAPES},
                Axis("interval τ", "policy.interval", spaced(0.5, 3.5, 61)),
                f"Corrected costs at κ = 5, ℓ = 7, with {ageing} ageing",
            )
            for ageing in ("reset", "physical")
        },
    }
