"""How much the decision depends on each input.

An input is made higher and lower. The plan is then priced as it stands, and so is the best policy
of its kind nearby. The difference is what it would cost to have had that input wrong.
"""

import contextlib
import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wearwise._parts import paths
from wearwise._parts.study import Study
from wearwise._planning.policies.nearby import Found, best_nearby
from wearwise._planning.policies.pricing import REFUSALS, Figures, solved, solved_at_prices
from wearwise._planning.policies.problem import Limits, Problem, asset_of
from wearwise._planning.uncertainty import followed_under
from wearwise._report.slices import is_slow

_TRIALS, _FEW_TRIALS = 10, 4  # of a search, for each of a policy's numbers
_DIGITS = 4  # of a loss, beyond which it is the searches' own error
_PRICES = {
    "the cost of an inspection": ("inspection", "noisy_inspection"),
    "the cost of a repair": ("repair",),
    "the cost of a planned replacement": ("preventive",),
    "the cost of a replacement after a failure": ("corrective",),
    "the cost of downtime": ("downtime",),
}
# A slow model gets only the first change of each input.
_PRICE_CHANGES = {"doubled": 2.0, "halved": 0.5}
# The factors on the wear's mean and on its variance.
_WEAR_CHANGES: dict[str, dict[str, tuple[float, float]]] = {
    "the rate of wear": {"25 % higher": (1.25, 1.25**2), "20 % lower": (0.8, 0.8**2)},
    "the scatter of the wear": {"50 % wider": (1, 1.5**2), "a third narrower": (1, 1 / 1.5**2)},
}


class Effect(NamedTuple):
    """What one change does, as shares of the plan's cost rate."""

    input: str
    change: str
    cost: float  # the rise in the cost of the plan as it stands
    loss: float  # the part of that cost which a better policy would save


def effects(study: Study, limits: Limits) -> list[Effect]:
    """For each input the change with the greater loss, from the greatest loss down."""
    each, trials = (1, _FEW_TRIALS) if is_slow(study) else (2, _TRIALS)
    changes = list(_price_changes(study, each))
    try:
        (base, best), *costs = _kept_and_least(study, [c for *_, c in changes], limits, trials)
    except REFUSALS:
        return []
    outcomes = {change[:2]: pair for change, pair in zip(changes, costs, strict=True)}
    for name, words, followed, start in _wear_changes(study, each):
        with contextlib.suppress(*REFUSALS):
            least = best_nearby(start, limits, trials_per_number=trials).figures.cost_rate
            outcomes[name, words] = solved(followed).cost_rate, least
    given_up = max(base - best, 0)  # by a careful plan, with no change at all
    found = [
        Effect(*change, kept / base - 1, round(max(kept - least - given_up, 0) / base, _DIGITS))
        for change, (kept, least) in outcomes.items()
        if base > 0
    ]
    worst: dict[str, Effect] = {}
    for effect in sorted(found, key=lambda effect: (-effect.loss, -effect.cost)):
        worst.setdefault(effect.input, effect)
    return list(worst.values())


def _kept_and_least(
    study: Study, changes: Sequence[dict[str, float]], limits: Limits, trials: int
) -> list[tuple[float, float]]:
    """The cost rates of the plan and of the best policy nearby: as priced, then after each change.

    One solve prices a policy after all changes, so each search gains from the trials of all.
    """
    given = {path: paths.lookup(study, path) for change in changes for path in change}
    given["costs.inspection"] = study.costs.inspection  # so that there is a column in any case
    rows = [given, *(given | change for change in changes)]
    prices = {path: np.array([row[path] for row in rows]) for path in given}
    limited = bool(np.isfinite([limits.max_failure_rate, limits.max_downtime]).any())
    tried: dict[Study, list[Figures]] = {}

    def price(row: int, trial: Study, _with_rates: bool = False) -> Figures:
        if trial not in tried:
            tried[trial] = solved_at_prices(trial, prices, limited)
        return tried[trial][row]

    for row in range(len(rows)):
        price(row, study)  # a plan that cannot be priced ends the work here
        best_nearby(study, limits, price=functools.partial(price, row), trials_per_number=trials)
    kept = tried[study]
    allowed = [
        kept,
        *(each for trial, each in tried.items() if Found(trial, each[0]).keeps(limits)),
    ]
    return [
        (own[0].cost_rate, min(each.cost_rate for each in own))
        for own in zip(*allowed, strict=True)
    ]


def _price_changes(study: Study, each: int) -> Iterator[tuple[str, str, dict[str, float]]]:
    """An input, its change in words, and the new numbers by path."""
    numbers = dict(paths.walk(study.costs, "costs."))
    for name, fields in _PRICES.items():
        own = {
            path: value
            for path, value in numbers.items()
            if path.split(".")[1] in fields and isinstance(value, float) and value
        }
        for words, factor in list(_PRICE_CHANGES.items())[: each if own else 0]:
            yield name, words, {path: factor * value for path, value in own.items()}


def _wear_changes(study: Study, each: int) -> Iterator[tuple[str, str, Study, Study]]:
    """An input, its change in words, the plan as it would be followed, and a search's start."""
    asset = asset_of(study)
    process = asset.process
    known = Problem(asset, study.costs, getattr(study.policy, "gauge", None), None, Limits())
    for name, changes in _WEAR_CHANGES.items():
        for words, (mean, variance) in list(changes.items())[:each]:
            other = process.from_moments(
                mean=mean * process.mean,
                variance=variance * process.variance,
                power=process.power,
                spread=process.spread,
            )
            followed = followed_under(study, known.under(other, known.noise))
            yield name, words, followed, study.updated({"asset.process": other})
