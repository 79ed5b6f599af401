"""The policy with the least expected cost over the models that thin records allow."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.fitting import pace_power
from wearwise._errors import AccuracyError
from wearwise._parts.processes import Process
from wearwise._parts.processes.base import log_pace_variance
from wearwise._parts.schedules import RiskBased
from wearwise._parts.study import Study
from wearwise._planning.hindsight import first_visit
from wearwise._planning.policies.kinds import HALF_LIFE
from wearwise._planning.policies.nearby import Neighbourhood, best_nearby, chosen_numbers
from wearwise._planning.policies.pricing import REFUSALS, Figures, solved
from wearwise._planning.policies.problem import Problem, asset_of, nominal_life
from wearwise._planning.policies.search import Tuned, best_of_kind, is_slow
from wearwise._planning.policies.starts import starts
from wearwise._planning.uncertainty import PlausibleModels, true_costs

WORTH_A_SEARCH = 0.03
"""The expected loss, as a share of the cost rate, from which a careful policy is sought."""

_MATERIAL = 0.05  # the share of the expected cost that a careful policy must save
_SEARCH_GAIN = 0.03  # about the most that a search gains on its guess

_COVERED_LOSS = 0.7  # the search prices only the axes that together hold this share of the loss
_SEARCHED_KINDS = 2
_LEAST_RISK = 1e-6  # a rule that needs less is better stated on a model with more scatter
_TRIALS_PER_NUMBER = 5
_WIDEST_ASSUMED = 1.0  # a rule that learns under a wider spread is slow to price
_SAFER_STEPS = 1.5  # of the local search, which is about how far a careful policy lies
# The likelihood of thin records falls off slowly towards more scatter, which the two points on an
# axis miss. So the worst direction gets a third point, this many standard deviations out. With a
# flat prior on the variance, about this much of the probability lies around it.
_FAR_OUT, _FAR_WEIGHT = 2.75, 0.12
# A policy that never inspects gathers no readings, so a wrong model would never be put right. It is
# recommended on thin records only if every other is expected to cost this share more.
_PRICE_OF_NO_READINGS = 0.1


class ExpectedPrice:
    """A policy's mean cost rate over the plausible models, with its rates under the fitted one."""

    def __init__(self, models: PlausibleModels, losses: Floats) -> None:
        """`losses` are those of the best policy for the fitted model, at each axis point."""
        size = models.dimension
        by_axis = np.maximum(losses.reshape(2, -1).sum(axis=0), 0)
        order = np.argsort(-by_axis)
        axes = order[
            : 1 + np.searchsorted(np.cumsum(by_axis[order]), _COVERED_LOSS * by_axis.sum())
        ]
        side, axis = divmod(int(losses.argmax()), size)
        (self.worst,) = models.at((-_FAR_OUT if side else _FAR_OUT) * np.eye(size)[[axis]])
        self._truths = [self.worst, *(models.on_axes[i] for i in (*axes, *(axes + size)))]
        self._weights = np.array([_FAR_WEIGHT] + [(1 - _FAR_WEIGHT) / (2 * size)] * (2 * len(axes)))

    def __call__(self, study: Study, with_rates: bool) -> Figures:
        costs = true_costs(study, self._truths)
        if np.isnan(costs).any():
            raise AccuracyError("A model that the data allow could not be priced.")
        fitted = solved(study, with_rates)  # it stands in for the axes that matter little
        mean = self._weights @ costs + (1 - self._weights.sum()) * fitted.cost_rate
        return fitted._replace(cost_rate=float(mean))


class Careful(NamedTuple):
    """A careful policy with its figures under the fitted model, and the price it was chosen by.

    `mean` is its expected cost rate, and `bold_mean` that of the fitted model's best policy.
    """

    best: Tuned
    price: ExpectedPrice
    mean: float
    bold_mean: float


