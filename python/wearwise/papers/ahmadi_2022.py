"""Ahmadi, Wu and Sobhani (2022): a parallel system with hidden failures and partial repairs."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

import wearwise as ww
from wearwise._arrays import Floats
from wearwise._errors import shown
from wearwise._parts.lifetimes.laws import Weibull
from wearwise._parts.parallel import ComponentGroup, CountPolicy, ParallelSystem, VirtualAgeRepair
from wearwise._parts.paths import free_numbers
from wearwise._parts.rules import Number
from wearwise.papers._compare import FREE, best, best_of_each, cost
from wearwise.papers._table import Row, Table

__all__ = ["CITATION", "published_cost_rate", "study", "variant"]

CITATION = (
    "R. Ahmadi, S. Wu and A. Sobhani (2022). Reliability modelling and maintenance policy "
    "optimization for a repairable parallel system. IEEE Transactions on Reliability 71 (1), "
    "87-99. doi:10.1109/TR.2021.3068633"
)

_MAX_STATES = 500
_VARIANT = Number("a whole number from 1 to 6", 1, 6, integer=True)
_VARIANTS: dict[int, dict[str, Any]] = {
    1: {"kappa": None},
    2: {"ell": None},
    3: {"kappa": 0},
    4: {"kappa": None, "ell": None},
    5: {"kappa": 0, "ell": None},
    6: {"kappa": 0, "ell": 0},
}


def study(
    tau: float | ww.Free = FREE,
    kappa: int | ww.Free | None = FREE,
    ell: int | ww.Free | None = FREE,
    *,
    n: Sequence[int] = (4, 4),
    alpha: Sequence[float] = (1.5, 1.5),
    beta: Sequence[float] = (math.sqrt(2), 2),
    a: float = 1,
    b: float = 0.5,
    C_0: float = 0.5,
    C_r: float = 5,
    C_f: float = 8,
    C_p: float = 5,
    ageing: Literal["physical", "reset"] = "reset",
) -> ww.Study:
    """The paper's policy, by default in the case of section VI, in arbitrary units.

    Inspect every `tau`, repair from `kappa` failed components and replace from `ell`; None means
    never. Group g has `n[g]` components, Weibull with shape `alpha[g]` and scale `beta[g]`. A
    repair leaves the fraction Beta(`a`, `b`) of the interval. The paper's equations imply that
    `ageing` is "reset".

    An inspection costs `C_0`, replacements `C_r` and `C_f`, and downtime `C_p` per unit of time. A
    repair costs p·`C_0` + (1 − p)·`C_r`, with p = a / (a + b); the paper misprints `C_r` as `C_p`.
    """
    if not np.shape(n) == np.shape(alpha) == np.shape(beta) == (np.size(n),):
        raise ww.InputError(
            f"n, alpha and beta must each list a value for every group, got {shown(n)}, "
            f"{shown(alpha)} and {shown(beta)}."
        )
    laws = map(Weibull, alpha, beta)
    repair = VirtualAgeRepair(a, b)
    costs = ww.Costs(C_0, preventive=C_r, corrective=C_f, downtime=C_p, inspection_included=True)
    return ww.Study(
        ParallelSystem(tuple(map(ComponentGroup, n, laws)), repair=repair, ageing=ageing),
        CountPolicy(tau, kappa, ell),
        dataclasses.replace(costs, repair=(a * C_0 + b * C_r) / (a + b)),
    )


def variant(number: int, **symbols: Any) -> ww.Study:
    """One of the six variants of section V, which fix thresholds. `symbols` are those of `study`.

    Variant 1 never repairs, 2 never replaces preventively, 3 acts at every inspection, 4 only
    replaces on failure, 5 repairs at every inspection, and 6 replaces at every inspection.
    """
    fixed = _VARIANTS[_VARIANT.check("number", number)]
    if clashes := sorted(fixed.keys() & symbols.keys()):
        raise ww.InputError(f"Variant {number} fixes {' and '.join(clashes)}. Leave that out.")
    return study(**symbols | fixed)


def published_cost_rate(study: ww.Study) -> float:
    """The cost rate as the paper's tables compute it, in money per unit of time. It is wrong.

    The clock is reset whatever the system's `ageing`. A repair may restore any failed component,
    not only those that failed in the last interval. Outcomes with fewer failed components than at
    that interval's start are dropped, with their cost. That loses probability, so use this only to
    compare with the paper.
    """
    from scipy import special

    system, policy = _checked(study)
    interval: Any = policy.interval
    costs: Any = {k: getattr(v, "constant", v) for k, v in vars(study.costs).items()}
    if interval == math.inf:
        return float(costs["downtime"])
    sizes = np.array([group.count for group in system.groups])
    states = np.indices(sizes + 1).reshape(len(sizes), -1).T
    lives = [
        ww.remaining_life(ParallelSystem((ComponentGroup(1, group.lifetime),)))
        for group in system.groups
    ]

    def chances(times: Floats) -> Floats:
        return np.stack([life.cdf(times) for life in lives], axis=-1)

    def joint(hits: Callable[[Any, Any], Any], trials: Callable[[Any, Any], Any], p: Floats) -> Any:
        """For each row of `p`, a matrix between states in which each group's move is binomial."""
        matrices = np.ones((len(p), 1, 1))
        for size, chance in zip(sizes, p.T[..., None, None], strict=True):
            start, end = np.ogrid[: size + 1, : size + 1]
            k, n = hits(start, end), trials(start, size)
            group = special.comb(n, k) * chance ** abs(k) * (1 - chance) ** abs(n - k)
            product = matrices[:, :, None, :, None] * group[:, None, :, None, :]
            matrices = product.reshape(len(p), *[matrices.shape[1] * (size + 1)] * 2)
        return matrices

    def transitions(shares: Floats) -> Any:
        return joint(lambda i, j: j - i, lambda i, size: size - i, chances(shares * interval))

    def thinnings(quantiles: Floats) -> Any:
        assert system.repair is not None
        ages = interval * special.betaincinv(system.repair.a, system.repair.b, quantiles)
        kept = chances(ages) / at_inspection
        return joint(lambda _, k: k, lambda j, _: j, kept)

    at_inspection = np.maximum(chances(np.array([interval])), 1e-300)
    totals = states.sum(axis=1)
    failed = totals >= system._fails_at
    replaced = ~failed & (totals >= (math.inf if policy.replace_at is None else policy.replace_at))
    acted = totals >= (math.inf if policy.repair_at is None else policy.repair_at)
    repaired = acted & ~failed & ~replaced
    idle = ~acted & ~failed & ~replaced

    step = transitions(np.ones(1))[0]
    repairs = np.zeros_like(step)
    if repaired.any():
        not_dropped = np.all(states >= states[:, None], axis=-1)
        repairs = (step * repaired) @ _mean(thinnings) * not_dropped
    onward = step * idle + repairs
    onward[:, 0] += step @ replaced  # only a failure ends the paper's cycle
    charges = (
        costs["inspection"] * (step @ idle if costs["inspection_included"] else 1)
        + costs["repair"] * repairs.sum(axis=1)
        + step @ (costs["preventive"] * replaced + costs["corrective"] * failed)
        + costs["downtime"] * interval * _mean(lambda shares: transitions(shares) @ failed)
    )
    equations = np.eye(len(states)) - onward
    if not np.linalg.cond(equations) < 1e10:
        raise ww.AccuracyError(
            f"With the interval {interval:g} the paper's cycle almost never ends, so its equations "
            "cannot be solved. Lengthen the interval, or use evaluate."
        )
    money, intervals = np.linalg.solve(equations, np.c_[charges, np.ones(len(states))])[0]
    return float(money / (intervals * interval))


