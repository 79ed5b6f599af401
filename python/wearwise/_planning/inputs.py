"""The checks of what `plan` is given, and the problem that they make together with a fit."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from wearwise._data.inspections import SECONDS
from wearwise._data.phrases import option
from wearwise._errors import InputError, shown
from wearwise._fitting.result import Fit
from wearwise._parts.amounts import Costs, Durations, is_positive
from wearwise._parts.asset import Asset
from wearwise._parts.policies import InspectionPolicy, NoisyGauge
from wearwise._parts.processes import Process
from wearwise._parts.repairs import ProportionalRepair
from wearwise._parts.roles import Policy
from wearwise._parts.rules import POSITIVE, Number, Optional
from wearwise._planning.policies.problem import Limits, Problem

Current: TypeAlias = Policy | Callable[[Asset], Policy]
"""What the user does today: a policy, or a function that gives it for each case's asset."""

_ASSUMED_REPAIR = ProportionalRepair(2, 2)
_PERCENT = Number("a yearly percentage from 0 to 100, such as 5", 0, 100)


@dataclass(frozen=True)
class Terms:
    """What `plan` was told that holds for every case."""

    failures: Literal["hidden", "announced"]
    repair: ProportionalRepair | None
    durations: Durations
    limits: Limits
    current: Current | None

    def problem(
        self, fit: Fit, process: Process, new_level: float, failure_level: float, costs: Costs
    ) -> Problem:
        """The problem of one case."""
        # Inspections are paid for at the price that was given, whether or not they prove noisy.
        gauge = NoisyGauge(fit.noise) if fit.noise else None
        if gauge is not None and costs.noisy_inspection == 0:
            costs = replace(costs, noisy_inspection=costs.inspection)
        if gauge is None and costs.inspection == 0:
            costs = replace(costs, inspection=costs.noisy_inspection)
        repair = self.repair_for(fit, costs)[0]
        asset = Asset(
            process,
            failure_level,
            new_level,
            self.failures,
            repair,
            self.durations,
            None,
            fit.sudden,
        )
        return Problem(asset, costs, gauge, fit._records.time_unit, self.limits)

    def repair_for(self, fit: Fit, costs: Costs) -> tuple[ProportionalRepair | None, list[str]]:
        """The repair to consider, if any, and the warnings that go with that choice."""
        if not is_positive(costs.repair):
            return None, []
        if fit.process.power < 1:
            return None, [
                "Repair was not considered. The fitted wear slows with age, and a repair does not "
                "reset the age, so the model would have repaired units wear ever more slowly. "
                "To compare repairs, fit no power (power=False, --power no)."
            ]
        if known := self.repair or fit.repair:
            return known, []
        return _ASSUMED_REPAIR, [
            "The records do not show what a repair does, so it is assumed to remove half of the "
            "wear on average, as Beta(2, 2). Give its effect (repair=, --repair-effect)."
        ]

    def current_policy(self, problem: Problem) -> Policy | None:
        """Today's policy for a case. Its inspections have the noise that the records show."""
        if self.current is None:
            return None
        policy = self.current if isinstance(self.current, Policy) else self.current(problem.asset)
        if not isinstance(policy, Policy) or policy._has_free:
            raise InputError(
                f"current must be a policy with no Free number, such as AgeReplacement(4000), "
                f"got {shown(policy)}."
            )
        if isinstance(policy, InspectionPolicy) and policy.gauge is None:
            policy = replace(policy, gauge=problem.gauge)
        try:
            problem.study(policy)
        except InputError as error:
            raise InputError(f"The current policy does not suit the equipment: {error}") from None
        return policy

    def check_costs(self, costs: Costs) -> None:
        """Refuse prices under which the cheapest policy would be absurd."""
        if self.failures == "hidden" and costs.downtime == 0:
            raise InputError(
                "With hidden failures and no downtime cost, leaving a unit failed is free. Give "
                'that cost (costs.downtime, --downtime-cost), or failures="announced" '
                "(--announced)."
            )
        if not is_positive(costs.preventive):
            raise InputError(
                "With no cost for a preventive replacement, it is best to replace all the time. "
                "Give that cost (costs.preventive, --preventive-cost)."
            )


def checked_limits(max_interval: object, max_failure_rate: object) -> Limits:
    """The limits, from the arguments of `plan`."""
    given = {"max_interval": max_interval, "max_failure_rate": max_failure_rate}
    rule = Optional(POSITIVE)
    return Limits(
        *(math.inf if v == math.inf else rule.check(k, v) or math.inf for k, v in given.items())
    )


def checked_current(current: Any) -> Current | None:
    """The argument `current`."""
    if current is None or isinstance(current, Policy) or callable(current):
        return current  # type: ignore[no-any-return]
    raise InputError(
        f"current must be a policy, such as InspectionPolicy(Periodic(500), AtLevel(8)) or "
        f"AgeReplacement(4000), got {shown(current)}."
    )


def split_costs(costs: object) -> tuple[Costs, dict[str, str]]:
    """The prices that all units share, and the column that holds each of the others."""
    if isinstance(costs, Costs):
        return costs, {}
    if not isinstance(costs, Mapping) or "preventive" not in costs:
        raise InputError(
            f"costs must be Costs, or a dict of its arguments in which a price may name a column, "
            f'such as {{"inspection": 20, "preventive": "price", "corrective": 5000}}. '
            f"Got {shown(costs)}."
        )
    columns = {name: value for name, value in costs.items() if isinstance(value, str)}
    return Costs(**{**costs, **dict.fromkeys(columns, 0.0)}), columns


def discounted(costs: Costs, percent: object, time_unit: str | None) -> Costs:
    """`costs` with the continuous rate, per unit of the records' time, of a yearly percentage."""
    if percent is None or _PERCENT.check("discount_percent", percent) == 0:
        return costs
    if costs.discount_rate:
        raise InputError("Both discount_percent and costs.discount_rate are given. Remove one.")
    if time_unit not in SECONDS:
        raise InputError(
            f"discount_percent is yearly, but the records' times are in "
            f"{time_unit or 'no stated unit'}. Name a unit of calendar time with "
            f"{option('time_unit')}, or give costs.discount_rate per unit of the records' time."
        )
    yearly = math.log1p(_PERCENT.check("discount_percent", percent) / 100)
    return replace(costs, discount_rate=yearly * SECONDS[time_unit] / SECONDS["years"])


def refuse_fit_settings(settings: Mapping[str, object], **others: object) -> None:
    """Refuse the arguments that say how to fit, where the fit has been made already."""
    given = [name for name, value in settings.items() if value != "auto"]
    given += [name for name, value in others.items() if value is not None]
    if given:
        raise InputError(
            f"data is a Fit, so {given[0]} can no longer change the model. Leave it out, or give "
            "plan the records."
        )
