"""Where units start from: the level of a new unit, and what a repair leaves."""

import math

import numpy as np

from wearwise._data.inspections import Inspections
from wearwise._display import figure
from wearwise._fitting.likelihood import Estimate
from wearwise._parts.repairs import ProportionalRepair

_LEAST_REPAIRS = 3


def estimate_new_level(estimate: Estimate) -> tuple[float, list[str]]:
    """The reading of a new unit, and any warning about it.

    It is the median of the readings at age 0: of those after marked replacements, if there are
    any. With none, each life's first reading is carried back to age 0 at the fitted rate.
    """
    runs, data = estimate.runs, estimate.runs.data
    first = runs.bounds[:-1]
    records = runs.records[first]
    marks = np.where(data.event != Inspections.READING, np.arange(len(data)), 0)
    mark = np.maximum.accumulate(marks)[records]
    event = np.where(data.unit[mark] == data.unit[records], data.event[mark], Inspections.READING)
    unrepaired = event != Inspections.REPAIR
    at_birth = unrepaired & (runs.age[first] == 0)
    replaced = at_birth & (event == Inspections.REPLACEMENT)
    chosen = next((first[c] for c in (replaced, at_birth, unrepaired) if c.any()), first)

    mean, _, power, _ = np.exp(estimate.point)
    unseen = mean * runs.age[chosen] ** power
    starts = runs.level[chosen] - unseen
    level, spread, extent = float(np.median(starts)), float(starts.std()), np.ptp(runs.level)
    if unseen.any():
        spread = max(spread, float(np.median(unseen)) / 2)
    near_zero = abs(level) <= min(2 * spread, 0.1 * extent)
    if near_zero or level < 0 <= runs.level.min():
        level = 0.0
    else:
        level = min(level, float(np.median(runs.level[chosen])))
    reading = level * runs.level_scale + 0.0
    if unseen.any():
        reading = float(f"{reading:.12g}")
    if spread <= 0.15 * extent:
        return float(f"{reading:.15g}"), []
    return reading, [
        f"The data do not show clearly where a new unit starts, and {figure(reading, 4)} is an "
        "estimate. Give the new level if you know it."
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
