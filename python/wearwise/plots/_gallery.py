"""The pictures of `wearwise papers --plots`: each paper's kinds of figure, from our own numbers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np

import wearwise as ww
from wearwise import plots
from wearwise.papers import ahmadi_2022 as ahmadi
from wearwise.papers import castanier_2003 as castanier
from wearwise.papers import hao_2020 as hao
from wearwise.papers import huynh_2021 as huynh
from wearwise.papers import omshi_grall_2021 as omshi

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Picture = Callable[["Axes"], object]

_INTERVAL, _TRIGGER, _LIMIT = (
    "policy.schedule.interval",
    "policy.trigger.level",
    "policy.action.level",
)
_RTOL = 1e-3  # finer than a picture can show


def _levels(
    study: ww.Study, title: str, cycles: int, after: Literal["visit", "restart"] = "visit"
) -> dict[str, Picture]:
    return {
        "sample-path": lambda ax: plots.sample_path(study, ax, cycles=cycles).set(
            title=f"A unit's history under {title}"
        ),
        "stationary-law": lambda ax: plots.stationary_law(
            study, ax, after=after, cycles=50_000
        ).set(title=f"The long-run law under {title}"),
    }


def _compare(
    studies: Mapping[str, ww.Study], path: str, values: object, symbol: str, title: str
) -> Picture:
    """A line for each study: its cost, re-optimised if it can be, as the number at `path` moves."""

    def draw(ax: Axes) -> None:
        sweeps = {
            label: ww.sweep(study, {path: np.asarray(values)}, rtol=_RTOL)
            for label, study in studies.items()
        }
        plots.sensitivity(sweeps, ax).set(xlabel=symbol, title=title)

    return draw


def _surface(
    study: ww.Study,
    across: tuple[str, str, float, float],
    up: tuple[str, str, float, float],
    title: str,
    *,
    availability: bool = False,
) -> Picture:
    """Contours over two numbers, each given as its label, its path and its range."""

    def draw(ax: Axes) -> None:
        grid = {path: np.linspace(low, high, 41) for _, path, low, high in (across, up)}
        plots.cost_surface(ww.sweep(study, grid, rtol=_RTOL), ax, availability=availability)
        ax.set(xlabel=across[0], ylabel=up[0], title=title)

    return draw


def _omshi_grall() -> dict[str, Picture]:
    shapes, alpha = np.linspace(0.5, 6, 12), "α (the higher, the more wear a repair leaves)"
    free = omshi.study(inspection_included=True)

    def misjudged(ax: Axes) -> None:
        from scipy import stats

        best = ww.sweep(free, {"asset.repair.a": shapes})
        p, M, omega = (float(column[0]) for column in best.values.values())
        s = float(stats.beta.sf(M / omega, shapes[0], 5))
        by_risk = omshi.study(p, M, s=s, inspection_included=True)
        plots.misspecification(best, {"keep ω": best.study(0), "keep s": by_risk}, ax)
        ax.set(xlabel=f"true {alpha}", title="Keeping the policy tuned for α = 0.5")

    return _levels(omshi.study(0.0697, 7.25, 7.79), "p = 0.0697, M = 7.25, ω = 7.79", 4) | {
        "cost-surface": _surface(
            omshi.study(omega=9, inspection_included=True),
            ("risk p", "policy.schedule.risk", 0.005, 0.2),
            ("trigger level M", _TRIGGER, 4, 8.8),
            "The base case, always repairing, with inspections included",
        ),
        "sensitivity": _compare(
            {
                "repair or replace": free,
                "repair only": free.updated({"policy.action": ww.Repair()}),
                "replace only": free.updated({"policy.action": ww.Replace()}),
            },
            "asset.repair.a",
            shapes,
            alpha,
            "The best policy of each kind",
        ),
        "misspecification": misjudged,
    }


def _castanier() -> dict[str, Picture]:
    published = castanier.study((0.8, 1.3, 1.35), 0.65)
    six = castanier.study((0.3, 0.6, 0.9, 1.2, 1.7), 0.8)
    limit, restart = "replacement level $ξ_{N+1}$", ("restart level ζ", "policy.restart_level")
    in_service = castanier.study((ww.Free(), ww.Free(min=0.5), ww.Free()))
    return _levels(six, "ξ = (0.3, 0.6, 0.9, 1.2, 1.7), ζ = 0.8", 4) | {
        "cost-surface": _surface(
            published,
            (limit, _LIMIT, 1.3, 2),
            (*restart, 0.02, 1.3),
            "With $ξ_1$ = 0.8 and $ξ_2$ = 1.3, repairs never pay",
        ),
        "availability-surface": _surface(
            six,
            (limit, _LIMIT, 1.2, 2),
            (*restart, 0.02, 1.2),
            "Availability with $ξ_1$ to $ξ_4$ = 0.3, 0.6, 0.9, 1.2",
            availability=True,
        ),
        "frontier": lambda ax: plots.frontier(ww.frontier(in_service, 12), ax).set(
            title="The price of availability, with four thresholds"
        ),
    }


def _huynh() -> dict[str, Picture]:
    # Bounds keep these searches away from policies that are both absurd and slow to price.
    adaptive = ww.Free(2, 14), ww.Free(0.8, 1.93), ww.Free(0.2, 0.99)
    static = ww.Free(2, 14), ww.Free(4, 14), ww.Free(0, 5)
    return _levels(
        huynh.study(3, 1.1, 0.95, 4), "δ = 3, σ = 1.1, α = 0.95, τ = 4", 2, "restart"
    ) | {
        "cost-surface": _surface(
            huynh.study(alpha=0.9, tau=4),
            ("interval δ", _INTERVAL, 1.5, 14),
            ("precision σ", "policy.trigger.std", 0.7, 1.93),
            "The cost has several basins (α = 0.9, τ = 4)",
        ),
        "sensitivity": _compare(
            {
                "adaptive": huynh.study(*adaptive, ww.Free(2, 6)),
                "static, η > 0": huynh.static_study(*static, ww.Free(0.01, 12)),
                "replacement only": huynh.replacement_only(*adaptive),
                "repair only": huynh.repair_only(*adaptive),
                "static, η = 0": huynh.static_study(*static, 0),  # the cost jumps there
            },
            "costs.repair",
            [3, 12, 21, 30, 39],
            "cost of a repair, $C_r$",
            "The best policy of each kind, within bounds (δ from 2 to 14)",
        ),
    }


def _hao() -> dict[str, Picture]:
    near = {f"${name}$": hao._near_published(name) for name in ("S_0", "S_A", "S_B")}
    noisy = {label: near[label] for label in ("$S_A$", "$S_B$")}
    sigmas, title = np.linspace(0.5, 3.5, 7), "The best policy of each kind, for τ from 1 to 3"

    def misjudged(ax: Axes) -> None:
        best = ww.sweep(near["$S_B$"], {"policy.gauge.sd": sigmas})
        tuned = {f"tuned for σ = {sigmas[row]:g}": best.study(row) for row in (0, 3, 6)}
        plots.misspecification(best, tuned, ax).set(xlabel="true σ", title="$S_B$ with the wrong σ")

    return _levels(hao.study("S_B", 1.47, 6.5, 4), "$S_B$: τ = 1.47, $d_{PM}$ = 6.5, M = 4", 4) | {
        "cost-surface": _surface(
            hao.study("S_A"),
            ("interval τ", _INTERVAL, 0.7, 6.5),
            ("trigger level $d_{PM}$", _TRIGGER, 0, 8),
            "$S_A$: the published optimum, at (1.5, 6.2), is only local",
        ),
        "sensitivity": _compare(
            near, "costs.inspection", np.linspace(1, 5, 9), "cost of an exact inspection", title
        ),
        "sensitivity-to-noise": _compare(noisy, "policy.gauge.sd", sigmas, "noise σ", title),
        "misspecification": misjudged,
    }


def _ahmadi() -> dict[str, Picture]:
    return {
        f"cost-{ageing}-ageing": _compare(
            {f"a = {a}": ahmadi.study(kappa=5, ell=7, a=a, ageing=ageing) for a in (0.5, 1, 2, 4)},
            "policy.interval",
            np.linspace(0.5, 3.5, 61),
            "interval τ",
            f"Corrected costs at κ = 5, ℓ = 7, with {ageing} ageing",
        )
        for ageing in ("reset", "physical")
    }


PICTURES: dict[str, Callable[[], dict[str, Picture]]] = {
    "ahmadi_2022": _ahmadi,
    "castanier_2003": _castanier,
    "hao_2020": _hao,
    "huynh_2021": _huynh,
    "omshi_grall_2021": _omshi_grall,
}
"""For each paper, a function that lists its pictures by name, and computes nothing yet."""
