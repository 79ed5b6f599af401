"""Parallel systems as the core takes them. Importing this teaches `flatten` their lifetimes."""

import functools
from collections.abc import Sequence

import numpy as np

from wearwise import _core
from wearwise._arrays import Floats
from wearwise._bridge.studies import CoreLife, core_study, flatten
from wearwise._parts.lifetimes.hazard_table import Table, tabulate
from wearwise._parts.lifetimes.laws import ScipyLifetime, TabulatedLifetime, scipy_family
from wearwise._parts.parallel import ParallelSystem
from wearwise._parts.study import Study


def _arrays(table: Table) -> dict[str, object]:
    arrays = {"support": (table.start, table.end), "knots": table.knots, "series": table.series()}
    return {key: np.array(values, dtype=float).ravel() for key, values in arrays.items()}


@functools.lru_cache(maxsize=256)
def _standard_arrays(name: str, shapes: tuple[float, ...]) -> dict[str, object]:
    """The table of a family at loc 0 and scale 1. The core shifts and scales it."""
    return _arrays(tabulate(scipy_family(name)(*shapes)))


@flatten.register
def _(value: ScipyLifetime, path: str, fields: dict[str, object]) -> None:
    items = _standard_arrays(value.name, value.shapes) | {"loc": value.loc, "scale": value.scale}
    fields |= {f"{path}.{key}": item for key, item in items.items()}


@flatten.register
def _(value: TabulatedLifetime, path: str, fields: dict[str, object]) -> None:
    fields |= {f"{path}.{key}": item for key, item in _arrays(Table(**vars(value))).items()}


def core_life(system: ParallelSystem, age: float, failed: Sequence[int]) -> CoreLife:
    """The core's law of the remaining life. `failed` must leave the system working."""
    return _core.parallel.RemainingLife(core_study(Study(system)), age, failed)


def repair_outcomes(study: Study, age: float, failed: Sequence[int]) -> Floats:
    """The chance that an interval ends in a repair, by the counts that it leaves, flattened."""
    return _core.parallel.repair_outcomes(core_study(study), age, failed)