def _checked(study: ww.Study) -> tuple[ParallelSystem, Any]:
    system, policy = getattr(study, "asset", None), getattr(study, "policy", None)
    if not (
        isinstance(system, ParallelSystem)
        and system.failures == "hidden"
        and isinstance(policy, CountPolicy)
        and not free_numbers(policy)
    ):
        raise ww.InputError(
            "published_cost_rate needs a Study of a ParallelSystem with hidden failures, and a "
            f"CountPolicy with no Free number, got {shown(study)}. Try study(0.7, 5, 7)."
        )
    if study.costs.discount_rate:
        raise ww.InputError(
            f"discount_rate is {study.costs.discount_rate:g}, but the paper's equations do not "
            "discount. Set it to 0, or use evaluate."
        )
    states = math.prod(group.count + 1 for group in system.groups)
    if states > _MAX_STATES:
        raise ww.LimitError(
            f"The system has {states:,} states, and the paper's dense equations are limited to "
            f"{_MAX_STATES}. Use evaluate."
        )
    return system, policy


def _mean(function: Callable[[Floats], Floats]) -> Floats:
    """The integral from 0 to 1 of a function that gives an array for each of its arguments."""
    from scipy import integrate

    def integrand(points: Any) -> Any:
        # This change of variable flattens both ends, where Weibull and Beta laws are singular.
        x = points[:, 0]
        slope = 30 * (x * (1 - x)) ** 2
        return (function(np.minimum(x**3 * (10 - 15 * x + 6 * x**2), 1)).T * slope).T

    found = integrate.cubature(integrand, [0], [1], rtol=1e-10, atol=1e-12, max_subdivisions=400)
    if found.status != "converged":
        raise ww.AccuracyError("The paper's integrals did not converge here. Use evaluate.")
    return np.asarray(found.estimate)


_SYMBOLS = {"tau": "policy.interval", "kappa": "policy.repair_at", "ell": "policy.replace_at"}


def _in_use(found: dict[str, float]) -> dict[str, float]:
    """An optimum without its thresholds, if it never inspects."""
    unused = ("kappa", "ell") if found["tau"] == math.inf else ()
    return {name: value for name, value in found.items() if name not in unused}


