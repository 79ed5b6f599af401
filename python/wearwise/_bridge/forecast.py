"""Simulated futures of a fleet."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wearwise import _core
from wearwise._arrays import Floats, Indices, Mask
from wearwise._bridge.studies import fixed_study
from wearwise._parts.parallel import ParallelSystem
from wearwise._parts.paths import lookup
from wearwise._parts.study import Study

FIGURE_NAMES = _core.forecast.FIGURE_NAMES

FUTURES_IN_BLOCK = _core.forecast.FUTURES_IN_BLOCK
"""The first of any futures that are asked for must be a multiple of this."""

FIRST_VISITS = ("inspection", "planned", "repair", "replacement")
"""A unit's first visit: one that decides what to do, or an action that is decided already."""


class Starts(NamedTuple):
    """Units at their last records, as arrays with an entry for each."""

    lag: Floats  # the time from the record to the start of the forecast
    age: Floats
    restart_wear: Floats
    restart_age: Floats
    inspections: Floats  # since the last replacement
    failed: Mask  # whatever the wear
    visit: Indices  # into FIRST_VISITS
    due: Floats  # the time from the record to that visit


class Futures:
    """Groups of units, each of which follows one study, and the simulation of them all."""

    def __init__(self) -> None:
        self._fleet = _core.forecast.Fleet()

    def add_degrading(
        self,
        study: Study,
        starts: Starts,
        wear: Floats,
        weights: Floats,
        draws: Mapping[str, Sequence[float]],
        *,
        tabulates: bool,
    ) -> None:
        """Add degrading units. `wear` and `weights` have a row for each, with its true wear's law.

        `draws` holds values of the process's numbers, by path, which the futures take in turn.
        """
        self._fleet.add_degrading(
            fixed_study(study, "forecast"),
            np.column_stack(starts),
            wear,
            np.cumsum(weights, axis=1) / weights.sum(axis=1, keepdims=True),
            list(draws),
            np.array(list(draws.values()), dtype=float).T,
            tabulates,
        )

    def add_age_replacement(self, study: Study, starts: Starts) -> None:
        """Add parallel systems under age replacement."""
        system = study.asset
        assert isinstance(system, ParallelSystem)
        self._fleet.add_age_replacement(
            fixed_study(study, "forecast"),
            np.column_stack(starts),
            lookup(study, "policy.age"),
            system.failures == "announced",
            len(system.groups),
        )

    def simulate(
        self, edges: list[float], first: int, count: int, seed: int, workers: int
    ) -> Floats:
        """The figures of `count` futures, by future, period and FIGURE_NAMES."""
        return self._fleet.simulate(edges, first, count, seed, workers)
