"""Checks that records suit the study that they are advised by, as a whole and unit by unit."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from wearwise._advice.states import States
from wearwise._arrays import Floats
from wearwise._bridge.fitting import Wear, chances_below
from wearwise._data.phrases import counted, listed, option, quoted
from wearwise._display import figure
from wearwise._errors import InputError
from wearwise._fitting.runs import Runs
from wearwise._messages import Caution
from wearwise._parts.policies import AgeReplacement
from wearwise._parts.processes.base import log_pace_variance
from wearwise._parts.study import Study

# A unit is odd if its wear has less than this probability, or one in a thousand for the whole
# fleet, even with its pace and its readings' errors this many standard deviations in its favour.
_RARE = 1e-6
_RARE_IN_FLEET = 1e-3
_DEVIATIONS = 3.0
# A fleet that wears this many times faster or slower than its study probably has other units.
_MISMATCH = 10

_FLAGS = {
    "slow": "wore far less than the model allows, as an idle unit would. Its next visit follows "
    "the policy, but its risk and life may be wrong",
    "fast": "wore far more than the model allows. Check the reading: if it is right, the unit may "
    "fail much sooner than stated",
    "erratic": "has readings that the model cannot explain, so its level is the last reading "
    "alone. Look for a typing error, or for a repair that is not marked",
}


def fleet_mismatch(states: States) -> Iterator[str]:
    """A warning if the records seem not to be those of the study, or an error if they cannot be."""
    data, models = states.data, states.models
    runs = Runs.of(data, level_scale=1.0)
    unit, age = data.unit[runs.records[runs.step_ends]], runs.age * runs.time_scale
    power, steps = models.power[unit], runs.steps * states.direction[unit]
    clock = age[runs.step_ends] ** power - age[runs.step_ends - 1] ** power
    seen, expected = float(steps.sum()), float(models.mean[unit] @ clock)
    if expected == 0:
        return
    limit = float(np.median(models.limit))
    if seen < 0 and np.count_nonzero(steps < 0) > max(0.9 * len(steps), 10):
        level = states.new_level[0] + states.direction[0] * models.limit[0]
        raise InputError(
            f"The readings in {data.source} move away from the study's failure level "
            f"({level:g}). Check that the study is for these records."
        )
    if seen > _MISMATCH * expected + 0.2 * limit or (
        seen < expected / _MISMATCH and expected > limit / 2
    ):
        yield Caution(
            f"These units have worn {figure(seen / expected, 2)} times as fast as the study's "
            "process. Check that both use the same units of time and level."
        )


def unknown_ages(studies: Sequence[Study], states: States) -> Iterator[str]:
    """A warning for units that were first read in mid-life, if their studies go by age."""
    data, models = states.data, states.models
    if data.origin is None and data.start is None:
        return  # the records state the ages
    ageing = (models.power != 1) | np.isfinite(models.sudden_scale)
    names = [
        data.units[unit]
        for unit in np.flatnonzero(states.found_worn & ~states.down).tolist()
        if ageing[unit] or isinstance(studies[unit].policy, AgeReplacement)
    ]
    if names:
        yield Caution(
            f"The first record of {counted(len(names), 'unit')} ({quoted(names)}) counts as age 0, "
            "but already shows wear. The study goes by age, so their due times and risks may be "
            f"wrong. Name a column with each unit's start of service in {option('age_from')}."
        )


def unit_flags(states: States, filtered: Floats) -> NDArray[np.str_]:
    """For each unit "slow", "fast" or "erratic" if the model rules its readings out, or else ""."""
    models = states.models
    flags = np.where(filtered > 0, "", "erratic")
    # In the process's standard form, all units of one kind share one model.
    per_unit = models.mean / models.variance
    shapes, margin = models.mean * states.clock * per_unit, _DEVIATIONS * np.sqrt(2) * models.noise
    reach = _DEVIATIONS * np.sqrt(log_pace_variance(models.spread))
    rare = min(_RARE, _RARE_IN_FLEET / len(flags))
    for index, part in enumerate(states.parts):
        units = np.flatnonzero((states.part == index) & (states.clock > 0) & ~states.down)
        for flag, side in (("slow", -1), ("fast", 1)):
            changes = (states.change - side * margin) * per_unit
            # A flat step of wear that comes in jumps is a jump too small to read.
            changes = np.maximum(changes, 1e-3 * models.limit * per_unit) if side < 0 else changes
            below = chances_below(
                part, Wear(1.0, 1.0), shapes[units], changes[units], side * reach[units]
            )
            flags[units[(below if side < 0 else 1 - below) < rare]] = flag
    return flags


def flag_warnings(states: States, flags: NDArray[np.str_]) -> Iterator[str]:
    """A warning for each kind of flag, with the rows of the units that have it."""
    for flag, words in _FLAGS.items():
        if (records := states.last[flags == flag]).size:
            places = listed([states.data.place(record) for record in records.tolist()])
            who = "The unit" if len(records) == 1 else "Each of the units"
            yield Caution(f"{who} last read in {places} {words}.")
