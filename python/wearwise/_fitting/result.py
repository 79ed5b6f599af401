"""A fitted model, with its rivals, its confidence intervals and its diagnostics."""

import math
import warnings as python_warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wearwise._arrays import Floats
from wearwise._bridge.fitting import pace_power
from wearwise._data import Inspections
from wearwise._data.phrases import counted, listed, option
from wearwise._display import Result, Section, figure, plain
from wearwise._errors import shown
from wearwise._fitting.conditions import Conditions
from wearwise._fitting.confidence import NORMAL_LIMIT, Region, region
from wearwise._fitting.contradictions import dominating_rows, level_misfit, odd_units
from wearwise._fitting.diagnostics import (
    Diagnostics,
    diagnose,
    extrapolation_warnings,
    model_warnings,
    own_rates,
)
from wearwise._fitting.likelihood import (
    AXES,
    EFFECTS,
    MEAN,
    NOISE,
    POWER,
    SPREAD,
    VARIANCE,
    Estimate,
    label,
)
from wearwise._fitting.runs import Runs
from wearwise._fitting.starts import Model
from wearwise._fitting.sudden import estimate_sudden
from wearwise._messages import LEVEL_UNIT, Messages, WithLevels, by_meaning
from wearwise._parts.lifetimes.laws import Weibull
from wearwise._parts.processes import Process
from wearwise._parts.repairs import ProportionalRepair

# A life whose wear scatters by less than this share costs about what a certain one does, and is
# slow to solve.
_LEAST_SCATTER = 0.01
# Where slower units also wear more regularly, as under the inverse Gaussian process, the slowest
# of a wider spread cannot be priced.
_WIDEST_REGULAR_SPREAD = 1.0
_LEAST_PACE = 0.05  # a unit that shows no wear counts as one that wears this slowly
_SHOWN_PACES = 3  # at each end


