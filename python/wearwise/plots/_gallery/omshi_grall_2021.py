"""The figures of Omshi and Grall (2021). Their costs include inspections, as the tables do."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np
from scipy import stats

import wearwise as ww
from wearwise import plots
from wearwise._arrays import Floats
from wearwise.papers import omshi_grall_2021 as omshi
from wearwise.plots._axes import GREY
from wearwise.plots._gallery import kinds
from wearwise.plots._gallery.kinds import REPAIR_LIMIT, TRIGGER, Axis, Picture, Spacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_study = functools.partial(omshi.study, inspection_included=True)
_RISK, _ALPHA = "policy.schedule.risk", "asset.repair.a"
_ALPHA_LABEL = "α (the higher, the more wear a repair leaves)"
_BETA, _L = 5, 9
_PURE = {"repair only": ww.Repair(), "replace only": ww.Replace()}


def failed_repair_risk(level: Floats | float, M: float, alpha: float) -> Floats:
    """The paper's φ: the probability that a repair from `level` leaves at least the level `M`."""
    return np.asarray(stats.beta.sf(M / level, alpha, _BETA))


def action_shares(best: ww.Batch) -> dict[str, Floats]:
    """The share of all actions that are preventive, and the share of each kind among those."""
    rates = best.rates
    preventive = rates.repairs + rates.failed_repairs + rates.preventive
    return {
        "preventive, of all actions": preventive / (preventive + rates.corrective),
        "repair, of the preventive": rates.repairs / preventive,
        "replacement, of the preventive": rates.preventive / preventive,
        "failed repair, of the preventive": rates.failed_repairs / preventive,
    }


def _repair_laws(spaced: Spacing) -> dict[str, Picture]:
    x, share = spaced(0.01, 0.99, 99), "share of the wear that a repair leaves, δ"
    shapes = (0.5, 5), (1, 5), (2, 5), (5, 5), (5, 2), (0.5, 0.5)

    def panel(letter: str, method: str, name: str, across: str, up: str) -> Picture:
        def compute() -> dict[str, Floats]:
            return {f"α = {a}, β = {b}": getattr(stats.beta, method)(x, a, b) for a, b in shapes}

        return kinds.curves(f"Figure 1{letter}: the {name} of Beta(α, β)", across, up, x, compute)

    return {
        "figure-1a": panel("a", "pdf", "density", share, "density"),
        "figure-1b": panel("b", "cdf", "distribution function", share, "probability"),
        "figure-1c": panel("c", "ppf", "quantile function", "probability", share),
    }


def _cost_shapes(spaced: Spacing) -> dict[str, Picture]:
    def over_risk_and_level(number: str, alpha: float, kind: str) -> Picture:
        return kinds.surface(
            _study(alpha=alpha).updated({"policy.action": _PURE[kind]}),
            Axis("risk p", _RISK, spaced(0.005, 0.2, 41)),
            Axis("trigger level M", TRIGGER, spaced(4, 8.8, 41)),
            f"Figure {number}: {kind}, with α = {alpha}",
        )

    def over_s(letter: str, alpha: float, p: float, M: float) -> Picture:
        # Evenly spaced levels ω put more points at small s, where the cost changes fastest.
        s = failed_repair_risk(spaced(M, _L, 41), M, alpha)
        return kinds.comparison(
            {"": _study(p, M, s=0, alpha=alpha)},
            Axis("s, from 0 (replace only) to φ(L) (repair only)", "policy.action.risk", s),
            f"Figure 5{letter}: α = {alpha}, p = {p}, M = {M}",
        )

    def thresholds(ax: Axes) -> None:
        M, omega = 7.25, 8.5
        levels, s = spaced(M, _L, 41), float(failed_repair_risk(omega, M, 2))
        title = f"Figure 7: a limit s on φ is a limit ω on the level (α = 2, M = {M})"
        risks = {"": failed_repair_risk(levels, M, 2)}
        kinds.curves(title, "level", "risk of a failed repair, φ", levels, lambda: risks)(ax)
        ax.plot([M, omega, omega], [s, s, 0], color=GREY, ls="--", lw=1)
        ax.annotate(f"s = {s:.2g}", (M, s), (2, 4), textcoords="offset points")
        ax.annotate(f"ω = {omega}", (omega, 0), (4, 2), textcoords="offset points")

    return {
        "figure-3a": over_risk_and_level("3a", 2, "replace only"),
        "cost-surface": over_risk_and_level("3b", 2, "repair only"),
        "figure-4a": over_risk_and_level("4a", 5, "replace only"),
        "figure-4b": over_risk_and_level("4b", 5, "repair only"),
        "figure-5a": over_s("a", 2, 0.053, 7.25),
        "figure-5b": over_s("b", 5, 0.057, 7.6),
        "figure-7": thresholds,
    }


