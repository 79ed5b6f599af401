"""What the records say of each unit at its last record: its age, its pace and its true level."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearwise._arrays import Floats, Indices, Mask
from wearwise._bridge import fitting as core
from wearwise._data.inspections import SECONDS, Inspections
from wearwise._dates import parsed_moment
from wearwise._errors import InputError, shown
from wearwise._fitting.runs import ages, is_work, latest
from wearwise._parts.asset import Asset
from wearwise._parts.policies import NoisyGauge
from wearwise._parts.processes import Process
from wearwise._parts.repairs import PastDependentRepair
from wearwise._parts.rules import FINITE
from wearwise._progress import progress_bar
from wearwise._verbs.options import thread_count

_UNITS_FOR_THREADS = 50
# A reading is clearly past a level if it is this many standard deviations of the noise beyond.
_CLEARLY = 3.0
_WORN = 0.1  # the share of the way to failure from which a unit cannot pass for new


@dataclass(frozen=True, eq=False)
class States:
    """The state of each unit of `data` at its last record. The arrays have an entry for each unit.

    Attributes:
        last: The index of that record.
        time: Its time.
        age: The time since the unit's last replacement.
        reading: The level then read, or NaN if none was.
        repaired: Whether the record is a repair.
        restart_level: The reading after the last repair. With none, it is that of a new unit, or
            the reading at age 0 if that shows wear.
        restart_age: The age then.
        found_worn: Whether it was clearly worn at its first record, which counts as its age 0.
        inspections: The number of inspections since the last replacement.
        down: Whether the unit is known to have failed, with no work since.
        unknown: Whether it was repaired and has not been read since, so that its level is unknown.
        new_level: The reading of a new unit.
        direction: 1 if its readings rise with wear, and -1 if they fall.
        change: Its wear from the first to the last reading since its restart.
        clock: The advance of its process's clock over that time.
    """

    data: Inspections
    last: Indices
    time: Floats
    age: Floats
    reading: Floats
    repaired: Mask
    restart_level: Floats
    restart_age: Floats
    found_worn: Mask
    inspections: Indices
    down: Mask
    unknown: Mask
    new_level: Floats
    direction: Floats
    change: Floats
    clock: Floats
    models: core.Units
    readings: core.Readings  # each unit's run since its restart, as wear
    parts: tuple[type[Process], ...]
    part: Indices  # each unit's index into `parts`

    @property
    def counter(self) -> Floats:
        """The time of each last record as the source has it, if ages were counted from another."""
        return self.time if self.data.start is None else self.time + self.data.start

    def outlook(
        self, times: ArrayLike, probabilities: Sequence[float] = (), units: Indices | None = None
    ) -> core.Outlook:
        """Each unit's level and pace, its risks within its `times`, and its life's quantiles.

        `times` has a row for each unit, and runs from its last record. The level is a reading. A
        unit that is down has failed for certain, and one whose level is unknown gets NaN.
        """
        units = np.arange(len(self.last)) if units is None else units
        spans = np.asarray(times, dtype=float).reshape(len(units), -1)
        shapes = [()] * 4 + [spans.shape[1:]] * 2 + [(len(probabilities),)]
        found = core.Outlook(*(np.empty((len(units), *shape)) for shape in shapes))
        with progress_bar("Units", len(units)) as progress:
            for part, rows in self._by_part(units):
                own = core.assess(
                    part,
                    *self._of(units[rows]),
                    spans[rows],
                    probabilities,
                    workers=_workers(len(rows)),
                    progress=progress,
                )
                for column, values in zip(found, own, strict=True):
                    column[rows] = values
        found.level[:] = self.new_level[units] + self.direction[units] * found.level
        down, unknown = self.down[units], self.unknown[units]
        for column in (found.level, found.level_sd, found.wear_risks, found.risks, found.lives):
            column[unknown] = np.nan
        found.risks[down], found.lives[down] = 1.0, 0.0
        return found

    def points(
        self, units: Indices | None = None
    ) -> tuple[NDArray[np.int64], Floats, Floats, Floats]:
        """The joint law of each unit's pace and true level: bounds, paces, levels and weights.

        The i-th of `units` has the points from `bounds[i]` to `bounds[i + 1]`. Levels are readings,
        and may lie past the failure level. A unit whose level is unknown is taken as new.
        """
        units = np.arange(len(self.last)) if units is None else np.asarray(units)
        owners, columns = [], []
        for part, rows in self._by_part(units):
            bounds, *own = core.joint_laws(
                part, *self._of(units[rows]), workers=_workers(len(rows))
            )
            owners.append(np.repeat(rows, np.diff(bounds)))
            columns.append(own)
        owner = np.concatenate(owners)
        order = np.argsort(owner, kind="stable") if len(owners) > 1 else slice(None)
        paces, wear, weights = (np.concatenate(c)[order] for c in zip(*columns, strict=True))
        owner = owner[order]
        levels = self.new_level[units][owner] + self.direction[units][owner] * wear
        return np.searchsorted(owner, np.arange(len(units) + 1)), paces, levels, weights

    def elapsed(self, as_of: object) -> Floats:
        """The time from each unit's last record to a date, or to a time on the records' clock."""
        data, date = self.data, parsed_moment(as_of)
        if data.origin is None or data.time_unit is None:
            if date is not None:
                raise InputError(
                    f"as_of is the date {as_of}, but {data.source} has no dates. Give the time as "
                    "a number, on the same clock as the records."
                )
            return np.asarray(FINITE.check("as_of", as_of) - self.counter)
        if date is None:
            raise InputError(
                f"as_of must be a date, such as '2025-03-31', since {data.source} has dates, "
                f"got {shown(as_of)}."
            )
        seconds = (np.datetime64(date, "s") - data.origin) / np.timedelta64(1, "s")
        return np.asarray(seconds / SECONDS[data.time_unit] - self.time)

    def _by_part(self, units: Indices) -> Iterator[tuple[type[Process], Indices]]:
        for index, part in enumerate(self.parts):
            if (rows := np.flatnonzero(self.part[units] == index)).size:
                yield part, rows

    def _of(self, units: Indices) -> tuple[core.Units, core.Readings]:
        starts, spans, levels = self.readings
        counts = starts[units + 1] - starts[units]
        bounds = np.append(0, np.cumsum(counts))
        picked = np.arange(bounds[-1]) + np.repeat(starts[units] - bounds[:-1], counts)
        models = core.Units(*(column[units] for column in self.models))
        return models, core.Readings(bounds, spans[picked], levels[picked])


def _workers(units: int) -> int:
    return thread_count(None) if units > _UNITS_FOR_THREADS else 1


def distinct(items: Sequence[object]) -> tuple[Indices, Indices]:
    """Where each distinct object first stands, and each item's index into those."""
    _, first, index = np.unique(
        [id(item) for item in items], return_index=True, return_inverse=True
    )
    return first, index


