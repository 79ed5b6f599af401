"""Each unit's next job under its own policy, from which advice, forecasts and worklists start."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearwise._advice.doubts import flag_warnings, fleet_mismatch, unit_flags, unknown_ages
from wearwise._advice.states import States, distinct
from wearwise._arrays import Floats, Mask
from wearwise._bridge.fitting import Outlook, next_steps
from wearwise._fitting.runs import calendar_notes
from wearwise._messages import Caution
from wearwise._parts.policies import AgeReplacement
from wearwise._parts.study import Study


class Jobs(NamedTuple):
    """The next job of each unit. The arrays have an entry for each unit.

    Attributes:
        action: The job, as `advise` names it.
        due_in: The time from the unit's last record to the job.
        failed: Whether the unit had probably failed at that record. It is then replaced at once.
        outlook: Its condition, with its risks at that record, by the job, and by `elapsed`.
        flags: "slow", "fast" or "erratic" if the model rules its readings out, or else "".
        messages: Notes and warnings on the records, and on how they suit the studies.
    """

    action: NDArray[np.object_]
    due_in: Floats
    failed: Mask
    outlook: Outlook
    flags: NDArray[np.str_]
    messages: tuple[str, ...]


def next_jobs(
    studies: Sequence[Study],
    states: States,
    elapsed: Floats | float = 0.0,
    probabilities: Sequence[float] = (),
) -> Jobs:
    """The jobs under a study for each unit, with the lives' quantiles at those `probabilities`."""
    mismatch = list(fleet_mismatch(states))  # first, since it may refuse the records
    action, due_in = _by_policy(studies, states)
    times = np.column_stack(np.broadcast_arrays(0.0, due_in, np.maximum(elapsed, 0)))
    outlook = states.outlook(times, probabilities)
    failed = outlook.risks[:, 0] > 0.5
    action[failed], due_in[failed] = "replace", 0.0
    for risks in (outlook.risks, outlook.wear_risks):
        risks[failed, 1] = risks[failed, 0]
    flags = unit_flags(states, outlook.filtered)
    messages = (
        *states.data.notes,
        *map(Caution, calendar_notes(states.data)),
        *unknown_ages(studies, states),
        *flag_warnings(states, flags),
        *mismatch,
    )
    return Jobs(action, due_in, failed, outlook, flags, messages)


def _by_policy(studies: Sequence[Study], states: States) -> tuple[NDArray[np.object_], Floats]:
    """Each unit's next action under its own study, and the time until it.

    A unit is taken to work unless it is known to be down.
    """
    actions, delays = np.empty(len(studies), dtype=object), np.empty(len(studies))
    # The level as read, since a round trip through the wear could move it across the trigger.
    reading = np.where(np.isnan(states.reading), states.new_level, states.reading)
    columns = reading, states.restart_level, states.age, states.repaired, states.restart_age
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    first, case = distinct(studies)
    groups = np.split(np.argsort(case, kind="stable"), np.cumsum(np.bincount(case))[:-1])
    for index, units in zip(first.tolist(), groups, strict=True):
        study = studies[index]
        if isinstance(study.policy, AgeReplacement):
            limit = study.policy.age
            assert isinstance(limit, float)
            actions[units] = "replace" if limit < math.inf else "run to failure"
            delays[units] = np.maximum(limit - states.age[units], 0.0)
        else:
            steps = next_steps(study, [rows[unit] for unit in units.tolist()])
            actions[units], delays[units] = zip(*steps, strict=True)
    actions[states.unknown], actions[states.down] = "inspect", "replace"
    delays[states.unknown | states.down] = 0.0
    return actions, delays
