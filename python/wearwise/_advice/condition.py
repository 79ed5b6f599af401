"""What the records say of each unit now: its wear, and from that its remaining life."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats
from wearwise._bridge.fitting import Filtered, filter_readings
from wearwise._data.inspections import Inspections
from wearwise._errors import AccuracyError
from wearwise._fitting.families import Family, family_of
from wearwise._fitting.likelihood import refined
from wearwise._fitting.runs import ages
from wearwise._parts.asset import Asset
from wearwise._parts.policies import NoisyGauge
from wearwise._parts.repairs import PastDependentRepair


@dataclass(frozen=True, eq=False)
class Condition:
    """The state of each unit at its last record. The arrays have a row per unit.

    A unit's true wear is one of its `points`, with the probabilities in `weights`. Wear is NaN
    after a repair that nobody measured.
    """

    last: NDArray[np.intp]  # the record
    age: Floats
    reading: Floats
    seen: Floats  # the wear as read
    repaired: NDArray[np.bool_]  # whether the record is a repair
    restart: Floats  # the wear after the last repair or replacement
    pace: Floats  # the wear since then, over what the process expects
    points: Floats
    weights: Floats
    mean: Floats  # of the unit's process, which repairs may have accelerated
    variance: Floats
    power: float
    limit: float  # the wear at failure
    family: Family

    @classmethod
    def of(cls, data: Inspections, asset: Asset, gauge: NoisyGauge | None) -> Self:
        """The condition of the units of `data`, if they are such assets read with that gauge."""
        age, wear = ages(data), asset._wear(data.level)
        wear[(data.event == Inspections.REPLACEMENT) & np.isnan(wear)] = 0.0
        last = np.searchsorted(data.unit, np.arange(len(data.units)), side="right") - 1
        start = _latest(data, data.event != Inspections.READING)[last]
        repaired = data.event[start] == Inspections.REPAIR
        start += np.isnan(wear[start]) & (start < last)
        restart = np.where(repaired, np.maximum(wear[start], 0), 0.0)

        process, family = asset.process, family_of(asset.process)
        acceleration = (
            asset.repair.acceleration if isinstance(asset.repair, PastDependentRepair) else 0
        )
        speed = 1 + acceleration * np.nan_to_num(restart) / process.mean
        mean, variance = process.mean * speed, process.variance * speed**family.variance_growth

        laws = [(wear[[record]], np.ones(1)) for record in last]
        for unit in np.flatnonzero(_noisy(data, age, gauge)[last]):
            run = slice(start[unit], last[unit] + 1)
            assert gauge is not None
            model = (family.name, mean[unit], variance[unit], gauge.sd)
            try:
                laws[unit] = _filter(model, age[run] ** process.power, wear[run])
            except AccuracyError as error:
                raise AccuracyError(f"Unit {data.units[unit]}: {error}") from None
        points = np.zeros((len(laws), max(len(levels) for levels, _ in laws)))
        weights = points.copy()
        for row, (levels, shares) in enumerate(laws):
            points[row, : len(levels)], weights[row, : len(levels)] = levels, shares
        expected = mean * (age[last] ** process.power - age[start] ** process.power)
        pace = (wear[last] - wear[start]) / np.where(expected > 0, expected, np.nan)
        limit = float(asset._wear(asset.failure_level))
        return cls(
            last, age[last], data.level[last], wear[last], data.event[last] == Inspections.REPAIR,
            restart, pace, points, weights, mean, variance, process.power, limit, family,
        )  # fmt: skip

    @property
    def wear(self) -> Floats:
        """The mean of each unit's true wear."""
        return np.einsum("ij,ij->i", self.weights, self.points)  # type: ignore[no-any-return]

    @property
    def wear_sd(self) -> Floats:
        """Its standard deviation."""
        squares = (self.points - self.wear[:, None]) ** 2
        return np.sqrt(np.einsum("ij,ij->i", self.weights, squares))  # type: ignore[no-any-return]

    def risk(self, times: Floats) -> Floats:
        """Each unit's probability of having failed once its time in `times` has passed."""
        forever = np.isinf(times)
        spans = (self.age + np.where(forever, 0, times)) ** self.power - self.age**self.power
        risks = np.where(forever, 1.0, self._risk(spans, np.arange(len(times))))
        return np.where(np.isnan(self.seen), np.nan, risks)

    def life_quantile(self, probability: float) -> Floats:
        """The time within which each unit fails with that probability."""
        from scipy.optimize import elementwise

        now = self.risk(np.zeros(len(self.age)))
        life = np.where(np.isnan(now), np.nan, 0.0)
        units = np.flatnonzero(now < probability)
        if units.size:

            def excess(log_span: Floats, unit: Any) -> Floats:
                return self._risk(np.exp(log_span), unit.astype(np.intp)) - probability

            distance = np.maximum(self.limit - self.wear[units], 1e-3 * self.limit)
            guess = np.log(distance / self.mean[units])
            bracket = elementwise.bracket_root(excess, guess - 1, guess + 1, args=(units,))
            root = elementwise.find_root(
                excess, bracket.bracket, args=(units,), tolerances={"xatol": 1e-10}
            )
            if not root.success.all():
                raise AccuracyError("A unit's remaining life could not be computed.")
            age = self.age[units]
            life[units] = (age**self.power + np.exp(root.x)) ** (1 / self.power) - age
        return life

    def _risk(self, spans: Floats, units: NDArray[np.intp]) -> Floats:
        mean, variance = self.mean[units] * spans, self.variance[units] * spans
        distance = self.limit - self.points[units]
        failing = self.family.exceeds(distance, mean[..., None], variance[..., None])
        risks: Floats = np.minimum(np.sum(self.weights[units] * failing, axis=-1), 1.0)
        return risks


def _latest(data: Inspections, marked: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each record, the latest `marked` one of its unit, or else the unit's first."""
    starts = marked | (np.diff(data.unit, prepend=-1) != 0)
    return np.maximum.accumulate(np.where(starts, np.arange(len(data)), 0))


def _noisy(data: Inspections, age: Floats, gauge: NoisyGauge | None) -> NDArray[np.bool_]:
    """Whether each record is a reading of the noisy gauge."""
    if gauge is None or gauge.sd == 0:
        return np.zeros(len(data), dtype=bool)
    noisy = np.isfinite(data.level)
    if isinstance(gauge.first, int):
        count = np.cumsum((data.event == Inspections.READING) & (age > 0))
        birth = _latest(data, data.event == Inspections.REPLACEMENT)
        noisy &= count - np.append(0, count)[birth] <= gauge.first
    return noisy


def _filter(model: tuple[Any, ...], clock: Floats, wear: Floats) -> tuple[Floats, Floats]:
    """The law of the last true wear of one run, as points and weights."""
    family, mean, variance, noise = model
    spans = np.maximum(np.diff(clock, prepend=0.0), 1e-30 * clock[-1])
    bounds = np.array([0, len(wear)])

    def compute(resolution: int) -> Filtered:
        return filter_readings(
            family,
            mean,
            variance,
            noise,
            bounds,
            spans,
            wear,
            resolution=resolution,
            keep_last=True,
        )

    def agree(coarse: Filtered, fine: Filtered) -> bool:
        shift = coarse.weights @ coarse.levels - fine.weights @ fine.levels
        return bool(coarse.levels.size and fine.levels.size and abs(shift) < 1e-3 * noise)

    # Finer than the likelihood needs, since the failure level cuts through these points.
    found = refined(compute, agree, start=14)[1]
    return found.levels, found.weights