def unit_states(
    data: Inspections,
    assets: Asset | Sequence[Asset],
    gauges: NoisyGauge | Sequence[NoisyGauge | None] | None,
) -> States:
    """The states of the units of `data`, given an asset and a gauge for all or for each."""
    count = len(data.units)
    assets = [assets] * count if isinstance(assets, Asset) else assets
    gauges = gauges if isinstance(gauges, Sequence) else [gauges] * count
    first, case = distinct(assets)
    numbers = np.array([_numbers(assets[index]) for index in first])[case].T
    mean, variance, spread, power, new_level, failure_level, shape, scale, can_fall = numbers
    parts = tuple(dict.fromkeys(type(assets[index].process) for index in first))
    part = np.array([parts.index(type(assets[index].process)) for index in first])[case]
    direction, limit = np.sign(failure_level - new_level), np.abs(failure_level - new_level)

    age, wear = ages(data), (data.level - new_level[data.unit]) * direction[data.unit]
    replaced = data.event == Inspections.REPLACEMENT
    wear[replaced & np.isnan(wear)] = 0.0
    last = data._last_records
    start = latest(data, is_work(data))[last]
    was_repaired = data.event[start] == Inspections.REPAIR
    read = np.flatnonzero((np.arange(len(data)) >= start[data.unit]) & np.isfinite(wear))
    unknown = np.bincount(data.unit[read], minlength=count) == 0
    read = np.union1d(read, last[unknown])
    wear[last[unknown]] = 0.0
    bounds = np.searchsorted(data.unit[read], np.arange(count + 1))
    earliest, newest = read[bounds[:-1]], read[bounds[1:] - 1]
    # After a repair that was not measured, the next reading stands for what it left.
    restart = np.where(was_repaired, np.maximum(wear[earliest], 0), 0.0)
    for unit in np.flatnonzero(restart > 0).tolist():
        asset = assets[unit]
        if isinstance(asset.repair, PastDependentRepair) and asset.repair.acceleration:
            boost = asset.repair.acceleration * restart[unit]
            mean[unit], variance[unit] = core.boosted_moments(asset.process, boost)

    inspected = np.append(0, np.cumsum((data.event == Inspections.READING) & (age > 0)))
    inspections = inspected[last + 1] - inspected[latest(data, replaced)[last]]
    noise = np.where(np.isfinite(data.level[newest]), _noises(gauges, inspections), 0.0)
    # Wear that can fall has failed for good once a reading has shown it at the limit.
    touched = np.maximum.reduceat(wear[read], bounds[:-1]) >= limit + _CLEARLY * noise
    down = data.down | (touched & (can_fall > 0))

    # The wear that a unit has at age 0 says nothing of its pace. Repairs, though, may go by the
    # restart level, so where there are any it moves only if there is a pace to learn.
    at_birth = np.where(age[earliest] == 0, wear[earliest], 0.0)
    moves = np.array([_restarts_where_found(assets[index]) for index in first])[case]
    restart = np.where(moves & (at_birth > _CLEARLY * noise), at_birth, restart)
    found_worn = (at_birth > _WORN * limit + _CLEARLY * noise) & ~is_work(data)[start]

    # A first life began at the new level, which bears on the pace even if nobody read it.
    late = np.flatnonzero((spread > 0) & ~was_repaired & (age[earliest] > 0) & ~unknown)
    levels = np.insert(wear[read], bounds[late], 0.0)
    clock = np.insert(np.maximum(age[read], 0) ** power[data.unit[read]], bounds[late], 0.0)
    bounds += np.searchsorted(late, np.arange(count + 1))
    spans = np.maximum(np.diff(clock, prepend=0.0), 1e-30 * clock)
    return States(
        data=data,
        last=last,
        time=data.time[last],
        age=age[last],
        reading=data.level[last],
        repaired=data.event[last] == Inspections.REPAIR,
        restart_level=new_level + direction * restart,
        restart_age=np.where(was_repaired, age[earliest], 0.0),
        found_worn=found_worn,
        inspections=inspections,
        down=down,
        unknown=unknown,
        new_level=new_level,
        direction=direction,
        change=levels[bounds[1:] - 1] - levels[bounds[:-1]],
        clock=clock[bounds[1:] - 1] - clock[bounds[:-1]],
        models=core.Units(mean, variance, spread, noise, power, limit, age[last], shape, scale),
        readings=core.Readings(bounds.astype(np.int64), spans, levels),
        parts=parts,
        part=part,
    )


def _numbers(asset: Asset) -> tuple[float, ...]:
    process, sudden = asset.process, asset.sudden
    return (
        *(process.mean, process.variance, process.spread, process.power),
        *(asset.new_level, asset.failure_level),
        *((1.0, np.inf) if sudden is None else (sudden.shape, sudden.scale)),
        process._can_fall,
    )


def _restarts_where_found(asset: Asset) -> bool:
    if isinstance(asset.repair, PastDependentRepair):
        return False
    return asset.repair is None or asset.process.spread > 0


def _noises(gauges: Sequence[NoisyGauge | None], inspections: Indices) -> Floats:
    """The standard deviation of each unit's last reading."""
    first, case = distinct(gauges)
    sd, noisy = np.array(
        [
            (0, 0) if g is None else (g.sd, g.first if isinstance(g.first, int) else np.inf)
            for g in (gauges[index] for index in first)
        ],
        dtype=float,
    )[case].T
    return np.where(inspections <= noisy, sd, 0.0)