@dataclass(frozen=True)
class UnitPace:
    """A unit's wear rate, over the fleet's under the same conditions.

    `pace` is the mean given the unit's last run of readings with no repair or replacement in
    between, and `low` and `high` are its 95 % limits.
    """

    unit: str
    pace: float
    low: float
    high: float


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
        words = [label(estimate.part)]
        if POWER in estimate.free or process.power != 1:
            words.append("power-law time")
        if estimate.spread:
            words.append("spread" if SPREAD in estimate.free else "known spread")
        if estimate.noise:
            words.append("noise" if NOISE in estimate.free else "known noise")
        return cls(", ".join(words), process, estimate.noise, count, value, 2 * (count - value))


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """A model of wear fitted to inspection records, in the records' own units of time and level.

    Attributes:
        name: The model in words.
        process: The process of the wear, which is the distance from `new_level`. With covariates
            it is that at the reference `conditions`, and `process_at` gives any other.
        noise: The standard deviation of a reading's error, a level; 0 if readings are exact.
        new_level: The reading of a new unit.
        falling: Whether readings fall as a unit wears.
        repair: What a repair leaves, if the records show enough repairs.
        log_likelihood: The logarithm of the joint density of the steps between readings.
        aic: Akaike's criterion, twice the estimated parameters less twice the log-likelihood.
        increments: The number of those steps.
        candidates: The models compared: the chosen one, and then the others from best to worst.
        sudden: The law of the age at a sudden failure, if the records mark any.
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
    sudden: Weibull | None
    _estimates: tuple[Estimate, ...]
    _notes: tuple[str, ...]
    _model: Model
    _records: Inspections
    _conditions: Conditions
    _limit_notes: tuple[str, ...] = ()  # those that depend on the failure level
    _spread_tried: bool = False
    _unshifted: Inspections | None = None  # the records, if a plan moved them to one new level

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """The goodness of fit, and the test of whether units differ more than the model allows."""
        return diagnose(self._estimates[0])

    @cached_property
    def _region(self) -> Region:
        checks = self.diagnostics
        return region(self._estimates[0], checks.dispersion if checks.units_differ else 1.0)

    @property
    def _uncertain(self) -> tuple[str, ...]:
        """The names of the numbers that were estimated."""
        names = (*AXES, *self._conditions.names)
        return tuple(names[axis] for axis in self._estimates[0].free)

    def _plausible(
        self,
        normals: Floats,
        failure_wear: float | None = None,
        conditions: Mapping[str, object] | None = None,
    ) -> list[tuple[Process, float]]:
        """A process and a noise that the data allow, for each row of standard normal numbers.

        A row has a number for each of `_uncertain`, and zeros give the estimate. With
        `failure_wear`, no process is so regular that a unit's life is all but certain.
        """
        estimate = self._estimates[0]
        regular = failure_wear is not None and pace_power(estimate.part) > 1
        points = self._region.points(normals, _WIDEST_REGULAR_SPREAD if regular else math.inf)
        scale = abs(estimate.runs.level_scale)
        if failure_wear is not None:
            least = math.log(_LEAST_SCATTER**2 * abs(failure_wear) / scale)
            least = min(least, estimate.point[VARIANCE] - estimate.point[MEAN] - 1)
            points[:, VARIANCE] = np.maximum(points[:, VARIANCE], points[:, MEAN] + least)
        row = self._conditions.row(conditions or self.conditions)[0]
        noises = np.exp(points[:, NOISE]) * scale
        return [
            (estimate.process(point, float(row @ point[EFFECTS:])), noise)
            for point, noise in zip(points, noises.tolist(), strict=True)
        ]

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The 95 % confidence interval of each estimated parameter, by name, in its own units.

        Beside the process's parameters are its "mean" and "variance", and the "noise". Where units
        differ in rate, the interval of the mean is widened to allow for that.
        """
        return self._region.intervals()

    @property
    def conditions(self) -> dict[str, Any]:
        """The reference value of each covariate, at which `process` holds."""
        return {covariate.name: covariate.reference for covariate in self._conditions.covariates}

    @property
    def _unit_conditions(self) -> list[dict[str, Any]]:
        """The conditions of each unit of `_records`."""
        columns = {c.name: c.values.tolist() for c in self._conditions.covariates}
        units = range(len(self._records.units))
        return [{name: values[unit] for name, values in columns.items()} for unit in units]

    @property
    def effects(self) -> dict[str, float]:
        """What each covariate adds to the logarithm of the pace, by name.

        That is per unit of a number, and for each category against the first. For a power law it is
        the exponent, and for the Arrhenius law the activation energy in eV.
        """
        return self._by_effect(self._estimates[0].point)

    @property
    def effect_intervals(self) -> dict[str, tuple[float, float]]:
        """The 95 % confidence interval of each of `effects`."""
        if not self._conditions.covariates:
            return {}
        point, limits = self._estimates[0].point, self._region
        low, high = self._by_effect(point - limits.below), self._by_effect(point + limits.above)
        return {name: (low[name], high[name]) for name in low}

    def _by_effect(self, point: Floats) -> dict[str, float]:
        values = point[EFFECTS:] / self._conditions.sizes
        return dict(zip(self._conditions.names, values.tolist(), strict=True))

    def process_at(self, /, **conditions: object) -> Process:
        """The process at a value of every covariate, as in `process_at(load=40, lining="epoxy")`.

        A number outside the range in the records gives a `UserWarning`.
        """
        row, doubts = self._conditions.row(conditions)
        for doubt in doubts:
            python_warnings.warn(doubt, stacklevel=3)  # beyond the wrapper that checks keywords
        estimate = self._estimates[0]
        return estimate.process(log_pace=float(row @ estimate.point[EFFECTS:]))

    def _failing_at(self, failure_level: ArrayLike | None) -> Self:
        """The fit with `sudden` and its remarks for a failure level, or for each unit's own."""
        estimate, notes = self._estimates[0], list[str]()
        if failure_level is not None:
            levels = np.atleast_1d(np.asarray(failure_level, dtype=float))
            farthest = float(levels.min() if self.falling else levels.max())
            notes += extrapolation_warnings(self._records, self.new_level, farthest)
        sudden, remarks = estimate_sudden(self._records, estimate, self.new_level, failure_level)
        if (sudden, (*notes, *remarks)) == (self.sudden, self._limit_notes):
            return self
        return replace(self, sudden=sudden, _limit_notes=(*notes, *remarks))

    @cached_property
    def paces(self) -> tuple[UnitPace, ...]:
        """Each unit's own pace, in the order of the records. There are none without a spread."""
        estimate, sample = self._estimates[0], self._estimates[0].runs
        if not estimate.spread:
            return ()
        if len(np.unique(sample.unit)) < len(sample.data.units):
            runs = Runs.of(sample.data, sample.level_scale)
            age = runs.age * (runs.time_scale / sample.time_scale)
            estimate = replace(estimate, runs=replace(runs, age=age, design=sample.design))
        found, units = estimate.paces, estimate.runs.unit
        reach = NORMAL_LIMIT * found.log_pace_sd
        rows = np.column_stack(
            [found.pace, np.exp(found.log_pace - reach), np.exp(found.log_pace + reach)]
        )
        last = np.diff(units, append=-1) != 0
        pairs = zip(units[last].tolist(), rows[last].tolist(), strict=True)
        return tuple(UnitPace(sample.data.units[unit], *row) for unit, row in pairs)

    @cached_property
    def _messages(self) -> Messages:
        doubts = (*self._contradictions, *self._doubts(), *self._notes, *self._limit_notes)
        return by_meaning(notes=self._records.notes, warnings=doubts)

    @cached_property
    def _contradictions(self) -> tuple[str, ...]:
        """The warnings which mean that the model's lives are wrong."""
        chosen = self._estimates[0]
        found = list(dominating_rows(chosen, self._model))
        if misfit := level_misfit(chosen, self.new_level):
            found.append(
                f"The readings' levels contradict the model: {misfit}. Its lives will be wrong. "
                f"Check that the times are ages, {option('new_level')} and {option('power')}."
            )
        return tuple(found)

    def _doubts(self) -> Iterator[str]:
        chosen, *rivals = self._estimates
        yield from odd_units(chosen)
        yield from model_warnings(self._region, rivals, self.diagnostics, self._spread_tried)
        if chosen.spread or self.diagnostics.units_differ:
            runs = chosen.runs
            units, first = np.unique(runs.unit[runs.with_steps], return_index=True)
            paces = np.log(np.maximum(own_rates(chosen)[first], _LEAST_PACE))
            yield from self._conditions.overlooked(self._records, units, paces)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may be wrong with the records or the model, in sentences."""
        return self._messages.warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or done, in sentences."""
        return self._messages.notes

    def to_dict(self) -> dict[str, Any]:
        """The fit as plain data that JSON can hold. The keys are the attributes' names."""
        names = "intervals diagnostics effects effect_intervals conditions paces warnings notes"
        computed = {name: plain(getattr(self, name)) for name in names.split()}
        return super().to_dict() | computed | {"records": self._records.summary}

    def _model_section(self) -> Section:
        rows = []
        for name, (low, high) in self.intervals.items():
            value = self.noise if name == "noise" else getattr(self.process, name)
            rows.append((name, figure(value, 5), f"{figure(low, 3)} to {figure(high, 3)}"))
        given = {"power": self.process.power, "spread": self.process.spread, "noise": self.noise}
        for name, value in given.items():
            if name not in self.intervals and value != (name == "power"):
                rows.append((name, figure(value, 5), "given"))
        for (name, (low, high)), value in zip(
            self.effect_intervals.items(), self.effects.values(), strict=True
        ):
            rows.append((name, figure(value, 4), f"{figure(low, 3)} to {figure(high, 3)}"))
        runs = self._estimates[0].runs
        units = counted(len(np.unique(runs.unit)), "unit")
        title = f"Model: {self.name} (from {self.increments:,} steps of {units})"
        return Section(title, rows, ("parameter", "estimate", "95 % interval"), [*self._in_words()])

    def _in_words(self) -> Iterator[str]:
        unit = self._records.time_unit
        start = f"{'fall' if self.falling else 'rise'} from {figure(self.new_level)}{LEVEL_UNIT}"
        yield WithLevels(f"Readings {start}." + (f" Times are in {unit}." if unit else ""))
        if self.conditions:
            values = [
                f"{name} {figure(value) if isinstance(value, float) else value}"
                for name, value in self.conditions.items()
            ]
            yield f"The parameters are for {listed(values)}. Conditions change the wear rate:"
            effects = np.array(list(self.effects.values()))
            phrases = self._conditions.in_words(effects)
            for phrase, (low, high) in zip(phrases, self.effect_intervals.values(), strict=True):
                yield f"  {phrase}" + " (which may be chance)" * (low < 0 < high)
        if self.paces:
            ranked = sorted(self.paces, key=lambda one: -one.pace)
            count = max(min(_SHOWN_PACES, len(ranked) // 2), 1)
            fast, slow = (
                listed([f"{shown(one.unit)} ({figure(one.pace, 2)})" for one in end[:count]])
                for end in (ranked, ranked[::-1])
            )
            yield f"Units differ in pace, with the average as 1. Fastest: {fast}. Slowest: {slow}."
        if self.repair is not None:
            a, b = self.repair.a, self.repair.b
            yield (
                f"A repair leaves {100 * a / (a + b):.0f} % of the wear on average: "
                f"Beta({figure(a, 3)}, {figure(b, 3)})."
            )
        if self.sudden is not None:
            yield (
                f"Sudden failures come at a Weibull age, with the shape "
                f"{figure(self.sudden.shape, 3)} and the scale {figure(self.sudden.scale, 3)}."
            )

    def _candidates_section(self) -> Section:
        rows = [
            (c.name, str(c.parameters), f"{c.log_likelihood:.2f}", f"{c.aic:.2f}")
            for c in self.candidates
        ]
        notes = [f"Goodness of fit: p = {self.diagnostics.fit_p_value:.2g}."]
        if better := [c for c in self.candidates if c.aic < self.aic]:
            notes.append(
                "Wear that only rises is kept, as the data do not show clearly that it can fall."
                if all(c.process._can_fall for c in better) and not self.process._can_fall
                else "The simpler model is kept, as the data cannot tell it from a richer one."
            )
        return Section(
            "Models compared", rows, ("model", "parameters", "log-likelihood", "AIC"), notes
        )

    def _sections(self) -> Sequence[Section]:
        return [
            Section(notes=[self._records.summary]),
            self._model_section(),
            self._candidates_section(),
            self._messages.section(),
        ]
