"""Hao, Yang and Bérenguer (2020): cheap noisy inspections first, and exact ones later."""

from collections.abc import Mapping
from functools import partial
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

import wearwise as ww
from wearwise._parts.rules import Choice, Number
from wearwise.papers._compare import FREE, best_of_each, cost, optima
from wearwise.papers._table import Row, Table

__all__ = ["BLADE", "CITATION", "study"]

CITATION = (
    "S. Hao, J. Yang and C. Bérenguer (2020). Condition-based maintenance with imperfect "
    "inspections for continuous degradation processes. Applied Mathematical Modelling 86, "
    "311-334. doi:10.1016/j.apm.2020.05.013"
)

BLADE: Mapping[str, Any] = MappingProxyType(
    {"alpha": 0.542, "beta": 1.147, "power": 1, "d_CM": 20, "sigma": 1}
    | {"C_II": 2_000, "C_PI": 3_000, "C_PM": 225_000, "C_CM": 440_400}
)
"""The wind turbine blade of section 4.4, as keywords of `study`: months, centimetres and euros."""

_POLICY = Choice(("S_0", "S_A", "S_B"))
_FIRST_EXACT = Number("a whole number from 1 to 1e6", 1, 1e6, integer=True)


def study(
    policy: Literal["S_0", "S_A", "S_B"] = "S_B",
    tau: float | ww.Free = FREE,
    d_PM: float | ww.Free = FREE,
    M: int | None = None,
    *,
    alpha: float = 1.5,
    beta: float = 1.5,
    power: float = 1.2,
    d_CM: float = 10,
    sigma: float = 2,
    C_II: float = 1,
    C_PI: float = 3,
    C_PM: float = 30,
    C_CM: float = 80,
) -> ww.Study:
    """One of the three policies, by default in the case of section 4.1, in arbitrary units.

    Inspect every `tau`, and replace from the reading `d_PM`. Inspections are exact under "S_0", and
    have errors of standard deviation `sigma` under "S_A". Under "S_B", inspection number `M` is the
    first exact one, as in the paper's tables; without `M` that number is free.

    Wear by the age t is Gamma(`alpha`·t^`power`, rate `beta`), and the unit fails at `d_CM`. A
    noisy inspection costs `C_II`, an exact one `C_PI`, and replacements `C_PM` and `C_CM`.
    """
    if _POLICY.check("policy", policy) != "S_B" and M is not None:
        raise ww.InputError(f"M is {M}, but only S_B uses it, not {policy}. Leave it out.")
    first = FREE if M is None else _FIRST_EXACT.check("M", M) - 1
    gauge = {"S_0": None, "S_A": ww.NoisyGauge(sigma), "S_B": ww.NoisyGauge(sigma, first)}[policy]
    return ww.Study(
        ww.Asset(ww.GammaProcess(shape=alpha, rate=beta, power=power), d_CM, failures="announced"),
        ww.InspectionPolicy(ww.Periodic(tau), ww.AtLevel(d_PM), gauge=gauge),
        ww.Costs(noisy_inspection=C_II, inspection=C_PI, preventive=C_PM, corrective=C_CM),
    )


def _near_published(policy: Any, **symbols: Any) -> ww.Study:
    """The numerical example, free only in the region that holds the published optima."""
    return study(policy, ww.Free(1, 3), ww.Free(5, 8), **symbols)


def _best_of_each(*free: ww.Study) -> list[dict[str, float]]:
    symbols = {"tau": "policy.schedule.interval", "d_PM": "policy.trigger.level"}
    return [
        found | {"M": found["M"] + 1} if "M" in found else found
        for found in best_of_each(free, symbols | {"M": "policy.gauge.first"})
    ]


def _best(free: ww.Study) -> dict[str, float]:
    return _best_of_each(free)[0]


def _optimum(policy: Any, printed: float, *, blade: bool = False, **at: Any) -> Row:
    theirs = study(policy, **at, **(BLADE if blade else {}))
    free = study(policy, **BLADE) if blade else _near_published(policy)
    return Row(policy, at | {"cost": printed}, {"cost": cost(theirs)} | _best(free), theirs)


