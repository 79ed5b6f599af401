"""The law of sudden failures, from the failures that are marked short of the failure level."""

import numpy as np
from numpy.typing import ArrayLike

from wearwise._arrays import Floats, Mask
from wearwise._bridge.fitting import chances_below
from wearwise._data.inspections import Inspections
from wearwise._data.phrases import counted, option, row_list
from wearwise._fitting.likelihood import EFFECTS, Estimate
from wearwise._fitting.runs import ages, latest
from wearwise._messages import Information
from wearwise._parts.lifetimes.laws import Weibull

# With fewer failures, the estimate of a Weibull shape is off by a factor of two quite often.
_FAILURES_FOR_SHAPE = 5
_SHAPES = (0.2, 20.0)
# A failure is sudden if wear alone had less than this chance of causing it.
_UNLIKELY = 0.05
# A reading must be this many standard deviations of the noise short of the failure level.
_NOISE_MARGIN = 2.5


def estimate_sudden(
    data: Inspections, estimate: Estimate, new_level: ArrayLike, failure_level: ArrayLike | None
) -> tuple[Weibull | None, list[str]]:
    """The law of the age at a sudden failure, with all other lives censored, and remarks.

    Each of the two levels is one number, or an array with an entry for each unit.
    """
    if data._failed is None and not data.event.any():
        return None, []
    failures = data.failures
    if not len(failures):
        return None, []
    if failure_level is None:
        return None, [
            Information(
                f"The records mark {counted(len(failures), 'failure')}. To fit those that came "
                f"suddenly, short of the failure level, give {option('failure_level')}."
            )
        ]
    # Ages are taken just before any work, which for a replacement is in the life that it ends.
    age = ages(data)
    follows = np.diff(data.unit, prepend=-1) == 0
    before = np.where(follows, np.roll(age, 1) + np.diff(data.time, prepend=0.0), age)
    start, limit = (
        np.broadcast_to(np.asarray(level, dtype=float), len(data.units))[failures.unit]
        for level in (new_level, failure_level)
    )
    sudden = _are_sudden(data, estimate, before, start, limit)
    sudden &= before[failures.record] > 0
    if not sudden.any():
        return None, []

    events = before[failures.record[sudden]]
    law = _weibull(events, _life_lengths(data, age, before))
    rows = row_list(data.row[failures.record[sudden]])
    said = f"{counted(len(events), 'failure')} came short of the failure level ({rows})"
    if len(events) < _FAILURES_FOR_SHAPE:
        return law, [
            f"{said}. That is too few to show how the risk of a sudden failure changes with age, "
            "so a constant rate was fitted, and it is rough."
        ]
    return law, [Information(f"{said}, and gave the law of sudden failures.")]


def _are_sudden(
    data: Inspections, estimate: Estimate, age: Floats, new_level: Floats, failure_level: Floats
) -> Mask:
    """Whether each failure came too early for wear, going by the last reading up to it."""
    runs, failures = estimate.runs, data.failures
    replaced = data.event == Inspections.REPLACEMENT
    known = latest(data, np.isfinite(data.level) | replaced)
    follows = np.diff(data.unit, prepend=-1)[failures.record] == 0
    last = np.where(np.isfinite(failures.level), failures.record, known[failures.record - 1])
    seen = np.isfinite(failures.level) | (follows & np.isfinite(data.level[last]))
    level = np.where(seen, data.level[last], new_level)
    gap = (failure_level - level) / runs.level_scale
    gap -= _NOISE_MARGIN * estimate.wear().noise * seen

    since = np.where(seen, failures.time - data.time[last], age[failures.record])
    now = age[failures.record] / runs.time_scale
    spans = now**estimate.power - np.maximum(now - since / runs.time_scale, 0) ** estimate.power
    # A unit that failed may well be a fast one, so take a pace on the fast side of the fleet's.
    fast = runs.design[failures.unit] @ estimate.point[EFFECTS:] + np.log1p(estimate.spread)
    survives = chances_below(estimate.part, estimate.wear(), spans, gap, fast)
    sudden: Mask = (gap > 0) & (survives > 1 - _UNLIKELY)
    return sudden


def _life_lengths(data: Inspections, age: Floats, before: Floats) -> Floats:
    """How long each life was seen working: to its failure, its replacement or its last record."""
    replaced = data.event == Inspections.REPLACEMENT
    starts = replaced | (np.diff(data.unit, prepend=-1) != 0)
    life = np.cumsum(starts) - 1
    ended = life - (replaced & (np.diff(data.unit, prepend=-1) == 0))
    # The readings of a unit that is already down add nothing to its life.
    working = ~(np.roll(data._is_down(), 1) & (np.diff(data.unit, prepend=-1) == 0))
    lengths = np.zeros(life[-1] + 1)
    np.maximum.at(lengths, ended[working], before[working])
    np.maximum.at(lengths, life[working], age[working])
    return lengths[lengths > 0]


def _weibull(events: Floats, lengths: Floats) -> Weibull:
    """The likeliest Weibull law. Given the shape, the scale has a closed form."""
    from scipy.optimize import minimize_scalar

    longest = float(lengths.max())
    mean_log, shares = float(np.log(events / longest).mean()), lengths / longest

    def loss(shape: float) -> float:
        return float(np.log(np.sum(shares**shape) / shape)) - shape * mean_log

    shape = 1.0
    if len(events) >= _FAILURES_FOR_SHAPE:
        shape = float(minimize_scalar(loss, bounds=_SHAPES, method="bounded").x)
    return Weibull(shape, longest * float(np.sum(shares**shape) / len(events)) ** (1 / shape))