def _row(
    case: str, printed: float, at: dict[str, Any], theirs: ww.Study, found: dict[str, float]
) -> Row:
    ours = {
        "reproduced": published_cost_rate(theirs),
        "reset": cost(theirs),
        "physical": cost(theirs.updated({"asset.ageing": "physical"})),
    }
    return Row(case, at | {"cost": printed}, ours | _in_use(found), theirs)


class _Case(NamedTuple):
    """A row of the general model: the symbols that it changes, and the published optimum."""

    name: str
    symbols: dict[str, Any]
    printed: float
    tau: float
    kappa: int = 5
    ell: int = 7


def _general(*cases: _Case) -> list[Row]:
    optima = best_of_each([study(**case.symbols) for case in cases], _SYMBOLS)
    rows = []
    for case, found in zip(cases, optima, strict=True):
        at: dict[str, Any] = {"tau": case.tau, "kappa": case.kappa, "ell": case.ell}
        rows.append(_row(case.name, case.printed, at, study(**at, **case.symbols), found))
    return rows


def _table_1() -> Table:
    cases = ((0.5, 1.38, 0.63, 4), (1, 1.47, 0.62, 4), (2, 1.55, 0.62, 4), (4, 1.61, 0.6, 3))
    return Table(
        "Table I: repair levels, with groups of (3, 3)",
        _general(
            *(
                _Case(f"a = {a}", {"a": a, "n": (3, 3)}, rate, tau, kappa, 5)
                for a, rate, tau, kappa in cases
            )
        ),
        [
            "'reproduced' is the published policy under the paper's own reading: a repair thins "
            "all the failed components, and its outcomes below the interval's first state are "
            "dropped, with their cost. That loses probability. For a = 4 it rounds to 1.62, not "
            "1.61.",
            "'reset' corrects that, but starts each interval at age 0, as the paper's equations "
            "do. In 'physical' the components age as well. 'best cost' is our optimum with the "
            "clock reset, at the values that follow it; kappa = ell means never repair.",
        ],
    )


_AS_ABOVE = "The columns and the reasons are those of Table I."


def _table_2() -> Table:
    cases = ((0.5, 1.0716, 0.72), (1, 1.1619, 0.7), (2, 1.2323, 0.67), (4, 1.3067, 0.64))
    rows = _general(*(_Case(f"a = {a}", {"a": a}, printed, tau) for a, printed, tau in cases))
    return Table("Table II: repair levels, with groups of (4, 4)", rows, [_AS_ABOVE])


def _table_3() -> Table:
    printed = {0.5: 1.1584, 2.5: 1.1599, 5: 1.1619, 7.5: 1.1638, 10: 1.1656}
    rows = _general(
        *(
            _Case(f"C_p = {C_p}", {"C_p": C_p}, figure, 0.7 if C_p <= 5 else 0.69)
            for C_p, figure in printed.items()
        )
    )
    note = "With C_p = 0.5 the cheapest policy never inspects, and pays only for downtime."
    return Table("Table III: the price of downtime", rows, [_AS_ABOVE, note])


def _table_4() -> Table:
    cases: dict[int, tuple[float, dict[str, Any]]] = {
        1: (1.6871, {"ell": 7, "tau": 0.83}),
        2: (0.9447, {"kappa": 6, "tau": 0.8}),
        3: (1.79, {"ell": 7, "tau": 1.15}),
        4: (1.8233, {"tau": 0.74}),
        5: (1.5354, {"tau": 1.21}),
        6: (5, {"tau": math.inf}),
    }
    rows = _general(_Case("general", {}, 1.1619, 0.7)) + [
        _row(f"variant {k}", printed, at, variant(k, **at), best(variant(k), _SYMBOLS))
        for k, (printed, at) in cases.items()
    ]
    note = (
        "Variants 1, 4 and 6 never repair, so the paper's reading loses nothing in them. But "
        "variant 6 has a finite best interval, which the paper misses."
    )
    return Table("Table IV: the variants", rows, [_AS_ABOVE, note])


def _table_5() -> Table:
    rows = _general(
        _Case("model I", {"a": 0.5, "b": 2}, 0.7309, 0.76),
        _Case("model II", {"a": 1, "b": 1}, 0.9641, 0.73),
        _Case("model III", {"a": 0.5, "b": 2, "beta": (2, 2)}, 0.6214, 0.89),
    )
    return Table("Table V: other repairs and lifetimes", rows, [_AS_ABOVE])


def _physical_optima() -> Table:
    frees = {"general": study(), "variant 4": variant(4), "variant 6": variant(6)}
    rows = [
        Row(
            case, {"best cost": printed}, best(free.updated({"asset.ageing": "physical"}), _SYMBOLS)
        )
        for (case, free), printed in zip(frees.items(), (1.1619, 1.8233, 5), strict=True)
    ]
    note = (
        "When components really age, the best policy replaces at nearly every inspection, and "
        "saves next to nothing on variant 6."
    )
    return Table("Table IV's optima with physical ageing", rows, [note])


TABLES = (_table_1, _table_2, _table_3, _table_4, _table_5, _physical_optima)
