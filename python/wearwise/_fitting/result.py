"""A fitted model, with its rivals, its confidence intervals and its diagnostics."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._data import Inspections
from wearwise._display import Result, Section, figure, plain
from wearwise._fitting.confidence import Region, region
from wearwise._fitting.diagnostics import Diagnostics, diagnose, model_warnings
from wearwise._fitting.likelihood import NOISE, POWER, Estimate
from wearwise._parts.processes import Process
from wearwise._parts.repairs import ProportionalRepair


@dataclass(frozen=True)
class Candidate:
    """One of the models that `fit` compared. The attributes are as in `Fit`."""

    name: str
    process: Process
    noise: float
    parameters: int
    log_likelihood: float
    aic: float

    @classmethod
    def of(cls, estimate: Estimate) -> "Candidate":
        """The public view of an estimate."""
        process, count, value = estimate.process(), len(estimate.free), estimate.log_likelihood
        words = [estimate.family.label]
        if POWER in estimate.free or process.power != 1:
            words.append("power-law time")
        if estimate.noise:
            words.append("noise" if NOISE in estimate.free else "known noise")
        return cls(", ".join(words), process, estimate.noise, count, value, 2 * (count - value))


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """A model of wear fitted to inspection records, in the records' own units of time and level.

    Attributes:
        name: The model in words.
        process: The process of the wear, which is the distance from `new_level`.
        noise: The standard deviation of a reading's error, a level; 0 if readings are exact.
        new_level: The reading of a new unit.
        falling: Whether readings fall as a unit wears.
        repair: What a repair leaves, if the records show enough repairs.
        log_likelihood: The logarithm of the joint density of the steps between readings.
        aic: Akaike's criterion, twice the estimated parameters less twice the log-likelihood.
        increments: The number of those steps.
        candidates: The models compared: the chosen one, and then the others from best to worst.
    """

    name: str
    process: Process
    noise: float
    new_level: float
    falling: bool
    repair: ProportionalRepair | None
    log_likelihood: float
    aic: float
    increments: int
    candidates: tuple[Candidate, ...]
    _estimates: tuple[Estimate, ...]
    _notes: tuple[str, ...]

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """The goodness of fit, and the test of whether all units wear alike."""
        return diagnose(self._estimates[0])

    @cached_property
    def _region(self) -> Region:
        checks = self.diagnostics
        return region(self._estimates[0], checks.dispersion if checks.units_differ else 1.0)

    @property
    def _records(self) -> Inspections:
        return self._estimates[0].runs.data

    @property
    def _uncertain(self) -> tuple[str, ...]:
        """The names of the numbers that were estimated."""
        return tuple(("mean", "variance", "power", "noise")[i] for i in self._estimates[0].free)

    def _plausible(
        self, normals: Floats, failure_wear: float | None = None
    ) -> list[tuple[Process, float]]:
        """A process and a noise that the data allow, for each row of standard normal numbers."""
        estimate = self._estimates[0]
        full = np.zeros((len(normals), 4))
        full[:, estimate.free] = normals
        points, scale = self._region.points(full), abs(estimate.runs.level_scale)
        if failure_wear is not None:
            least = np.log(0.01**2 * abs(failure_wear) / scale)
            least = min(least, estimate.point[1] - estimate.point[0] - 1)
            points[:, 1] = np.maximum(points[:, 1], points[:, 0] + least)
        return [(estimate.process(p), float(np.exp(p[NOISE]) * scale)) for p in points]

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The 95 % confidence interval of each estimated parameter, by name, in its own units.

        Beside the process's parameters are its "mean" and "variance", and the "noise". Where units
        differ in rate, the interval of the mean is widened to allow for that.
        """
        return self._region.intervals()

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What to know before trusting the model, in sentences."""
        chosen, *rivals = self._estimates
        return (*model_warnings(chosen, rivals, self.diagnostics, self.intervals), *self._notes)

    def to_dict(self) -> dict[str, Any]:
        """The fit as plain data that JSON can hold. The keys are the attributes' names."""
        names = ("intervals", "diagnostics", "warnings")
        return super().to_dict() | {name: plain(getattr(self, name)) for name in names}

    def _model_section(self) -> Section:
        rows = []
        for name, (low, high) in self.intervals.items():
            value = self.noise if name == "noise" else getattr(self.process, name)
            rows.append((name, figure(value, 5), f"{figure(low, 3)} to {figure(high, 3)}"))
        if "power" not in self.intervals and self.process.power != 1:
            rows.append(("power", figure(self.process.power, 5), "given"))
        if "noise" not in self.intervals and self.noise:
            rows.append(("noise", figure(self.noise, 5), "given"))
        data = self._estimates[0].runs.data
        notes = [
            f"Readings {'fall' if self.falling else 'rise'} from {figure(self.new_level)}."
            + (f" Times are in {data.time_unit}." if data.time_unit else "")
        ]
        if self.repair is not None:
            a, b = self.repair.a, self.repair.b
            notes.append(
                f"A repair leaves {100 * a / (a + b):.0f} % of the wear on average: "
                f"Beta({figure(a, 3)}, {figure(b, 3)})."
            )
        units = f"{len(data.units):,} unit{'s' * (len(data.units) > 1)}"
        title = f"Model: {self.name} (from {self.increments:,} steps of {units})"
        return Section(title, rows, ("parameter", "estimate", "95 % interval"), notes)

    def _candidates_section(self) -> Section:
        rows = [
            (c.name, str(c.parameters), f"{c.log_likelihood:.2f}", f"{c.aic:.2f}")
            for c in self.candidates
        ]
        notes = [f"Goodness of fit: p = {self.diagnostics.fit_p_value:.2g}."]
        if any(c.aic < self.aic for c in self.candidates):
            notes.append("The simpler model is kept, as the data cannot tell it from a richer one.")
        return Section(
            "Models compared", rows, ("model", "parameters", "log-likelihood", "AIC"), notes
        )

    def _sections(self) -> Sequence[Section]:
        remarks = [f"Note: {note}" for note in self._estimates[0].runs.data.notes]
        remarks += [f"Warning: {warning}" for warning in self.warnings]
        return [self._model_section(), self._candidates_section(), Section(notes=remarks)]
