"""The quick prices that a search goes by."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.studies import (
    FIGURE_COUNT,
    RARE_FOR_COST,
    STATUSES,
    core_study,
    evaluate_rows,
)
from wearwise._errors import AccuracyError, LimitError, UnsupportedError
from wearwise._parts.study import Study
from wearwise._verbs import Evaluation, Simulation, simulate
from wearwise._verbs.rates import split_figures

RATES_RTOL = 2e-3
"""The tolerance of the rates by which a search checks a limit."""

# The solver's estimate of its error is cautious: at this tolerance a cost rate is mostly right to
# 1e-4. The policy that a search ends on is priced again.
_COST_RTOL = 0.03

REFUSALS = (AccuracyError, LimitError, UnsupportedError)
"""The errors by which the engine declines a study that is valid."""

_PILOT_CYCLES = 20


class Figures(NamedTuple):
    """What a search needs to know of a policy. The last two are NaN unless it asked for them."""

    cost_rate: float
    failure_rate: float = math.nan
    downtime: float = math.nan

    @classmethod
    def of(cls, result: Evaluation | Simulation) -> "Figures":
        """The figures of a priced study."""
        return cls(result.cost_rate, result.rates.corrective, result.rates.downtime)


Price: TypeAlias = Callable[[Study, bool], Figures]
"""Gives a study's figures, with the rates if the flag is set, or raises one of `REFUSALS`."""


def solved(study: Study, with_rates: bool = False) -> Figures:
    """The figures from the integral equations, at a loose tolerance."""
    one_row = {"costs.inspection": np.array([study.costs.inspection])}
    return solved_at_prices(study, one_row, with_rates)[0]


def solved_at_prices(study: Study, prices: Mapping[str, Floats], with_rates: bool) -> list[Figures]:
    """The same for each row of `prices`, whose keys are paths of costs. All share one solve."""
    rtol, rare, count = (
        (RATES_RTOL, 1e-7, FIGURE_COUNT) if with_rates else (_COST_RTOL, RARE_FOR_COST, 1)
    )
    valid = np.ones(len(next(iter(prices.values()))), bool)
    rows = evaluate_rows(core_study(study), prices, valid, rtol=rtol, rare=rare, figure_count=count)
    for row in np.flatnonzero(rows.status).tolist():
        unsupported = STATUSES[rows.status[row]] == "unsupported"
        raise (UnsupportedError if unsupported else AccuracyError)(rows.messages[row])
    if not with_rates:
        return [Figures(cost_rate) for cost_rate in rows.figures[0].tolist()]
    split = map(split_figures, rows.figures.T.tolist())
    return [Figures(cost, rates.corrective, rates.downtime) for cost, _, rates, _ in split]


def simulate_visits(study: Study, visits: int, seed: int) -> Simulation:
    """A simulation of about that many visits, however many a cycle holds."""
    rates = simulate(study, _PILOT_CYCLES, seed, workers=1).rates
    replacements = rates.preventive + rates.corrective + rates.failed_repairs
    others = rates.inspections + rates.noisy_inspections
    cycles = round(visits / (1 + others / replacements)) if replacements else 0
    if cycles < 10 * _PILOT_CYCLES:
        raise LimitError("The policy makes too many visits in a life to be simulated quickly.")
    return simulate(study, cycles, seed, workers=1)
