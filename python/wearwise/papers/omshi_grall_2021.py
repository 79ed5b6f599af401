"""Omshi and Grall (2021): inspections at a constant risk, and a choice of repair or replacement."""

from collections.abc import Sequence
from typing import Any

import wearwise as ww
from wearwise._parts.rules import NON_NEGATIVE
from wearwise.papers._compare import FREE, best_of_each, cost, optima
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


def _rows(symbol: str, lines: Sequence[Sequence[float]]) -> list[Row]:
    """The rows of a table in which one cost varies."""
    changes: list[dict[str, Any]] = [{symbol: line[0]} for line in lines]
    studies = [study(**change) for change in changes]
    found = best_of_each([free.updated(_INCLUDED) for free in studies], _SYMBOLS)
    rows = []
    for (value, *printed), free, best in zip(lines, studies, found, strict=True):
        published = dict(zip([*_SYMBOLS, "cost"], printed, strict=True))
        theirs = free.updated({path: published[name] for name, path in _SYMBOLS.items()})
        ours = {"all charged": cost(theirs), "cost": cost(theirs.updated(_INCLUDED))}
        rows.append(Row(f"{symbol} = {value}", published, ours | best, theirs))
    return rows


def _table_1() -> Table:
    return Table(
        "Table 1: the cost of a repair",
        _rows("C_r", _TABLE_1),
        [
            "'all charged' prices the published policy as the text describes, with every "
            "inspection charged. The tables are nearer to 'cost', where an inspection that leads "
            "to an action is free. The gap that then remains is largest where repairs are used, "
            "and is unexplained. 'best cost' is our optimum under that second reading, at the "
            "values that follow it. An omega of at most M means never to repair.",
            "Figure 5 gives p as 0.53 and 0.57; the tables show that 0.053 and 0.057 are meant.",
        ],
    )


def _table_2() -> Table:
    return Table(
        "Table 2: the cost of a preventive replacement",
        _rows("C_pr", _TABLE_2),
        ["The columns and the reasons are those of Table 1."],
    )


def _table_3() -> Table:
    studies = [study(alpha=alpha) for alpha in _TABLE_3]
    included = best_of_each([free.updated(_INCLUDED) for free in studies], _SYMBOLS)
    rows = [
        Row(f"alpha = {alpha}", {"best cost": printed}, {"all charged": cost(charged)} | best)
        for (alpha, printed), charged, best in zip(
            _TABLE_3.items(), optima(studies), included, strict=True
        )
    ]
    note = "The paper prints no policies here, so both of our costs are optima. See Table 1."
    return Table("Table 3: the efficiency of a repair", rows, [note])


def _figure_6() -> Table:
    rows = []
    for case, alpha, action, printed in (
        ("replace only, alpha = 0.5", 0.5, ww.Replace(), 30),
        ("repair only, alpha = 6", 6, ww.Repair(), 15),
    ):
        free = study(alpha=alpha, inspection_included=True)
        pure, mixed = (
            optima([each])[0] for each in (free.updated({"policy.action": action}), free)
        )
        rows.append(
            Row(case, {"per cent": printed}, {"per cent": 100 * (cost(pure) / cost(mixed) - 1)})
        )
    note = (
        "Each figure is how much more the best policy with one kind of action costs than the best "
        "with both, with inspections included. The text says 30 % and 'more than 15 %'."
    )
    return Table("Figure 6: the gain from choosing between repair and replacement", rows, [note])


TABLES = (_table_1, _table_2, _table_3, _figure_6)
