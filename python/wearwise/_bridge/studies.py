"""Studies of any kind, as the core takes them: a flat table keyed by dotted path."""

import functools
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wearwise import _core
from wearwise._arrays import Floats, Indices, Mask
from wearwise._bridge.custom_schedule import tables
from wearwise._errors import (
    AccuracyError,
    InputError,
    LimitError,
    UnsupportedError,
    WearwiseError,
    shown,
)
from wearwise._parts.asset import Asset
from wearwise._parts.base import Part
from wearwise._parts.paths import free_numbers
from wearwise._parts.rules import Free
from wearwise._parts.schedules import CustomSchedule
from wearwise._parts.study import Study

CoreLife: TypeAlias = "_core.studies.Life"

RATE_NAMES = _core.studies.RATE_NAMES
FIGURE_COUNT = 2 + 2 * len(RATE_NAMES)
"""The figures are the cost rate, the availability, the rates, and the cost by cause."""

STATUSES = ("ok", "invalid", "unsupported", "limit", "inaccurate")
"""The names of a row's status codes."""

ERRORS: dict[str, type[WearwiseError]] = {
    "invalid": InputError,
    "unsupported": UnsupportedError,
    "limit": LimitError,
    "inaccurate": AccuracyError,
}
"""The error that stands for each status of a row."""

RARE = 1e-9
"""Events rarer than this, per action, are resolved absolutely rather than relatively."""

RARE_FOR_COST = 1e-2
"""What takes the place of `RARE` where only the cost rate is wanted, which meets rtol anyway."""

_PLAIN = frozenset((float, int, bool, str))


@functools.singledispatch
def flatten(value: object, path: str, fields: dict[str, object]) -> None:
    """Put `value` in `fields`: a word, a number, or an array, which the core takes as a table.

    Register a part here if the core needs something other than its own fields.
    """
    fields[path] = value


# To look up the function for a type is quicker than a call to `flatten` itself.
_flattener: Callable[[type], Callable[..., None]] = functools.cache(flatten.dispatch)


@flatten.register
def _(value: Part, path: str, fields: dict[str, object]) -> None:
    fields[path] = value._kind
    prefix = path + "." if path else ""
    for name, item in vars(value).items():
        if type(item) in _PLAIN:
            fields[prefix + name] = item
        elif item is not None:
            _flattener(type(item))(item, prefix + name, fields)


@flatten.register(tuple)
def _(value: tuple[object, ...], path: str, fields: dict[str, object]) -> None:
    for index, item in enumerate(value):
        flatten(item, f"{path}.{index}", fields)


@flatten.register
def _(value: Free, path: str, fields: dict[str, object]) -> None:
    fields[path] = np.nan  # a column of the batch fills it


@flatten.register
def _(value: CustomSchedule, path: str, fields: dict[str, object]) -> None:
    fields[path] = value._kind  # its tables depend on the rest of the study: see core_study


def custom_schedule(study: Study) -> bool:
    """Whether the study's schedule is a function of the user's."""
    return type(getattr(study.policy, "schedule", None)) is CustomSchedule


def core_study(study: Study, rtol: float | None = None) -> _core.studies.Study:
    """The core's form of `study`. Free numbers are left for a batch's columns to fill.

    A table that stands in for a user's function is accurate enough for `rtol`, if that is given.
    """
    fields: dict[str, object] = {}
    flatten(study, "", fields)
    if custom_schedule(study):
        assert isinstance(study.asset, Asset)
        for name, table in tables(study.asset, study.policy, rtol).items():
            fields[f"policy.schedule.{name}"] = table
    return _core.studies.Study(fields)


def require_policy(study: object, verb: str) -> Study:
    """`study`, if it is a Study with a policy."""
    if not isinstance(study, Study):
        raise InputError(
            f"{verb}: study must be a Study, got {shown(study)}. "
            "Build one with Study(asset, policy, costs), or read one with Study.load(path)."
        )
    if study.policy is None:
        raise InputError(f"{verb} needs a policy, and study.policy is None. Give the study one.")
    return study


def fixed_study(study: Study, verb: str, rtol: float | None = None) -> _core.studies.Study:
    """The core's form of a study that must have a policy with no free number."""
    if require_policy(study, verb)._has_free:
        names = ", ".join(free_numbers(study))
        raise InputError(
            f"{verb} needs numbers, but {names} is Free. Give a value, or use optimize."
        )
    return core_study(study, rtol)


def status_of(error: WearwiseError) -> str:
    """The status of a row that fails with `error`."""
    return next(name for name in reversed(ERRORS) if isinstance(error, ERRORS[name]))


class Rows(NamedTuple):
    """A batch's results. They are NaN in a row whose status is not 0."""

    figures: Floats  # a figure a line, a row of the batch a column
    error: Floats
    status: NDArray[np.int8]
    messages: dict[int, str]  # of the rows that the core refused

    @classmethod
    def blank(cls, count: int, figure_count: int = FIGURE_COUNT) -> "Rows":
        """Rows that count as invalid until they are filled."""
        status = np.full(count, STATUSES.index("invalid"), dtype=np.int8)
        return cls(np.full((figure_count, count), np.nan), np.full(count, np.nan), status, {})

    def picked(self, places: Indices) -> "Rows":
        """The rows at some places, without their messages."""
        return Rows(self.figures[:, places], self.error[places], self.status[places], {})

    def fill(self, places: Indices, part: "Rows") -> None:
        """Copy the rows of `part` to some places."""
        self.figures[:, places], self.error[places] = part.figures, part.error
        self.status[places] = part.status
        self.messages.update({int(places[row]): text for row, text in part.messages.items()})


def evaluate_rows(
    study: _core.studies.Study,
    columns: Mapping[str, Floats],
    valid: Mask,
    *,
    rtol: float,
    rare: float = RARE,
    figure_count: int = FIGURE_COUNT,
    workers: int = 1,
    progress: Callable[[int], object] | None = None,
) -> Rows:
    """Evaluate the `valid` rows of one-dimensional `columns`, in one call to the core.

    The core trusts valid rows: see `paths.valid_rows`. The cost rate meets `rtol` whatever `rare`
    is, so a search may raise `rare` to save work. Rows that differ from the one before only in
    their costs share its solve.
    """
    status = np.logical_not(valid).view(np.int8)
    results, messages = study.evaluate_rows(
        columns, status, figure_count, rtol, rare, workers, progress
    )
    return Rows(results[1:], results[0], status, dict(messages))
