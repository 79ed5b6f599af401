"""What it costs to do a job on another day than the policy's.

A day of waiting adds risk: the chance that the unit fails that day, times what a failure costs
beyond planned work, plus the downtime of a unit that has failed already. It also buys a day. For a
repair or a replacement that is a day of life, worth the policy's cost rate. For an inspection it
is the share of an inspection that a day uses up. Going late costs the risk less the days bought,
and going early costs the days given up less the risk.

The policy's date is taken as the best one, so no move may show as a gain. A day that is bought
counts for no more than the risk of a day at that date, and a day that is given up for no less.
"""

from typing import NamedTuple

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._forecast.fleet import Fleet
from wearwise._parts.amounts import Durations, Linear
from wearwise._parts.asset import Asset
from wearwise._parts.study import Study
from wearwise._planning.policies.problem import nominal_life, typical_amount

# Where the two sides balance, a day still costs these shares of its risk and of its worth. So a
# job moves only for a reason, and of two that must wait, the riskier goes first.
_LEAST_OF_RISK, _LEAST_OF_WORTH = 0.05, 0.002

TOKEN_PRICE = 1e-30
"""The price of a failure and of a life in a study with no costs. It only ranks the days."""


class Moves(NamedTuple):
    """Arrays with a row for each job, and a column for each calendar day from the start on."""

    cost: Floats  # against the ideal day, or against the start if that is later
    risk: Floats  # the probability that the unit has failed by that day


class _Prices(NamedTuple):
    failure: float  # beyond that of a preventive replacement
    downtime: float  # per unit of time, as `cost_rate` is
    cost_rate: float
    inspection: float
    hidden: float  # 1 if a failure waits for the visit, and otherwise 0


def moves(
    fleet: Fleet, units: Indices, due: Floats, ideal: Indices, days: int, day: float
) -> Moves:
    """The moves of these units' next jobs, over `days` days that are each `day` long.

    `due` is the time from a unit's last record to its job, and `ideal` is that day's column.
    """
    cases, case = np.unique(fleet.case[units], return_inverse=True)
    table = np.array([_prices(fleet.studies[c], fleet.cost_rate(c)) for c in cases.tolist()])
    failure, downtime, cost_rate, inspection, hidden = table[case].T[..., None]
    due, columns = due[:, None], np.arange(days)
    inspects = (fleet.action[units] == "inspect")[:, None]
    worth = day * np.where(inspects, inspection / np.maximum(due, day), cost_rate)

    # Three more times give the risks of the days before and after the ideal one.
    around = np.maximum(due - day, 0) + day * np.arange(3)
    times = np.hstack([np.maximum(due + day * (columns - ideal[:, None]), 0), around])
    chances = fleet.risk(units, times)
    unknown, failed = np.isnan(chances[:, :1]), np.nan_to_num(chances)
    # An announced failure has its own call-out, unless it is waiting already at the start.
    waiting = hidden * (failed[:, :-1] + failed[:, 1:]) / 2 + (1 - hidden) * failed[:, :1]
    added = failure * np.diff(failed) + day * downtime * waiting
    risk, before, after = added[:, : days - 1], added[:, -2:-1], added[:, -1:]

    least = _LEAST_OF_RISK * risk + _LEAST_OF_WORTH * np.maximum(worth, 0.01 * day * cost_rate)
    bought = np.minimum(worth * (1 - failed[:, 1:days]), before)
    # A unit that was repaired and not read since runs blind, which counts as much as it costs.
    least = np.where(unknown, day * cost_rate, least)
    is_late = columns[:-1] >= ideal[:, None]
    late = np.where(is_late, np.maximum(risk - bought, least), 0)
    early = np.where(is_late, 0, np.maximum(np.maximum(worth, after) - risk, least))
    cost = np.zeros((len(units), days))
    cost[:, 1:] += late.cumsum(axis=1)
    cost[:, :-1] += early[:, ::-1].cumsum(axis=1)[:, ::-1]
    return Moves(cost, chances[:, :days])


def _prices(study: Study, cost_rate: float) -> _Prices:
    asset, costs = study.asset, study.costs
    assert isinstance(asset, Asset)

    def worn_out(amount: float | Linear) -> float:
        return typical_amount(amount, asset)

    failure = worn_out(costs.corrective) - worn_out(costs.preventive)
    if isinstance(times := asset.durations, Durations):
        outage = costs.downtime if costs.corrective_outage is None else costs.corrective_outage
        failure += outage * worn_out(times.corrective)
        failure -= costs.planned_outage * worn_out(times.preventive)
    if cost_rate == 0:
        failure, cost_rate = TOKEN_PRICE, TOKEN_PRICE / nominal_life(asset)
    return _Prices(
        failure=max(failure, 0),
        # A unit's service is worth at least what is paid to keep it, whatever the costs say.
        downtime=max(costs.downtime, cost_rate),
        cost_rate=cost_rate,
        inspection=costs.inspection or costs.noisy_inspection,
        hidden=float(asset.failures == "hidden"),
    )
