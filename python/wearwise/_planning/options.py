"""The kinds of policy that a plan compares, each at its best."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from wearwise._control import best_possible
from wearwise._errors import AccuracyError, LimitError, UnsupportedError
from wearwise._optimize import Optimum, optimize
from wearwise._parts.asset import Asset
from wearwise._parts.policies import (
    Action,
    AgeReplacement,
    AtLevel,
    InspectionPolicy,
    NoisyGauge,
    RepairBelow,
    Replace,
)
from wearwise._parts.rules import Free
from wearwise._parts.schedules import Periodic, RiskBased, Schedule
from wearwise._parts.study import Study
from wearwise._planning.nearby import best_nearby
from wearwise._verbs import Simulation, remaining_life, simulate

AGE = "age replacement"
_TIE = 1e-5  # a more elaborate policy must be cheaper by more than this share
_VISITS = 1_000_000  # to simulate for a price
_PILOT_CYCLES = 20
_LEAST_SCATTER_FOR_REPAIR = 0.03  # with noise or a power; a search below it can take minutes
_MOST_AGEING_VISITS = 50  # with a power, the solver steps through each inspection in turn
_TABLE_RTOL = 2e-3


@dataclass(frozen=True)
class Option:
    """One kind of policy, at its best.

    Attributes:
        name: The kind, such as "periodic inspection".
        description: The policy in plain words.
        cost_rate: Money per unit of time, for one unit.
        standard_error: That of the cost rate if it was simulated, and otherwise 0.
        availability: The share of time in working order.
        saving: The share of age replacement's cost rate that it saves.
        study: The study that holds the policy.
    """

    name: str
    description: str
    cost_rate: float
    standard_error: float
    availability: float
    saving: float
    study: Study


@dataclass(frozen=True)
class Comparison:
    """The optimum of each kind of policy, by name, the best first."""

    base: Study
    gauge: NoisyGauge | None
    time_unit: str
    optima: dict[str, Optimum]
    warnings: tuple[str, ...]

    def option(
        self, name: str, study: Study, cost_rate: float, availability: float, error: float = 0.0
    ) -> Option:
        """An option, with its saving over age replacement."""
        reference = self.optima[AGE].cost_rate if AGE in self.optima else math.nan
        saving = 1 - cost_rate / reference if reference else 0.0
        description = study.describe(self.time_unit)
        return Option(name, description, cost_rate, error, availability, saving, study)

    def options(self) -> tuple[Option, ...]:
        """The options, the best first."""
        return tuple(
            self.option(name, best.study, best.cost_rate, best.availability)
            for name, best in self.optima.items()
        )

    def unrestricted_option(self) -> Option | None:
        """The best of all rules, if it can be computed for the asset."""
        assert isinstance(self.base.asset, Asset)
        if not _is_simple(self.base.asset, self.gauge):
            return None
        try:
            best = best_possible(self.base, rtol=_TABLE_RTOL)
        except (AccuracyError, LimitError, UnsupportedError):
            return None
        return self.option("best possible", best.study, best.cost_rate, best.availability)

    def simulated_option(self) -> Option | None:
        """Risk-based inspection, where it cannot be evaluated but may still be worth having.

        The search starts from the best rule for exact readings and steady wear over the same life.
        """
        asset = self.base.asset
        assert isinstance(asset, Asset)
        if _is_simple(asset, self.gauge):
            return None
        process, wear = asset.process, abs(asset.failure_level - asset.new_level)
        life = nominal_life(asset)
        steady = type(process).from_moments(
            mean=wear / life, variance=process.variance / process.mean * wear / life
        )
        name, policy = list(_inspection_policies(self.base, RiskBased(Free()), None))[-1]
        costs = self.base.costs
        if self.gauge is not None:
            costs = replace(costs, inspection=costs.noisy_inspection)
        try:
            start = optimize(Study(replace(asset, process=steady), policy, costs), effort=0.5)
            study = replace(self.base, policy=replace(policy, gauge=self.gauge))
            # One seed throughout the search, and another for the price, which is then unbiased.
            study, _ = best_nearby(
                study.updated(start.values),
                start.values,
                lambda trial: simulate_visits(trial, _VISITS // 10, seed=1).cost_rate,
            )
            run = simulate_visits(study, _VISITS, seed=0)
        except (AccuracyError, LimitError):
            return None
        return self.option(name, study, run.cost_rate, run.availability, run.standard_error)


def compare(base: Study, gauge: NoisyGauge | None, time_unit: str) -> Comparison:
    """Optimise every kind of policy that can be evaluated for the asset and costs of `base`."""
    assert isinstance(base.asset, Asset)
    warnings = []
    policies: dict[str, AgeReplacement | InspectionPolicy] = {AGE: AgeReplacement(Free())}
    ages = base.asset.process.power != 1
    shortest = remaining_life(base.asset).mean() / _MOST_AGEING_VISITS if ages else None
    policies.update(_inspection_policies(base, Periodic(Free(min=shortest)), gauge))
    if _is_simple(base.asset, gauge):
        policies.update(_inspection_policies(base, RiskBased(Free()), gauge))
    elif base.asset.repair is not None and _scatter(base.asset) < _LEAST_SCATTER_FOR_REPAIR:
        policies.popitem()
        warnings.append(
            "Repair was priced only by simulation, with risk-based inspection. The wear is so "
            "regular that the exact equations with repair would be too large."
        )
    studies = {name: replace(base, policy=policy) for name, policy in policies.items()}

    optima, refusals = {}, {}
    for name, study in studies.items():
        try:
            optima[name] = optimize(study)
        except (AccuracyError, LimitError) as error:
            refusals[name] = error
    if not optima:
        raise next(iter(refusals.values()))
    handicaps = {name: 1 + _TIE * place for place, name in enumerate(optima)}
    ranked = dict(sorted(optima.items(), key=lambda item: item[1].cost_rate * handicaps[item[0]]))
    warnings += [f"No price was found for {name}. {error}" for name, error in refusals.items()]
    if ages and any(o.bounds.get("policy.schedule.interval") == "min" for o in optima.values()):
        warnings.append(
            f"With power-law time, a plan tries at most {_MOST_AGEING_VISITS} inspections in a "
            "mean life, and more may be cheaper. Use optimize on its study to go further."
        )
    return Comparison(base, gauge, time_unit, ranked, tuple(warnings))


def simulate_visits(study: Study, visits: int, seed: int) -> Simulation:
    """A simulation of about that many visits, however many a cycle holds."""
    rates = simulate(study, _PILOT_CYCLES, seed, workers=1).rates
    replacements = rates.preventive + rates.corrective + rates.failed_repairs
    cycles = round(visits / (1 + (rates.inspections + rates.noisy_inspections) / replacements))
    if cycles < 10 * _PILOT_CYCLES:
        raise LimitError("The policy makes too many visits in a life to be simulated quickly.")
    return simulate(study, cycles, seed, workers=1)


def nominal_life(asset: Asset) -> float:
    """The age at which the mean wear reaches the failure level."""
    wear = abs(asset.failure_level - asset.new_level)
    return math.pow(wear / asset.process.mean, 1 / asset.process.power)


def _scatter(asset: Asset) -> float:
    """The coefficient of variation of the wear at the nominal life."""
    wear = abs(asset.failure_level - asset.new_level)
    return math.sqrt(asset.process.variance / asset.process.mean / wear)


def _is_simple(asset: Asset, gauge: NoisyGauge | None) -> bool:
    return gauge is None and asset.process.power == 1


def _inspection_policies(
    base: Study, schedule: Schedule, gauge: NoisyGauge | None
) -> Iterator[tuple[str, InspectionPolicy]]:
    assert isinstance(base.asset, Asset)
    name = "periodic inspection" if isinstance(schedule, Periodic) else "risk-based inspection"
    actions: dict[str, Action] = {name: Replace()}
    if base.asset.repair is not None:
        levels = sorted((base.asset.new_level, base.asset.failure_level))
        actions[f"{name} with repair"] = RepairBelow(Free(*levels))
    for label, action in actions.items():
        yield label, InspectionPolicy(schedule, AtLevel(Free()), action=action, gauge=gauge)
