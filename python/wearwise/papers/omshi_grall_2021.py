"""Omshi and Grall (2021): inspections at a constant risk, and a choice of repair or replacement."""

import wearwise as ww
from wearwise._parts.rules import NON_NEGATIVE
from wearwise.papers._compare import FREE, best, cost
from wearwise.papers._table import Row, Table

__all__ = ["CITATION", "study"]

CITATION = (
    "E. Mosayebi Omshi and A. Grall (2021). Replacement and imperfect repair of deteriorating "
    "system: study of a CBM policy and impact of repair efficiency. Reliability Engineering and "
    "System Safety 215, 107905. doi:10.1016/j.ress.2021.107905"
)


def study(
    p: float | ww.Free = FREE,
    M: float | ww.Free = FREE,
    omega: float | ww.Free | None = None,
    *,
    s: float | ww.Free | None = None,
    mu: float = 1,
    lam: float = 1,
    L: float = 9,
    alpha: float = 2,
    beta: float = 5,
    C_i: float = 0.2,
    C_r: float = 4,
    C_pr: float = 7,
    C_cr: float = 10,
    C_add: float = 7,
    C_d: float = 4,
    inspection_included: bool = False,
) -> ww.Study:
    """The (p, M, s) policy, by default in the paper's base case. The units are arbitrary.

    Inspect when the risk of failure reaches `p`, and act from the level `M`. Repair below the level
    `omega`, or if the risk that the repair fails is below `s`: give at most one, and without either
    `omega` is free. Wear is inverse Gaussian (`mu`, `lam`), the unit fails at `L`, and a repair
    leaves a Beta(`alpha`, `beta`) share of the wear.

    An inspection costs `C_i`, a repair `C_r`, a failed one `C_add` more, a preventive replacement
    `C_pr`, a corrective one `C_cr`, and a unit of downtime `C_d`. The paper's text charges every
    inspection, but its tables are nearer to `inspection_included=True`.
    """
    if s is not None and omega is not None:
        raise ww.InputError(f"s ({s}) and omega ({omega}) set the same limit. Give one of them.")
    return ww.Study(
        ww.Asset(
            ww.InverseGaussianProcess(mu=mu, lam=lam), L, repair=ww.ProportionalRepair(alpha, beta)
        ),
        ww.InspectionPolicy(
            ww.RiskBased(p),
            ww.AtLevel(M),
            action=ww.RepairBelow(FREE if omega is None else omega)
            if s is None
            else ww.RepairIfLikely(s),
        ),
        ww.Costs(
            inspection=C_i,
            repair=C_r,
            failed_repair=NON_NEGATIVE.check("C_r", C_r) + NON_NEGATIVE.check("C_add", C_add),
            preventive=C_pr,
            corrective=C_cr,
            downtime=C_d,
            inspection_included=inspection_included,
        ),
    )


_SYMBOLS = {
    "p": "policy.schedule.risk",
    "M": "policy.trigger.level",
    "omega": "policy.action.level",
}
_INCLUDED = {"costs.inspection_included": True}

# A cost, then the published p, M, omega and cost rate.
_TABLE_1 = (
    (2, 0.0528, 7.25, 9, 0.66),
    (4, 0.0528, 7.25, 9, 0.91),
    (4.5, 0.0626, 7.25, 8.9, 0.98),
    (5, 0.0697, 7.25, 7.79, 1.021),
    (5.5, 0.0604, 7.68, 7.68, 1.024),
    (7, 0.0607, 7.69, 7.69, 1.024),
)
_TABLE_2 = (
    (4, 0.038, 7.3, 7.3, 0.73),
    (5, 0.044, 7.3, 7.33, 0.83),
    (5.5, 0.045, 7.3, 7.3, 0.88),
    (6, 0.048, 7.3, 8.2, 0.91),
    (6.5, 0.054, 7.3, 8.99, 0.91),
    (8, 0.054, 7.3, 9, 0.91),
    (10, 0.054, 7.3, 9, 0.91),
)
_TABLE_3 = {0.5: 0.77, 1: 0.82, 2: 0.91, 3: 0.99, 3.6: 1.02, 4: 1.02, 5: 1.02, 6: 1.02}


def _row(case: str, free: ww.Study, *printed: float) -> Row:
    published = dict(zip([*_SYMBOLS, "cost"], printed, strict=True))
    theirs = free.updated({path: published[name] for name, path in _SYMBOLS.items()})
    ours = {"all charged": cost(theirs), "cost": cost(theirs.updated(_INCLUDED))}
    return Row(case, published, ours | best(free.updated(_INCLUDED), _SYMBOLS), theirs)


def _table_1() -> Table:
    return Table(
        "Table 1: the cost of a repair",
        [_row(f"C_r = {C_r}", study(C_r=C_r), *rest) for C_r, *rest in _TABLE_1],
        [
            "'all charged' prices the published policy as the text describes, with every "
            "inspection charged. The tables are nearer to 'cost', where an inspection that leads "
            "to an action is free. The gap that then remains is largest where repairs are used, "
            "and is unexplained. 'best cost' is our optimum under that second reading, at the "
            "values that follow it. An omega of at most M means never to repair.",
            "Figure 5 gives p as 0.53; the tables show that 0.053 is meant.",
        ],
    )


def _table_2() -> Table:
    return Table(
        "Table 2: the cost of a preventive replacement",
        [_row(f"C_pr = {C_pr}", study(C_pr=C_pr), *rest) for C_pr, *rest in _TABLE_2],
        ["The columns and the reasons are those of Table 1."],
    )


def _table_3() -> Table:
    rows = [
        Row(
            f"alpha = {alpha}",
            {"best cost": printed},
            {"all charged": best(study(alpha=alpha), {})["best cost"]}
            | best(study(alpha=alpha, inspection_included=True), _SYMBOLS),
        )
        for alpha, printed in _TABLE_3.items()
    ]
    note = "The paper prints no policies here, so both of our costs are optima. See Table 1."
    return Table("Table 3: the efficiency of a repair", rows, [note])


TABLES = (_table_1, _table_2, _table_3)
