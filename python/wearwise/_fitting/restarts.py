"""Where units start from: the level of a new unit, and what a repair leaves."""

import math

import numpy as np

from wearwise._data.inspections import Inspections
from wearwise._data.phrases import option
from wearwise._display import figure
from wearwise._fitting.likelihood import Estimate
from wearwise._messages import Caution, Information
from wearwise._parts.repairs import ProportionalRepair

_LEAST_REPAIRS = 3

# As shares of the readings' range: how near 0 a new level must be to count as 0, and the doubt
# about it that earns a warning.
_NEAR_ZERO = 0.1
_UNCLEAR = 0.15


def estimate_new_level(estimate: Estimate) -> tuple[float, list[str]]:
    """The reading of a new unit, and any remark about it.

    It is the median of the readings at age 0: of those after marked replacements, if there are
    any. With none, each life's first reading is carried back to age 0 at the fitted rate.
    """
    runs = estimate.runs
    first = runs.bounds[:-1]
    unrepaired = runs.began_with != Inspections.REPAIR
    at_birth = unrepaired & (runs.age[first] == 0)
    replaced = at_birth & (runs.began_with == Inspections.REPLACEMENT)
    chosen = next((c for c in (replaced, at_birth, unrepaired) if c.any()), np.isfinite(first))
    first = first[chosen]

    unseen = runs.age[first] ** estimate.power
    if late := bool(unseen.any()):
        unseen *= estimate.rates[chosen]
    starts = runs.level[first] - unseen
    level, doubt, extent = float(np.median(starts)), float(starts.std()), np.ptp(runs.level)
    if late:
        doubt = max(doubt, float(np.median(unseen)) / 2)
    near_zero = abs(level) <= min(2 * doubt, _NEAR_ZERO * extent)
    if near_zero or level < 0 <= runs.level.min():
        level = 0.0
    else:
        level = min(level, float(np.median(runs.level[first]))) if late else level
    # The rounding takes out the error that scaling the levels has added.
    reading = float(f"{level * runs.level_scale + 0.0:.{12 if late else 15}g}")
    remedy = f"Give the new level if you know it: {option('new_level')}."
    beyond = ", which lies beyond every reading" * bool(level != 0 and level < runs.level.min())
    if doubt > _UNCLEAR * extent:
        return reading, [
            f"The data do not show clearly where a new unit starts, and {figure(reading, 4)} is an "
            f"estimate{beyond}. {remedy}"
        ]
    if level == 0 or not late:
        return reading, []
    # A straight line can be carried back safely. A curve bends most where nothing was read.
    meaning = Information if estimate.power == 1 else Caution
    return reading, [
        meaning(
            "No unit was read when new. Carrying the first readings back to age 0 gives a new "
            f"level of {figure(reading, 4)}{beyond}. {remedy}"
        )
    ]


def estimate_repair(
    data: Inspections, new_level: float
) -> tuple[ProportionalRepair | None, list[str]]:
    """The law of the share of wear that repairs leave, and any warnings about it."""
    marked = np.flatnonzero(data.event == Inspections.REPAIR)
    if not marked.size:
        return None, []
    after = marked[marked > 0]
    after = after[
        (data.unit[after - 1] == data.unit[after]) & (data.time[after - 1] == data.time[after])
    ]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = (data.level[after] - new_level) / (data.level[after - 1] - new_level)
    shares = shares[np.isfinite(shares)]
    inside = (shares > 0) & (shares < 1)
    shares = np.clip(shares, 0, 1)
    mean, variance = (shares.mean(), shares.var()) if shares.size else (math.nan, math.nan)
    if len(shares) < _LEAST_REPAIRS or not 1e-12 < variance < 0.999 * mean * (1 - mean):
        return None, [
            f"The effect of a repair was not fitted. That takes {_LEAST_REPAIRS} or more partial "
            "repairs that differ in effect, each with a reading just before and just after; "
            f"{len(shares)} of the {len(marked)} marked have both readings."
        ]
    warnings = []
    if len(shares) < max(len(marked), 10):
        warnings.append(
            f"The effect of a repair rests on only {len(shares)} of the {len(marked)} marked: "
            "those with a reading just before and just after."
        )
    if inside.all():
        from scipy.stats import beta

        a, b, *_ = beta.fit(shares, floc=0, fscale=1)
        return ProportionalRepair(float(a), float(b)), warnings
    # A beta likelihood has no room for a share of 0 or 1, but its moments do.
    size = mean * (1 - mean) / variance - 1
    warnings.append(
        f"{np.count_nonzero(~inside)} repairs removed all of the wear, or none. They count as "
        "exactly that, and the effect of a repair was fitted by its mean and variance."
    )
    return ProportionalRepair(float(mean * size), float((1 - mean) * size)), warnings
