"""Where the units stand, and how long their jobs take."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats, Mask
from wearwise._data import Inspections
from wearwise._data.phrases import quoted
from wearwise._errors import InputError, shown
from wearwise._parts.rules import POSITIVE, Choice

_ACTIONS = Choice(("inspect", "repair", "replace"))
_EITHER = "repair or replace"


def sites_of(records: Inspections, site: Any) -> tuple[list[str | None], tuple[str, ...]]:
    """Each unit's site, from a column's heading or a mapping, and any notes on that."""
    if site is None:
        return [None] * len(records.units), ()
    if not isinstance(site, Mapping):
        found = records.per_unit(site, "categories", keyword="site")
        return found.values.tolist(), found.notes
    given = {str(unit): str(place) for unit, place in site.items() if place is not None}
    if missing := [unit for unit in records.units if unit not in given]:
        raise InputError(f"site gives no site for {quoted(missing)}. Give one for each unit.")
    return [given[unit] for unit in records.units], ()


def hours_of(records: Inspections, actions: NDArray[np.str_], due: Mask, hours: Any) -> Floats:
    """The hours of each unit's job, if it is `due`: one number, a column's, or one by action."""
    if isinstance(hours, str):
        values: Floats = records.per_unit(hours, "numbers", keyword="hours").values
        for unit in np.flatnonzero(~POSITIVE.holds(values))[:1]:
            POSITIVE.check(f"The hours of the unit {shown(records.units[unit])}", values[unit])
        return values
    if not isinstance(hours, Mapping):
        return np.full(len(actions), POSITIVE.check("hours", hours))
    given = {
        _ACTIONS.check("Each action in hours", action): POSITIVE.check(f"hours[{action!r}]", time)
        for action, time in hours.items()
    }
    if "repair" in given and "replace" in given:
        given[_EITHER] = max(given["repair"], given["replace"])
    if missing := sorted(set(actions[due].tolist()) - set(given)):
        raise InputError(f"hours has none for the jobs to {quoted(missing)}. Give those too.")
    return np.array([given.get(action, np.nan) for action in actions.tolist()])


def among(actions: NDArray[np.str_], needs_shutdown: Any) -> Mask:
    """Whether each action is one of those that need a shutdown. None stands for all."""
    if needs_shutdown is None:
        return np.ones(len(actions), dtype=bool)
    several = isinstance(needs_shutdown, Iterable) and not isinstance(needs_shutdown, str)
    names = {
        _ACTIONS.check("Each of needs_shutdown", name)
        for name in (needs_shutdown if several else [needs_shutdown])
    }
    return np.isin(actions, [*names, *([_EITHER] if names - {"inspect"} else [])])
