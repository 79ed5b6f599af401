"""A policy's long-run cost and availability, by simulation."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats
from wearwise._bridge import degrading
from wearwise._bridge.studies import fixed_study
from wearwise._display import Result, Section, figure
from wearwise._parts.rules import Number
from wearwise._parts.study import Study
from wearwise._progress import progress_bar
from wearwise._verbs.options import SEED, thread_count
from wearwise._verbs.priced import Priced
from wearwise._verbs.rates import Rates, events_section, split_figures

_CYCLES = Number("a whole number from 2 to 1e12", 2, 1e12, integer=True)
_FEW = Number("a whole number from 1 to 100,000", 1, 1e5, integer=True)
_SHOWN_VISITS = 20


@dataclass(frozen=True, repr=False, eq=False)
class SamplePath(Result):
    """One unit's history: its true `level` (a reading) at each calendar `time`.

    `event` is "inspection", "repair", "failed_repair", "preventive" or "corrective" at the start
    of a visit, and otherwise empty; the next point is the visit's end. `reading` is what an
    inspection read, and otherwise NaN.
    """

    time: Floats
    level: Floats
    reading: Floats
    event: NDArray[np.str_]

    def _sections(self) -> Sequence[Section]:
        visits = np.flatnonzero(self.event != "")
        first, more = visits[:_SHOWN_VISITS], len(visits) - _SHOWN_VISITS
        rows = [(figure(self.time[i]), figure(self.level[i]), self.event[i]) for i in first]
        notes = [f"... and {more:,} more visits."] if more > 0 else []
        return [Section("Sample path", rows, ("time", "level", "event"), notes)]


@dataclass(frozen=True, repr=False)
class Simulation(Priced):
    """The figures of an `Evaluation`, in the same units, estimated from `cycles` cycles.

    `standard_error` belongs to the cost rate; each other figure's is named after it. An event
    that never happened in the run has a rate and a standard error of 0.
    """

    cost_rate: float
    availability: float
    rates: Rates[float]
    cost_by_cause: Rates[float]
    standard_error: float
    availability_standard_error: float
    rates_standard_error: Rates[float]
    cost_by_cause_standard_error: Rates[float]
    cycles: int
    seed: int
    study: Study

    def sample_path(self, cycles: int = 3, steps: int = 20, seed: int | None = None) -> SamplePath:
        """One unit's history over `cycles` replacement cycles, with `steps` points an interval.

        `seed` is by default the simulation's; give others for other paths.
        """
        chosen = self.seed if seed is None else SEED.check("seed", seed)
        time, level, reading, codes = degrading.sample_path(
            self.study, _FEW.check("cycles", cycles), _FEW.check("steps", steps), chosen
        ).T
        return SamplePath(time, level, reading, np.array(degrading.EVENTS)[codes.astype(int)])

    def _sections(self) -> Sequence[Section]:
        spread = figure(self.availability_standard_error, 2)
        headline = [
            ("cost rate", f"{figure(self.cost_rate)} ± {figure(self.standard_error, 2)}"),
            *self._present_value_rows(),
            ("availability", f"{figure(self.availability)} ± {spread}"),
        ]
        note = f"From {self.cycles:,} cycles with seed {self.seed}; ± is one standard error."
        return [
            Section(f"Policy: {self.study.describe()}", headline),
            events_section(self.rates, self.cost_by_cause, self.rates_standard_error),
            Section(notes=[note]),
        ]


def simulate(
    study: Study, cycles: int = 100_000, seed: int | None = 0, workers: int | None = None
) -> Simulation:
    """Simulate `cycles` replacement cycles of a study's policy.

    The same `seed` gives the same result for any number of `workers` (threads; by default one for
    each core). With `seed=None` a fresh seed is drawn, and the result records it.
    """
    core = fixed_study(study, "simulate")
    count: int = _CYCLES.check("cycles", cycles)
    chosen: int = secrets.randbits(32) if seed is None else SEED.check("seed", seed)
    with progress_bar("Simulating", count) as progress:
        figures, errors = core.simulate(count, chosen, thread_count(workers), progress)
    return Simulation(*split_figures(figures), *split_figures(errors), count, chosen, study)
