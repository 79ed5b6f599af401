"""The figures of Hao, Yang and Bérenguer (2020)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import wearwise as ww
from wearwise import plots
from wearwise._arrays import Floats
from wearwise.papers._compare import EFFORT
from wearwise.papers.hao_2020 import _near_published, study
from wearwise.plots._gallery import kinds
from wearwise.plots._gallery.kinds import INTERVAL, TRIGGER, Axis, Picture, Spacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BEST = "best policy of each kind, for τ from 1 to 3"


def pictures(spaced: Spacing) -> dict[str, Picture]:
    """The figures by name. The ranges of Figures 17 to 20 are ours: the text gives none."""
    near = {f"${name}$": _near_published(name) for name in ("S_0", "S_A", "S_B")}
    sigmas, alphas, first_exact = spaced(0.5, 3.5, 7), spaced(1, 3, 9), np.arange(1.0, 11)

    def against(number: int, label: str, path: str, values: Floats) -> Picture:
        title = f"Figure {number}: the {_BEST}"
        return kinds.comparison(near, Axis(label, path, values), title, EFFORT)

    def over(policy: ww.Study, title: str, tau: Floats, d_PM: Floats) -> Picture:
        across, up = (
            Axis("interval τ", INTERVAL, tau),
            Axis("trigger level $d_{PM}$", TRIGGER, d_PM),
        )
        return kinds.surface(policy, across, up, title)

    def by_first_exact() -> dict[str, Floats]:
        noisy_ones = {"policy.gauge.first": first_exact - 1}
        return {"": ww.sweep(study("S_B", 1.47, 6.5), noisy_ones).cost_rate}

    def by_regularity() -> dict[str, Floats]:
        columns = {"asset.process.shape": alphas, "asset.process.rate": alphas}
        return {k: ww.optimize_many(v, columns, effort=EFFORT).cost_rate for k, v in near.items()}

    def by_noise() -> dict[str, Floats]:
        exact = np.full(len(sigmas), ww.optimize(near["$S_0$"], effort=EFFORT).cost_rate)
        return {"$S_0$": exact} | {
            label: ww.sweep(near[label], {"policy.gauge.sd": sigmas}, effort=EFFORT).cost_rate
            for label in ("$S_A$", "$S_B$")
        }

    def misjudged(ax: Axes) -> None:
        best = ww.sweep(near["$S_B$"], {"policy.gauge.sd": sigmas}, effort=EFFORT)
        rows = 0, len(sigmas) // 2, -1
        tuned = {f"tuned for σ = {sigmas[row]:g}": best.study(row) for row in rows}
        plots.misspecification(best, tuned, ax).set(xlabel="true σ", title="$S_B$ with the wrong σ")

    published = study("S_B", 1.47, 6.5, 4)
    return kinds.levels(published, "$S_B$: τ = 1.47, $d_{PM}$ = 6.5, M = 4", 4) | {
        "cost-surface": over(
            study("S_A"),
            "$S_A$: the published optimum, at (1.5, 6.2), is only local",
            spaced(0.7, 6.5, 41),
            spaced(0, 8, 41),
        ),
        "figure-15": over(
            published, "Figure 15: $S_B$ with M = 4", spaced(1, 2, 41), spaced(5, 8, 31)
        ),
        "figure-16": kinds.curves(
            "Figure 16: $S_B$ with τ = 1.47 and $d_{PM}$ = 6.5",
            "first exact inspection, M",
            "cost rate",
            first_exact,
            by_first_exact,
        ),
        "sensitivity": against(
            17, "cost of an exact inspection", "costs.inspection", spaced(1, 5, 9)
        ),
        "figure-18": against(
            18, "cost of a preventive replacement", "costs.preventive", spaced(20, 40, 5)
        ),
        "figure-19": against(
            19, "cost of a corrective replacement", "costs.corrective", spaced(60, 100, 5)
        ),
        "figure-20": kinds.curves(
            f"Figure 20: the {_BEST}",
            "α = β (the higher, the more regular the wear)",
            "cost rate",
            alphas,
            by_regularity,
        ),
        "sensitivity-to-noise": kinds.curves(
            f"Figure 21: the {_BEST}", "noise σ", "cost rate", sigmas, by_noise
        ),
        "misspecification": misjudged,
    }