def _efficiency(spaced: Spacing) -> dict[str, Picture]:
    """The figures in which the policy is re-optimised as α changes."""
    shapes = spaced(0.5, 6, 23)
    pure = {kind: _study().updated({"policy.action": action}) for kind, action in _PURE.items()}
    best = functools.cache(lambda: ww.sweep(_study(), {_ALPHA: shapes}))

    def against_alpha(title: str, up: str, compute: kinds.Lines) -> Picture:
        return kinds.curves(title, _ALPHA_LABEL, up, shapes, compute)

    def pure_costs() -> dict[str, Floats]:
        return {kind: ww.sweep(study, {_ALPHA: shapes}).cost_rate for kind, study in pure.items()}

    def choices() -> dict[str, Floats]:
        found = best()
        return {"100 p": 100 * found[_RISK], "M": found[TRIGGER], "ω": found[REPAIR_LIMIT]}

    def misjudged(ax: Axes) -> None:
        p, M, omega = (float(best()[path][0]) for path in (_RISK, TRIGGER, REPAIR_LIMIT))
        by_risk = _study(p, M, s=float(failed_repair_risk(omega, M, shapes[0])))
        plots.misspecification(best(), {"keep ω": best().study(0), "keep s": by_risk}, ax)
        ax.set(xlabel=f"true {_ALPHA_LABEL}", title="Figure 8: keeping the policy for α = 0.5")

    return {
        "sensitivity": against_alpha(
            "The best policy of each kind",
            "cost rate",
            lambda: {"repair or replace": best().cost_rate} | pure_costs(),
        ),
        "figure-6": against_alpha(
            "Figure 6: the price of having one kind of action",
            "cost above the best policy's (%)",
            lambda: {kind: 100 * (c / best().cost_rate - 1) for kind, c in pure_costs().items()},
        ),
        "misspecification": misjudged,
        "figure-10a": against_alpha(
            "Figure 10a: the actions of the best policy", "share", lambda: action_shares(best())
        ),
        "figure-10b": against_alpha("Figure 10b: the best policy", "value", choices),
    }


def pictures(spaced: Spacing) -> dict[str, Picture]:
    """The figures by name."""

    def by_cost(letter: str, label: str, x: Floats, columns: dict[str, Floats]) -> Picture:
        title = f"Figure 9{letter}: the actions of the best policy"
        return kinds.curves(
            title, label, "share", x, lambda: action_shares(ww.optimize_many(_study(), columns))
        )

    C_r, C_pr, C_add = spaced(2, 7, 21), spaced(4, 10, 25), 7
    repairs = {"costs.repair": C_r, "costs.failed_repair": C_r + C_add}
    return {
        **kinds.levels(omshi.study(0.0697, 7.25, 7.79), "p = 0.0697, M = 7.25, ω = 7.79", 4),
        **_repair_laws(spaced),
        **_cost_shapes(spaced),
        **_efficiency(spaced),
        "figure-9a": by_cost("a", "cost of a repair", C_r, repairs),
        "figure-9b": by_cost(
            "b", "cost of a preventive replacement", C_pr, {"costs.preventive": C_pr}
        ),
    }
