"""A group of units that share a fit, and the distinct cases among them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._data import Inspections
from wearwise._errors import InputError
from wearwise._fitting.result import Fit
from wearwise._fitting.selection import RISING, fit, settings_of
from wearwise._fleet_study import Conditions
from wearwise._messages import LEVEL_UNIT, Information, WithLevels
from wearwise._parts.amounts import Costs, is_positive
from wearwise._parts.processes.base import log_pace_variance
from wearwise._planning.fleet.columns import UnitColumns
from wearwise._planning.inputs import Terms
from wearwise._planning.policies.problem import Problem

# Within this distance from 1, a power changes a life that ends at twice the ages seen by under 4 %.
_NEARLY_STEADY = 0.05
# Beyond this standard deviation of the logarithm of a life, which with steady wear is a spread of
# 1.5, the slowest units all but never fail, and policies cannot be priced.
_WIDEST_LIVES = 1.1

UNLIKE_UNITS = (
    "The units differ far too much in pace to be one fleet, so this plan takes one pace for all, "
    "and is too late for the fast ones. Mark the kinds of unit in a column, and plan them apart "
    "with by= (--by)."
)
"""The warning for a fit whose spread was too wide to plan with."""


class CaseProblem(NamedTuple):
    """Units that are alike in all that a plan goes by."""

    conditions: Conditions  # every named column
    covariates: Conditions  # those of them that the fit takes
    units: Indices  # into the whole fleet's records
    problem: Problem


@dataclass(frozen=True)
class Group:
    """Units with one fit. If they differ in new level, their readings are shifted to one."""

    name: str
    fit: Fit
    cases: list[CaseProblem]


def fitted(columns: UnitColumns, units: Indices, settings: Mapping[str, Any], repairs: bool) -> Fit:
    """The model of some units' wear. `settings` are arguments of `fit`.

    If `repairs` are to be compared, "auto" picks no model under which they cannot be.
    """
    records, new_level, failure_level = _on_one_scale(columns, units)
    settings = {**settings, "new_level": new_level, "failure_level": failure_level}
    if repairs and settings["process"] == "auto":
        settings["process"] = RISING
    model = fit(records, **settings)
    notes: list[str] = []
    life_spread = math.sqrt(log_pace_variance(model.process.spread)) / model.process.power
    if unlike := settings["spread"] == "auto" and life_spread > _WIDEST_LIVES:
        settings["spread"] = False
        # With one pace for all, wear that can fall would only mimic the differences between units.
        if settings["process"] == "auto" and not model.process._can_fall:
            settings["process"] = RISING
        model = fit(records, **settings)
        notes.append(UNLIKE_UNITS)
    power = model.process.power
    if repairs and settings["power"] == "auto" and 0 < abs(power - 1) < _NEARLY_STEADY:
        settings["power"] = False
        model = fit(records, **settings)
        notes.append(
            Information(
                f"The best power of age is {power:.3f}, which is so near 1 that wear was taken as "
                "steady. Repairs can then be compared in full."
            )
        )
    if shifted := columns.new_level is not None and np.ptp(columns.new_level[units]) > 0:
        notes.append(
            WithLevels(
                "The model is of each unit's change from new. Its levels, and the backtest's, are "
                f"stated for a unit that starts at {model.new_level:g}{LEVEL_UNIT}."
            )
        )
    return replace(
        model,
        _notes=(*model._notes, *notes),
        _spread_tried=model._spread_tried or unlike,
        _unshifted=columns.records.select(units) if shifted else None,
    )


def adopted(model: Fit, columns: UnitColumns, units: Indices) -> Fit:
    """The user's own fit, or the same form of model fitted anew if units start at other levels."""
    starts = columns.new_level
    if model._unshifted is None and (starts is None or np.all(starts == model.new_level)):
        return model
    return fitted(columns, units, settings_of(model), repairs=False)


def _on_one_scale(columns: UnitColumns, units: Indices) -> tuple[Inspections, float | None, float]:
    """The units' records, their new level and their farthest failure level, for a fit."""
    records = columns.records
    if len(units) < len(records.units):
        records = records.select(units)
    limits, new_level = columns.failure_level[units], None
    if columns.new_level is not None:
        starts = columns.new_level[units]
        new_level = float(starts[0])
        if np.ptp(starts) > 0:
            new_level = float(np.quantile(starts, 0.5, method="lower"))
            shifts = new_level - starts
            records = replace(records, level=records.level + shifts[records.unit])
            limits = limits + shifts
    middle = np.nanmedian(records.level) if new_level is None else new_level
    falls = np.median(limits) < middle
    return records, new_level, float(limits.min() if falls else limits.max())


def group_of(
    name: str, model: Fit, columns: UnitColumns, units: Indices, costs: Costs, terms: Terms
) -> Group:
    """The distinct cases among some units, under their fit."""
    starts = columns.new_level
    starts = np.full(len(columns.failure_level), model.new_level) if starts is None else starts
    _check_limits(model, columns, units, starts)
    # Each marked failure is judged against its own unit's failure level.
    model = model._failing_at((columns.failure_level + (model.new_level - starts))[units])
    members: dict[tuple[object, ...], tuple[Conditions, Conditions, list[int]]] = {}
    for unit, covariates in zip(units.tolist(), model._unit_conditions, strict=True):
        conditions = covariates | columns.conditions(unit)
        key = (*conditions.values(), starts[unit])
        members.setdefault(key, (conditions, covariates, []))[2].append(unit)

    cases = []
    for conditions, covariates, alike in members.values():
        first = alike[0]
        own = columns.costs(first, costs)
        try:
            terms.check_costs(own)
        except InputError as error:
            raise InputError(f"{columns.place(first)}: {error}") from None
        process = model.process_at(**covariates) if covariates else model.process
        levels = float(starts[first]), float(columns.failure_level[first])
        problem = terms.problem(model, process, *levels, own)
        cases.append(CaseProblem(conditions, covariates, np.array(alike), problem))
    return Group(name, model, cases)


def compares_repairs(columns: UnitColumns, costs: Costs) -> bool:
    """Whether any unit has a price for a repair."""
    return bool(is_positive(costs.repair) or np.any(columns.prices.get("repair", 0)))


def _check_limits(model: Fit, columns: UnitColumns, units: Indices, starts: Floats) -> None:
    limits, sign = columns.failure_level, -1 if model.falling else 1
    wrong = units[sign * (limits - starts)[units] <= 0]
    if wrong.size:
        moves, side = ("fall", "below") if model.falling else ("rise", "above")
        place = f"{columns.place(wrong[0])}: " if columns.named else ""
        raise InputError(
            f"{place}failure_level is {limits[wrong[0]]:g}, but the readings {moves} from "
            f"{starts[wrong[0]]:g} as units wear. Give a failure level {side} that, or set the new "
            "level."
        )
