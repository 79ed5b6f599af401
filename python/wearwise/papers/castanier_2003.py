"""Castanier, Bérenguer and Grall (2003): inspection zones, and repairs that take time."""

from collections.abc import Sequence

import wearwise as ww
from wearwise._errors import shown
from wearwise._parts.rules import NON_NEGATIVE, POSITIVE
from wearwise.papers._compare import FREE, best, cost
from wearwise.papers._table import Row, Table

__all__ = ["CITATION", "study"]

CITATION = (
    "B. Castanier, C. Bérenguer and A. Grall (2003). A sequential condition-based "
    "repair/replacement policy with non-periodic inspections for a system subject to continuous "
    "wear. Applied Stochastic Models in Business and Industry 19(4), 327-347."
)


def study(
    xi: Sequence[float | ww.Free] = (FREE, FREE, FREE),
    zeta: float | ww.Free = FREE,
    *,
    alpha: float = 3,
    L: float = 2,
    c_i: float = 3,
    gamma: float = 40,
    c_p: float = 35,
    c_c: float = 100,
    r_u: float = 5,
    r_i: float = 10,
) -> ww.Study:
    """The multi-threshold policy, by default in the case of Figure 4. Time is in periods.

    `xi` lists the levels ξ_1 to ξ_N+1. The first N − 1 bound the inspection zones; the unit is
    repaired from ξ_N and replaced from ξ_N+1. A repair leaves a level uniform from 0 to `zeta`.
    A period's wear is exponential with rate `alpha`, and the unit fails at `L`.

    An inspection costs `c_i`, a repair `gamma`·(1 + wear removed / `L`), a preventive replacement
    `c_p` and a corrective one `c_c`. A period costs `r_u` if failed, and `r_i` under maintenance.
    """
    if not hasattr(xi, "__len__") or len(xi) < 2:
        raise ww.InputError(
            f"xi must list two levels or more, got {shown(xi)}. End it with the levels from which "
            "to repair and to replace."
        )
    *zones, repair_from, replace_from = xi
    per_wear = NON_NEGATIVE.check("gamma", gamma) / POSITIVE.check("L", L)
    return ww.Study(
        ww.Asset(
            ww.GammaProcess(shape=1, rate=alpha),
            L,
            repair=ww.ControlledRepair(),
            durations=ww.PoissonDurations(period=1),
            downtime_step=1,
        ),
        ww.InspectionPolicy(
            ww.Zones(zones),
            ww.AtLevel(repair_from),
            action=ww.RepairBelow(replace_from),
            restart_level=zeta,
        ),
        ww.Costs(
            inspection=c_i,
            repair=ww.Linear(constant=gamma, recovery=per_wear),
            preventive=c_p,
            corrective=c_c,
            downtime=r_u,
            planned_outage=r_i,
            corrective_outage=r_i,
            inspection_included=True,
        ),
    )


_SYMBOLS = {
    "xi_1": "policy.schedule.levels.0",
    "xi_2": "policy.trigger.level",
    "xi_3": "policy.action.level",
}


def _figure_4() -> Table:
    xi, zeta = (0.8, 1.3, 1.35), 0.65
    theirs = study(xi, zeta)
    published = dict(zip(_SYMBOLS, xi, strict=True)) | {"zeta": zeta}
    in_service = study((FREE, ww.Free(min=0.5), FREE))
    row = Row("N = 2", published, {"cost": cost(theirs)} | best(in_service, _SYMBOLS), theirs)
    return Table(
        "Figure 4: the cheapest policy with four thresholds",
        [row],
        [
            "The text prints a policy but no cost. 'cost' is that policy's, and 'best cost' is our "
            "optimum, at the values that follow it. It never repairs (xi_3 is at most xi_2), so "
            "zeta plays no part: a repair costs at least 40, and a replacement only 35.",
            "We keep xi_2 at 0.5 or more. A visit's mean length grows as 1 / xi_2, so as xi_2 goes "
            "to 0 the unit never leaves the workshop: the rate falls to r_i = 10, with no service.",
            "Equation 6 has N-1 where N-l is meant, and equation 16 treats preventive replacements "
            "as repairs. We follow the policy as the text describes it.",
        ],
    )


TABLES = (_figure_4,)
