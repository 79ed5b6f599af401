"""A check of a plan against the very records that it came from."""

import math
from collections.abc import Iterator

import numpy as np

from wearwise._bridge.fitting import next_steps
from wearwise._display import figure
from wearwise._fitting.result import Fit
from wearwise._parts.asset import Asset
from wearwise._parts.policies import AgeReplacement
from wearwise._parts.study import Study
from wearwise._verbs import remaining_life

_SURPRISING = 0.05


def early_failures(study: Study, fit: Fit) -> Iterator[str]:
    """A warning if more units failed before the age of the first visit than the model expects."""
    from scipy.special import bdtrc

    asset, policy = study.asset, study.policy
    assert isinstance(asset, Asset)
    if isinstance(policy, AgeReplacement):
        assert isinstance(policy.age, float)
        visit = policy.age
    else:
        visit = next_steps(study, [(asset.new_level, asset.new_level, 0.0, False, 0.0)])[0][1]
    if not math.isfinite(visit):
        return

    # The age at which each run first crossed the failure level, on a line between two readings.
    runs = fit._estimates[0].runs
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
