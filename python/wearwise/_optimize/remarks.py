"""What a user should know of an optimum: the bounds on which it rests, and what was left out."""

import numpy as np

from wearwise._arrays import Floats, Mask
from wearwise._display import figure
from wearwise._errors import InputError
from wearwise._messages import Caution
from wearwise._optimize.goal import NEGLIGIBLE_OUTAGE, Goal
from wearwise._optimize.limits import LIMITS, Limits
from wearwise._optimize.search.descent import ROUGH
from wearwise._optimize.space import Space
from wearwise._parts import paths
from wearwise._parts.study import Study

_NEARLY_ALWAYS = 0.99  # a share of time
_NEXT_TO = 0.02  # the distance of a neighbouring policy, as a share of a number's usual range
_MANY = 0.05  # a share of the policies tried

_EXTREME = {
    "cost": "The equipment is out of service nearly all the time, which costs less than running "
    "it. If that is not meant, raise the price of downtime and outages, or give min_availability.",
    "availability": "Availability can come as close to 1 as you will pay for, so this is the "
    f"cheapest policy within about {NEGLIGIBLE_OUTAGE:g} of it. Give the asset durations, or ask "
    "for the least cost with a min_availability.",
}


def why_no_policy(study: Study, numbers: dict[str, float]) -> str:
    """Why a search found no valid policy, given the numbers at which it ended."""
    for path, number in numbers.items():
        if np.isnan(number):
            return (
                f"{path} is {paths.lookup(study, path)}, and no multiple of the asset's "
                "downtime_step lies between those bounds. Widen them."
            )
    try:
        study.updated({path: float(number) for path, number in numbers.items()})
    except InputError as error:
        return f"The bounds of the free numbers allow no valid policy. For example: {error}"
    return "The bounds of the free numbers allow no valid policy. Widen them."


def why_out_of_reach(limits: Limits, figures: Floats, row: int) -> str:
    """That no policy keeps a row's limits, with what the nearest one attains."""
    asked = " and ".join(f"{name}={values[row]:.12g}" for name, values in limits.items())
    kinds = [LIMITS[name] for name in limits]
    attained = [f"{k.convert(k.measure(figures[:, row])):.{k.digits}g}" for k in kinds]
    if len(kinds) == 1:
        nearest, remedy = f"the {kinds[0].nearest} found is {attained[0]}", kinds[0].remedy
    else:
        nearest, remedy = f"the nearest found has {' and '.join(attained)}", "Ease a limit"
    return (
        f"No policy of this form reaches {asked}: {nearest}. {remedy}, or widen the bounds of the "
        "free numbers."
    )


def remarks(
    goal: Goal, points: Floats, idle: Mask, availability: Floats
) -> tuple[list[dict[str, str]], list[list[str]]]:
    """For each problem, the bounds on which its answer rests, and sentences on its limits.

    A sentence is a `Caution` if a better policy may lie where the search did not reach.
    """
    space = goal.space
    bounds: list[dict[str, str]] = [{} for _ in points]
    notes: list[list[str]] = [[] for _ in points]
    solved, outage = np.isfinite(availability), 1 - availability
    extreme = outage > _NEARLY_ALWAYS
    if goal.objective == "availability":
        extreme = (outage > NEGLIGIBLE_OUTAGE / 100) & (outage < 2 * NEGLIGIBLE_OUTAGE)
    for row in np.flatnonzero(extreme).tolist():
        notes[row].append(_EXTREME[goal.objective])
    if (idle | (points <= space.lower) | (points >= space.upper)).any():
        _note_bounds(space, points, idle, solved, bounds, notes)
    _warn_of_refusals(goal, points, solved, notes)
    return bounds, notes


def _note_bounds(
    space: Space,
    points: Floats,
    idle: Mask,
    solved: Mask,
    bounds: list[dict[str, str]],
    notes: list[list[str]],
) -> None:
    """Say which numbers rest on a bound, and which have no effect."""
    context, ranges = space.situation(points, np.arange(space.count))
    for axis, path in enumerate(space.paths):
        free, value, allowed = paths.lookup(space.study, path), context.chosen[path], ranges[path]
        at_last = points[:, axis] >= space.upper[:, axis]
        at_end = (at_last | (points[:, axis] <= space.lower[:, axis])) & ~idle[:, axis]
        if not (at_end | idle[:, axis]).any():
            continue
        at_max = at_last != (allowed.end < allowed.start)
        slack = 0.0 if allowed.step is None else 0.999 * allowed.step
        given = {
            side: abs(value - (np.nan if bound is None else bound)) <= slack
            for side, bound in vars(free).items()
        }
        for row in np.flatnonzero(solved & idle[:, axis]).tolist():
            notes[row].append(f"{path} has no effect at this optimum.")
        at_end &= (allowed.start != allowed.end) | given["min"] | given["max"]
        for row in np.flatnonzero(solved & at_end).tolist():
            side = "max" if at_max[row] else "min"
            reason = allowed.meanings[int(at_last[row])] or "the end of its range"
            kind = str
            if given["min"][row] or given["max"][row]:
                side = side if given[side][row] else {"min": "max", "max": "min"}[side]
                reason = f"the {side} that you gave"
            elif allowed.open and not allowed.meanings[int(at_last[row])] and value[row] != 0:
                reason = f"the search goes no further unless you give Free({side}=...)"
                kind = Caution
            bounds[row][path] = side
            number = figure(value[row], 13 if 0.999 < value[row] < 1 else 6)
            notes[row].append(kind(f"{path} rests on a bound, {number}: {reason}."))


def _warn_of_refusals(goal: Goal, points: Floats, solved: Mask, notes: list[list[str]]) -> None:
    """Say where policies that could not be evaluated are many, or border on the answer."""
    space, before = goal.space, goal.too_hard.copy()
    suspect = solved & (before > 0)
    if not suspect.any():
        return
    owners, axes = np.arange(space.count)[:, None], np.eye(len(space.paths))
    around = space.confine(points[:, None] + _NEXT_TO * np.concatenate([axes, -axes]), owners)
    goal(around, owners, ROUGH.rtol, suspect[:, None])
    for row in np.flatnonzero(suspect).tolist():
        near = goal.too_hard[row] > before[row]
        if near or before[row] > _MANY * goal.evaluations[row]:
            which = "Some policies next to this one" if near else f"{before[row]} other policies"
            reason = goal.refusals[row][1]
            notes[row].append(
                Caution(f"{which} could not be evaluated, and may be better. {reason}")
            )
