"""Huynh (2021): decisions from the remaining life, and repairs that remember the one before."""

import wearwise as ww
from wearwise.papers._compare import FREE, best, cost
from wearwise.papers._table import Row, Table

__all__ = ["CITATION", "repair_only", "replacement_only", "static_study", "study"]

CITATION = (
    "K. T. Huynh (2021). An adaptive predictive maintenance model for repairable deteriorating "
    "systems using inverse Gaussian degradation process. Reliability Engineering and System "
    "Safety 213, 107695. doi:10.1016/j.ress.2021.107695"
)


def study(
    delta: float | ww.Free = FREE,
    sigma: float | ww.Free = FREE,
    alpha: float | ww.Free = FREE,
    tau: float | ww.Free = FREE,
    *,
    L: float = 15,
    mu_0: float = 1,
    mu_1: float = 0.1,
    lam: float = 4,
    rho_0: float = 1,
    rho_11: float = 0.1,
    rho_12: float = 0.2,
    C_m: float = 2,
    C_r: float = 20,
    C_o: float = 100,
    C_i: float = 5,
    C_u: float = 15,
) -> ww.Study:
    """The adaptive (δ, σ, α, τ) policy, by default in the case of section 4.3. Units are arbitrary.

    Inspect every `delta` until the remaining life's standard deviation is below `sigma`. Wait for
    as long as the unit survives with probability `alpha`. Then repair if that takes less than the
    time `tau`, and otherwise replace.

    After a restart at the level x, wear is inverse Gaussian (`mu_0` + `mu_1`·x, `lam`), and the
    unit fails at `L`. A replacement takes `rho_0`, and a repair at the level y takes `rho_0` +
    `rho_11`·x + `rho_12`·y. An inspection costs `C_m`, a repair `C_r` and a replacement `C_o`. A
    unit of time costs `C_i` in preventive work, and `C_u` from a failure to the restart.
    """
    repair_time = ww.Linear(constant=rho_0, restart=rho_11, level=rho_12)
    return ww.Study(
        ww.Asset(
            ww.InverseGaussianProcess(mu=mu_0, lam=lam),
            L,
            repair=ww.PastDependentRepair(acceleration=mu_1),
            durations=ww.Durations(repair=repair_time, preventive=rho_0, corrective=rho_0),
        ),
        ww.InspectionPolicy(
            ww.Periodic(delta),
            ww.RulPrecision(sigma),
            ww.ReliabilityWait(alpha),
            ww.RepairIfQuick(tau),
        ),
        ww.Costs(
            inspection=C_m,
            repair=C_r,
            preventive=C_o,
            corrective=C_o,
            planned_outage=C_i,
            downtime=C_u,
        ),
    )


def static_study(
    delta: float | ww.Free = FREE,
    xi: float | ww.Free = FREE,
    omega: float | ww.Free = FREE,
    eta: float | ww.Free = FREE,
    **symbols: float,
) -> ww.Study:
    """The static benchmark. The other `symbols`, and the units, are those of `study`.

    Inspect every `delta` until the level reaches `xi`, and wait for the time `omega`. Then repair
    if the unit last restarted below the level `eta`, and otherwise replace.
    """
    policy = ww.InspectionPolicy(
        ww.Periodic(delta), ww.AtLevel(xi), ww.FixedWait(omega), ww.RepairIfFresh(eta)
    )
    return study(FREE, FREE, FREE, FREE, **symbols).updated({"policy": policy})


def replacement_only(
    delta: float | ww.Free = FREE,
    sigma: float | ww.Free = FREE,
    alpha: float | ww.Free = FREE,
    **symbols: float,
) -> ww.Study:
    """The benchmark that never repairs (τ = `rho_0`). Symbols and units are those of `study`."""
    return study(delta, sigma, alpha, FREE, **symbols).updated({"policy.action": ww.Replace()})


def repair_only(
    delta: float | ww.Free = FREE,
    sigma: float | ww.Free = FREE,
    alpha: float | ww.Free = FREE,
    **symbols: float,
) -> ww.Study:
    """The benchmark that replaces only on failure (τ → ∞). Symbols and units are as in `study`."""
    return study(delta, sigma, alpha, FREE, **symbols).updated({"policy.action": ww.Repair()})


