"""How much the decision depends on each input.

An input is made higher and lower. The plan is then priced as it stands, and so is the best policy
of its kind nearby. The difference is what it would cost to have had that input wrong.
"""

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

from wearwise._parts.amounts import Linear, is_positive
from wearwise._parts.study import Study
from wearwise._planning.policies.nearby import best_nearby
from wearwise._planning.policies.pricing import REFUSALS, solved
from wearwise._planning.policies.problem import Limits, Problem, asset_of
from wearwise._planning.uncertainty import followed_under
from wearwise._report.slices import is_slow

_TRIALS, _FEW_TRIALS = 10, 6  # of a search, for each of a policy's numbers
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


class _Change(NamedTuple):
    input: str
    words: str
    kept: Study  # the plan as it stands, in the changed world
    start: Study  # from which to seek the best policy there


def effects(study: Study, limits: Limits) -> list[Effect]:
    """For each input the change with the greater loss, from the greatest loss down."""
    slow, found = is_slow(study), []

    def least(start: Study) -> float:
        trials = _FEW_TRIALS if slow else _TRIALS
        return best_nearby(start, limits, trials_per_number=trials).figures.cost_rate

    try:
        base = solved(study).cost_rate
        given_up = max(base - least(study), 0)  # by a careful plan, with no change at all
    except REFUSALS:
        return []
    for change in _changes(study, 1 if slow else 2) if base > 0 else ():
        with contextlib.suppress(*REFUSALS):
            kept = solved(change.kept).cost_rate
            loss = max(kept - least(change.start) - given_up, 0)
            found.append(Effect(change.input, change.words, kept / base - 1, loss / base))
    worst: dict[str, Effect] = {}
    for effect in sorted(found, key=lambda effect: (-round(effect.loss, 4), -effect.cost)):
        worst.setdefault(effect.input, effect)
    return list(worst.values())


def _changes(study: Study, each: int) -> Iterator[_Change]:
    for name, fields in _PRICES.items():
        prices = {field: getattr(study.costs, field) for field in fields}
        for words, factor in list(_PRICE_CHANGES.items())[:each]:
            if any(map(is_positive, prices.values())):
                changed = study.updated(
                    {f"costs.{f}": _times(p, factor) for f, p in prices.items()}
                )
                yield _Change(name, words, changed, changed)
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
            kept = followed_under(study, known.under(other, known.noise))
            yield _Change(name, words, kept, study.updated({"asset.process": other}))


def _times(price: float | Linear, factor: float) -> float | Linear:
    if isinstance(price, Linear):
        return dataclasses.replace(price, **{k: factor * v for k, v in vars(price).items()})
    return factor * price
