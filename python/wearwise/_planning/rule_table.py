"""A schedule that varies from visit to visit, as a small table that a technician can follow."""

import math

import numpy as np

from wearwise._bridge.fitting import next_steps
from wearwise._display import Section, figure
from wearwise._parts import paths
from wearwise._parts.policies import InspectionPolicy
from wearwise._parts.schedules import HalfLife, RiskBased
from wearwise._parts.study import Study
from wearwise._parts.wording import Voice
from wearwise._planning.policies.problem import allowance, asset_of
from wearwise._verbs import remaining_life

_ROWS = 8
_COLUMNS = 6
_OLDEST = 0.95  # the columns reach the age by which this share of units would have failed


def rule_table(study: Study, voice: Voice | None = None) -> Section:
    """The time to the next inspection, by reading and perhaps by age. Empty if it is fixed.

    A report gives its own `voice`, which adds units, and gets no mention of commands.
    """
    asset, policy = asset_of(study), study.policy
    schedule = getattr(policy, "schedule", None)
    if not (isinstance(policy, InspectionPolicy) and isinstance(schedule, RiskBased | HalfLife)):
        return Section()
    trigger = paths.lookup(study, "policy.trigger.level")
    if asset._wear(trigger) < allowance(asset) / 100:  # every visit acts
        return Section()
    bare = Voice(study.time_unit or "", asset.new_level, asset.failure_level)
    say = voice or bare
    first = _intervals(study, asset.new_level, [0.0])[0]
    by_age = isinstance(schedule, HalfLife) or schedule.learning or asset.process.power != 1
    ages = _ages(study, first) if by_age else [first]
    rows = [
        (say.level(level), *map(_rounded_down, _intervals(study, level, ages)))
        for level in _levels(study, trigger, first, bare)
    ]
    unit = f", in {study.time_unit}" if study.time_unit else ""
    notes = [
        f"Inspect a new unit after {say.time(first)}. After each inspection, take the "
        f"nearest reading{' and the nearest age' * by_age} in the table.",
        f"At {say.level(trigger)} or {say.beyond}: {policy.action._words(say)}."
        + ("" if voice else " For each unit's exact time, use advise."),
    ]
    header = ("reading", *(f"age {figure(age, 3)}" if by_age else "next visit in" for age in ages))
    return Section(f"Time to the next inspection{unit}", rows, header, notes)


def _intervals(study: Study, level: float, ages: list[float]) -> list[float]:
    new_level = asset_of(study).new_level
    return [
        time for _, time in next_steps(study, [(level, new_level, a, False, 0.0) for a in ages])
    ]


def _levels(study: Study, trigger: float, first: float, say: Voice) -> list[float]:
    """Round readings for the rows, closer towards failure, where intervals change fastest."""
    asset = asset_of(study)
    whole, last = allowance(asset), asset._wear(trigger)
    least = min(asset.process.mean * first**asset.process.power, last) / 2  # of a slow unit
    # Each row is the middle of an equal part of the range, in the square root of the wear left.
    roots = np.linspace(math.sqrt(whole - least), math.sqrt(whole - last), 2 * _ROWS + 1)[1::2]
    wear = whole - roots**2
    step = 10.0 ** math.floor(math.log10(wear[-1] - wear[-2]) - 0.3)
    rounded = {float(say.level(round(float(asset._level(w)) / step) * step)) for w in wear}
    return sorted((level for level in rounded if 0 < asset._wear(level) < last), key=asset._wear)


def _ages(study: Study, first: float) -> list[float]:
    """The columns: from the first inspection to an age that few units reach."""
    oldest = max(float(remaining_life(asset_of(study)).ppf(_OLDEST)), 1.5 * first)
    ages = np.geomspace(first, oldest, _COLUMNS + 1)[:-1]
    return sorted({float(_rounded_down(age)) for age in ages.tolist()})


def _rounded_down(time: float) -> str:
    """A time to two digits, never longer than it is."""
    if not 0 < time < math.inf:
        return figure(time)
    step = 10.0 ** (math.floor(math.log10(time)) - 1)
    return figure(math.floor(time / step + 1e-9) * step, 2)