def _section_4() -> Table:
    return Table(
        "Section 4.1: the optima",
        [
            _optimum("S_B", 7.42, tau=1.47, d_PM=6.5, M=4),
            _optimum("S_A", 7.53, tau=1.5, d_PM=6.2),
            Row("S_0", {"cost": 7.68}, _best(_near_published("S_0"))),
            Row("S_A, no bounds", {}, _best(study("S_A"))),
            Row("S_0, no bounds", {}, _best(study("S_0"))),
        ],
        [
            "'cost' is that of the published policy, and 'best cost' is our optimum, at the values "
            "that follow it. The tables' M matches M - 1 noisy inspections. S_0's cost is taken "
            "from Table 9, where S_B has become S_0.",
            "Here and in Tables 7 to 9 we search tau from 1 to 3 and d_PM from 5 to 8, around the "
            "published optima. Those are only local. Without bounds it is cheaper to replace at "
            "the first inspection almost whatever it reads, which is replacement by age.",
            "At its own policies, the paper's costs are up to 0.5 % below ours, and that gap is "
            "unexplained. Its equations have two faults: they treat the outcomes of successive "
            "inspections as a Markov chain, and they drop readings above the failure level. But "
            "the first would put S_A at 7.637 and the second at 7.824, further from the printed "
            "7.534.",
        ],
    )


# The symbol that varies, its first value, its step, and the published cost rates.
_SLICES = {
    2: ("tau", 1.45, 0.01, "7.557 7.552 7.543 7.539 7.537 7.534 7.535 7.536 7.538 7.540 7.542"),
    3: ("d_PM", 6, 0.1, "7.56 7.54 7.53 7.54 7.54 7.56 7.57 7.59 7.62 7.65 7.69"),
    4: ("tau", 1.4, 0.01, "7.434 7.432 7.429 7.427 7.425 7.422 7.420 7.421 7.423 7.425 7.427"),
    5: ("d_PM", 6, 0.1, "7.52 7.49 7.47 7.45 7.43 7.42 7.43 7.43 7.44 7.44 7.47"),
    6: ("M", 1, 1, "7.99 7.68 7.49 7.42 7.51 7.56 7.57 7.57 7.57 7.57"),
}


def _slice(number: int, policy: Any, **optimum: Any) -> Table:
    name, start, step, printed = _SLICES[number]
    rows = []
    for index, text in enumerate(printed.split()):
        value: Any = round(start + index * step, 2)
        theirs = study(policy, **optimum | {name: value})
        ours = {"cost": cost(theirs)}
        if number == 3:
            ours["at d_PM - 0.1"] = cost(theirs.updated({"policy.trigger.level": value - 0.1}))
        rows.append(Row(f"{name} = {value:g}", {"cost": float(text)}, ours, theirs))
    fixed = ", ".join(f"{key} = {value}" for key, value in optimum.items() if key != name)
    notes = [_AS_ABOVE, _SHIFTED] if number == 3 else [_AS_ABOVE]
    return Table(f"Table {number}: {policy} with {fixed}", rows, notes)


_AS_ABOVE = "The gap is unexplained, as in section 4.1."
_SHIFTED = (
    "The printed costs are nearer to ours at a level that is 0.1 lower: the worst gap is then "
    "0.3 %, not 0.8 %."
)
_INCONSISTENT = (
    "The paper also disagrees with itself by up to 0.03: tuned for a sigma of 1.5 or less, S_B "
    "never inspects exactly, so those columns should equal Table 8's."
)
_MISPRINT = "The 7.32 on the diagonal is the optimum that section 4.1 prints as 7.42."
_SIGMAS = (0.5, 1, 1.5, 2, 2.5, 3, 3.5)
_TABLE_7 = (7.68, 7.76, 7.94, 8.22, 8.52, 8.81, 9.06)
# A line for each true sigma, and a figure in it for each assumed one.
_TABLE_8 = """
    6.74 6.75 6.76 6.75 6.76 6.78 6.79
    6.95 6.94 6.94 6.95 6.96 7.01 7.01
    7.23 7.22 7.21 7.22 7.25 7.29 7.29
    7.54 7.54 7.53 7.53 7.55 7.59 7.60
    7.89 7.89 7.88 7.87 7.86 7.89 7.90
    8.21 8.20 8.22 8.20 8.20 8.17 8.19
    8.53 8.51 8.54 8.49 8.51 8.46 8.44"""
_TABLE_9 = """
    6.74 6.75 6.76 7.00 7.25 7.67 7.68
    6.95 6.94 6.95 7.10 7.29 7.67 7.68
    7.23 7.22 7.20 7.25 7.35 7.67 7.68
    7.53 7.53 7.52 7.32 7.45 7.67 7.68
    7.86 7.87 7.87 7.65 7.59 7.67 7.68
    8.19 8.19 8.18 7.88 7.78 7.67 7.68
    8.50 8.51 8.52 8.12 7.96 7.67 7.68"""