def careful_policy(
    ranked: Sequence[Tuned], problem: Problem, price: ExpectedPrice
) -> Careful | None:
    """The policy with the least expected cost, if that is materially less than the first's."""
    bold = ranked[0]._replace(figures=price(ranked[0].study, False))
    guesses = []
    for best in ranked:
        # The half-life rule is slow to tune, and the risk-based rules can do all that it does.
        if best is ranked[0] or not (is_slow(best.kind, problem) or best.kind == HALF_LIFE):
            for study in _guesses(best, problem, price.worst):
                guesses.append(best._replace(study=study, figures=Figures(_mean(study, price))))
    leaders = {guess.kind: guess for guess in sorted(guesses, key=_penalised_cost, reverse=True)}

    found = []
    for guess in sorted(leaders.values(), key=_penalised_cost)[:_SEARCHED_KINDS]:
        to_beat = min((1 - _MATERIAL) * _penalised_cost(bold), *map(_penalised_cost, guesses))
        if (1 - _SEARCH_GAIN) * _penalised_cost(guess) < to_beat:
            effort = 0 if is_slow(guess.kind, problem) else _TRIALS_PER_NUMBER
            near = best_nearby(guess.study, guess.limits, price=price, trials_per_number=effort)
            found.append(Tuned(guess.kind, *near, guess.limits))
    chosen = min((best for best in found if best.keeps_limits), key=_penalised_cost, default=bold)
    if _penalised_cost(chosen) > (1 - _MATERIAL) * _penalised_cost(bold):
        return None
    figures = solved(chosen.study, chosen.limits.on_rates)
    return Careful(chosen._replace(figures=figures), price, chosen.cost_rate, bold.cost_rate)


def _penalised_cost(best: Tuned) -> float:
    return best.cost_rate * (1 if _goes_by_readings(best.study) else 1 + _PRICE_OF_NO_READINGS)


def _goes_by_readings(study: Study) -> bool:
    """Whether a policy inspects, and the average unit stays in service after its first visit."""
    asset, trigger = asset_of(study), chosen_numbers(study).get("policy.trigger.level")
    if trigger is None:
        return False
    wear = asset.process.mean * first_visit(study) ** asset.process.power
    return bool(wear < asset._wear(trigger))


def _mean(study: Study, price: ExpectedPrice) -> float:
    try:
        return price(study, False).cost_rate
    except REFUSALS:
        return math.inf


def _guesses(best: Tuned, problem: Problem, worst: Problem) -> Iterator[Study]:
    """The best policy for the fitted model made safer, and one that suits the worst model."""
    around = Neighbourhood.of(best.study, problem.limits.max_interval)
    safer = around.at([min(_SAFER_STEPS, high) for _, high in around.bounds()])
    if chosen_numbers(safer).get("policy.schedule.risk", 1) > _LEAST_RISK:
        yield safer
    try:
        if is_slow(best.kind, problem) or is_slow(best.kind, worst):
            suited = next(starts(best.kind, worst))
        else:
            suited = best_of_kind(best.kind, worst).study
    except REFUSALS:
        return
    changes: dict[str, object] = dict(chosen_numbers(suited))
    if isinstance(best.kind.schedule, RiskBased):
        learns = best.kind.schedule.learning
        assumed = _spanning(problem, worst) if learns else worst.asset.process
        changes["policy.schedule.assumed"] = assumed
    yield best.study.updated(changes)


def _spanning(fitted: Problem, worst: Problem) -> Process:
    """The worst process, centred half way to the fitted one, with a spread that covers both.

    A rule that learns then soon finds a unit's pace, whichever of the two is true.
    """
    process = worst.asset.process
    half = process.power * math.log(nominal_life(worst.asset) / nominal_life(fitted.asset)) / 2
    wider = math.sqrt(math.expm1(log_pace_variance(process.spread) + half**2))
    spread = min(wider, max(process.spread, _WIDEST_ASSUMED))
    pace = math.exp(half) * math.hypot(1, spread) / math.hypot(1, process.spread)
    return type(process).from_moments(
        mean=process.mean * pace,
        variance=process.variance * pace ** (1 + pace_power(type(process))),
        power=process.power,
        spread=spread,
    )
