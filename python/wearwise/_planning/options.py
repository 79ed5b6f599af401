"""A policy as a plan offers it: in words, with its price and its saving."""

from dataclasses import dataclass

from wearwise._control import best_possible
from wearwise._parts.study import Study
from wearwise._planning.policies.pricing import REFUSALS, simulate_visits
from wearwise._verbs import Evaluation, Simulation, evaluate

_SIMULATED_VISITS = 300_000  # for an error of about 0.5 %


@dataclass(frozen=True)
class Option:
    """One kind of policy, at its best.

    Attributes:
        name: The kind, such as "periodic inspection".
        description: The policy in plain words.
        cost_rate: Money per unit of time, for one unit.
        standard_error: That of the cost rate if it was simulated, and otherwise 0.
        availability: The share of time in working order.
        saving: The share of the cost rate of the plan's `reference` that it saves.
        study: The study that holds the policy.
    """

    name: str
    description: str
    cost_rate: float
    standard_error: float
    availability: float
    saving: float
    study: Study

    @classmethod
    def of(cls, name: str, result: Evaluation | Simulation, reference: float) -> "Option":
        """The option for a priced study, with its saving on the cost rate `reference`."""
        error = result.standard_error if isinstance(result, Simulation) else 0.0
        saving = saving_on(reference, result.cost_rate)
        words = result.study.describe()
        return cls(name, words, result.cost_rate, error, result.availability, saving, result.study)


def saving_on(reference: float, cost_rate: float) -> float:
    """The share of the cost rate `reference` that is saved. It is NaN if that is unknown."""
    return 1 - cost_rate / reference if reference else 0.0


def gain(chosen_cost: float, other: Option | None) -> float:
    """The share of the chosen cost rate that another option saves."""
    return 0.0 if other is None else saving_on(chosen_cost, other.cost_rate)


def simulated(study: Study) -> Simulation:
    """The price of a study that cannot be solved. Its seed is not the one that searches use."""
    return simulate_visits(study, _SIMULATED_VISITS, seed=0)


def priced(study: Study, rtol: float = 1e-6) -> Evaluation | Simulation:
    """Any study's price: exact if the engine allows, and else simulated."""
    try:
        return evaluate(study, rtol)
    except REFUSALS:
        return simulated(study)


def unrestricted_option(study: Study, reference: float, rtol: float) -> Option | None:
    """The best of all rules for the asset and costs of `study`, if it can be computed."""
    try:
        best = best_possible(Study(study.asset, None, study.costs, study.time_unit), rtol=rtol)
    except REFUSALS:
        return None
    saving = saving_on(reference, best.cost_rate)
    words = best.study.describe()
    return Option(
        "best possible", words, best.cost_rate, 0.0, best.availability, saving, best.study
    )