def _table_7() -> Table:
    tuned = optima([_near_published("S_0")])[0]
    tuned = tuned.updated({"costs.noisy_inspection": tuned.costs.inspection})

    def actual(sigma: float) -> float:
        return cost(tuned.updated({"policy.gauge": ww.NoisyGauge(sigma)}))

    rows = [
        Row(
            f"true sigma = {sigma}",
            {"cost": printed},
            {"cost": actual(sigma), "at sigma - 0.5": actual(sigma - 0.5)},
        )
        for sigma, printed in zip(_SIGMAS, _TABLE_7, strict=True)
    ]
    note = (
        "The best S_0 is run with a noisy gauge, at the price of an exact one. The printed costs "
        "follow ours for a sigma that is 0.5 lower, so they seem to have slipped by a row."
    )
    return Table("Table 7: S_0 when its inspections are not exact", rows, [note])


def _misjudged(number: int, policy: Any, printed: str, note: str) -> Table:
    chosen = optima([_near_published(policy, sigma=sigma) for sigma in _SIGMAS])
    tuned = dict(zip(map(str, _SIGMAS), chosen, strict=True))
    rows = [
        Row(
            f"true {sigma}",
            dict(zip(tuned, map(float, line.split()), strict=True)),
            {key: cost(each.updated({"policy.gauge.sd": sigma})) for key, each in tuned.items()},
        )
        for sigma, line in zip(_SIGMAS, printed.strip().splitlines(), strict=True)
    ]
    title = f"Table {number}: the cost of {policy}, tuned for the sigma at the head of each column"
    return Table(title, rows, [note])


def _table_10() -> Table:
    return Table(
        "Table 10: the wind turbine blade, in euros a month",
        [
            _optimum("S_B", 6881.87, blade=True, tau=5.3, d_PM=16, M=6),
            _optimum("S_A", 6918.97, blade=True, tau=5.7, d_PM=16),
            _optimum("S_0", 6980.20, blade=True, tau=6.2, d_PM=16),
        ],
        ["The columns are those of section 4.1, and the search has no bounds.", _AS_ABOVE],
    )


def _table_11() -> Table:
    cases = ((2000, 1, 6881.87), (1800, 1.1, 6845.37), (2200, 0.9, 6899.31))
    free = [study("S_B", **{**BLADE, "C_II": C_II, "sigma": sigma}) for C_II, sigma, _ in cases]
    rows = [
        Row(f"C_II = {C_II}, sigma = {sigma}", {"best cost": printed}, found)
        for (C_II, sigma, printed), found in zip(cases, _best_of_each(*free), strict=True)
    ]
    return Table("Table 11: S_B for the blade, with other gauges", rows, [_AS_ABOVE])


def _crossing(case: str, printed: float, *names: str) -> Row:
    """Where the best S_A and the best S_0 cost the same, as the symbols in `names` move as one."""
    # The gap between them is nearly straight, so a parabola through three points finds its zero.
    values = printed + np.array([-0.1, 0, 0.1])
    changes = [dict.fromkeys(names, value) for value in values]
    noisy, exact = (
        np.array([cost(each) for each in optima([_near_published(policy, **c) for c in changes])])
        for policy in ("S_A", "S_0")
    )
    at = float(np.polyval(np.polyfit(noisy - exact, values, 2), 0))
    return Row(case, {"crossing": printed}, {"crossing": at})


def _crossings() -> Table:
    return Table(
        "Section 4.2: where the best S_A and the best S_0 cost the same",
        [
            _crossing("C_PI (Figure 17)", 2.6, "C_PI"),
            _crossing("alpha = beta (Figure 20)", 2.2, "alpha", "beta"),
            _crossing("sigma (Figure 21)", 2.25, "sigma"),
        ],
        [
            "S_A is the cheaper above that C_PI, below that alpha and below that sigma. The text "
            "says above that sigma, which its own Tables 8 and 9 contradict. The searches have "
            "the bounds of section 4.1."
        ],
    )


TABLES = (
    _section_4,
    *(partial(_slice, number, "S_A", tau=1.5, d_PM=6.2) for number in (2, 3)),
    *(partial(_slice, number, "S_B", tau=1.47, d_PM=6.5, M=4) for number in (4, 5, 6)),
    _table_7,
    partial(_misjudged, 8, "S_A", _TABLE_8, _AS_ABOVE),
    partial(_misjudged, 9, "S_B", _TABLE_9, f"{_AS_ABOVE} {_MISPRINT} {_INCONSISTENT}"),
    _table_10,
    _table_11,
    _crossings,
)
