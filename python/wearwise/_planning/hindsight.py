"""Checks of a plan against the very records that it came from."""

import math
from collections.abc import Iterator

import numpy as np

from wearwise._advice.backtesting import Backtest, backtest
from wearwise._bridge.fitting import next_steps
from wearwise._data import Inspections
from wearwise._display import figure
from wearwise._errors import AccuracyError, InputError
from wearwise._fitting.result import Fit
from wearwise._fitting.runs import Runs, ages
from wearwise._parts.asset import Asset
from wearwise._parts.policies import AgeReplacement
from wearwise._parts.study import Study
from wearwise._parts.wording import said
from wearwise._planning.policies.problem import asset_of, nominal_life
from wearwise._verbs import remaining_life

_SURPRISING = 0.05
# A first visit, and a life, count as far beyond the records at these multiples of the oldest age.
_FAR_VISIT, _FAR_LIFE = 2, 4


def backtest_of(fit: Fit, asset: Asset) -> Backtest | None:
    """The backtest of a fit for that asset's allowance, or None if the records allow none."""
    try:
        return backtest(fit, fit.new_level + asset.failure_level - asset.new_level)
    except (InputError, AccuracyError):
        return None


def first_visit(study: Study) -> float:
    """The age at which a new unit is first inspected or replaced."""
    if isinstance(study.policy, AgeReplacement):
        assert isinstance(study.policy.age, float)
        return study.policy.age
    new_level = asset_of(study).new_level
    return next_steps(study, [(new_level, new_level, 0.0, False, 0.0)])[0][1]


def beyond_the_ages_seen(study: Study, records: Inspections) -> Iterator[str]:
    """A warning if the plan rests on how units wear at ages that the records do not reach."""
    oldest, visit = float(ages(records).max()), first_visit(study)
    life, unit = nominal_life(asset_of(study)), study.time_unit or ""
    seen = f"far beyond the ages in the records, which end at {said(oldest, unit)}"
    if _FAR_VISIT * oldest < visit < math.inf:
        yield (
            f"The plan's first visit, at age {said(visit, unit)}, lies {seen}. Nothing shows that "
            f"wear goes on as fitted until then. Inspect some units by age "
            f"{said(_FAR_VISIT * oldest, unit)} and plan again, or set a longest interval."
        )
    elif life > _FAR_LIFE * oldest:
        yield (
            f"A typical life, {said(life, unit)}, lies {seen}. The plan's cost holds only if wear "
            "goes on as fitted, so plan again as the units age."
        )


def early_failures(study: Study, records: Inspections) -> Iterator[str]:
    """A warning if more units failed before the age of the first visit than the model expects."""
    from scipy.special import bdtrc

    asset, visit = asset_of(study), first_visit(study)
    if not math.isfinite(visit) or not np.isfinite(records.level).any():
        return

    # The age at which each run first crossed the failure level, on a line between two readings.
    runs = Runs.of(records, asset.failure_level - asset.new_level)
    age, short = runs.age * runs.time_scale, asset.failure_level / runs.level_scale - runs.level
    ends = runs.step_ends[(short[runs.step_ends] <= 0) & (short[runs.step_ends - 1] > 0)]
    share = short[ends - 1] / (short[ends - 1] - short[ends])
    crossings = age[ends - 1] + share * (age[ends] - age[ends - 1])
    early = np.unique(np.searchsorted(runs.bounds, ends[crossings < visit], side="right") - 1)
    at_risk = np.union1d(np.flatnonzero(age[runs.bounds[:-1]] < visit), early)
    risk = float(remaining_life(asset).cdf(visit))
    # In a large fleet even a slight excess is surprising, but it changes no decision.
    if (
        early.size > 3 * risk * at_risk.size
        and bdtrc(early.size - 1, at_risk.size, risk) < _SURPRISING
    ):
        yield (
            f"In the records, {early.size} of {at_risk.size} units reached the failure level "
            f"before the plan's first visit, at age {figure(visit, 3)}, where the model expects "
            f"{figure(100 * risk, 2)} %. Add an inspection before age {figure(crossings.min(), 3)}."
        )