_ADAPTIVE = {
    "delta": "policy.schedule.interval",
    "sigma": "policy.trigger.std",
    "alpha": "policy.wait.reliability",
    "tau": "policy.action.duration",
}
_STATIC = {
    "delta": "policy.schedule.interval",
    "xi": "policy.trigger.level",
    "omega": "policy.wait.time",
    "eta": "policy.action.level",
}


# These bounds hold the best policies, and leave out ones that are both absurd and slow to price.
_ADAPTIVE_BOUNDS = ww.Free(2, 14), ww.Free(0.8, 1.93), ww.Free(0.2, 0.99), ww.Free(2, 6)
_STATIC_BOUNDS = ww.Free(2, 14), ww.Free(4, 14), ww.Free(0, 5), ww.Free(0.01, 12)
_EFFORT = 0.25  # within those bounds, the full effort finds the same optima


def _section_4() -> Table:
    rows = []
    for case, policy, printed in (
        ("on a lattice", (4.1, 1.2, 0.94, 4.1), 6.8163),
        ("by pattern search", (3.375, 1.1563, 0.94688, 4), 6.8085),
    ):
        priced = ww.evaluate(study(*policy))
        # Equation 37 divides the same cost by a cycle that lacks the corrective outage.
        short_cycle = priced.cost_rate / (1 - priced.rates.corrective_outage)
        published = dict(zip(_ADAPTIVE, policy, strict=True)) | {"cost": printed}
        ours = {"cost": priced.cost_rate, "by equation 37": short_cycle}
        rows.append(Row(case, published, ours, priced.study))
    better = study(5.94, 1.416, 0.87, 4.07)
    rows.append(Row("at 5.94, 1.416, 0.87, 4.07", {}, {"cost": cost(better)}, better))
    return Table(
        "Section 4.3: the published optima",
        rows,
        [
            "Equation 37 leaves the duration of a corrective replacement out of the cycle, which "
            "raises the rate. 'by equation 37' repeats that omission. The printed costs are higher "
            "still, and that part of the gap is unexplained.",
            "Neither published policy is even a local optimum: a small step lowers its cost. The "
            "last row is the best policy within the ranges that the paper scans.",
        ],
    )


def _row(case: str, free: ww.Study, symbols: dict[str, str], *printed: float) -> Row:
    published = dict(zip(symbols, printed, strict=False))
    theirs = free.updated({symbols[name]: value for name, value in published.items()})
    return Row(case, published, {"cost": cost(theirs)} | best(free, symbols, _EFFORT), theirs)


def _adaptive_optima() -> Table:
    without_tau = _ADAPTIVE_BOUNDS[:3]
    return Table(
        "Figures 7, 9 and 10: the adaptive policy and its two extremes",
        [
            _row("adaptive", study(*_ADAPTIVE_BOUNDS), _ADAPTIVE, 3.375, 1.1563, 0.94688, 4),
            _row("replacement only", replacement_only(*without_tau), _ADAPTIVE, 5.75, 1.3, 0.939),
            _row("repair only", repair_only(*without_tau), _ADAPTIVE, 5.75, 1.3, 0.939),
        ],
        [
            "'cost' is that of the published policy, and 'best cost' is our optimum, at the values "
            "that follow it, for a delta from 2 to 14. The cost is not convex: the best adaptive "
            "policy lies beyond the intervals from 1 to 6 that the paper scans. The captions of "
            "Figures 9 and 10 give the same numbers for two different policies. With replacement "
            "only, our optimum nearly always triggers at the first inspection, so sigma hardly "
            "matters."
        ],
    )


def _static_optimum() -> Table:
    return Table(
        "Figure 8: the static policy",
        [_row("static", static_study(*_STATIC_BOUNDS), _STATIC, 2.33, 11.03, 1, 3.53)],
        ["The columns are as above. The caption prints no cost, and its policy is not the best."],
    )


TABLES = (_section_4, _adaptive_optima, _static_optimum)
