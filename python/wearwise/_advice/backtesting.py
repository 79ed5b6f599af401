"""`backtest`: whether a fit's life intervals hold for units that it has not seen."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wearwise._arrays import Floats, Indices
from wearwise._bridge import fitting as core
from wearwise._data import Inspections
from wearwise._data.phrases import counted
from wearwise._display import Result, Section, figure
from wearwise._errors import AccuracyError, InputError, KeywordError
from wearwise._fitting.likelihood import Estimate
from wearwise._fitting.maximum import climbed, moved_to, quick_curvature
from wearwise._fitting.result import Fit
from wearwise._fitting.runs import Runs
from wearwise._fitting.selection import fit
from wearwise._messages import LEVEL_UNIT, WithLevels, by_meaning
from wearwise._parts.rules import FINITE, Optional
from wearwise._progress import progress_bar, shows_progress

_LOW, _HIGH = 0.05, 0.95
_NOMINAL = _HIGH - _LOW
# A fit fails if its coverage is under this, and under the nominal one by more than chance.
_LEAST_COVERAGE = 0.8
_STANDARD_ERRORS = 2.6
_UNITS_FOR_VERDICT = 4
# The failure level is used if half of the units reach it, or this many. Otherwise the level is one
# that the share below reaches.
_ENOUGH_UNITS = 30
_SHARE_REACHING = 0.75
# Limits on the work. A larger record is sampled, and its units are left out in groups.
_MOST_EXACT_FOLDS, _MOST_NOISY_FOLDS = 25, 4
_MOST_EXACT_STEPS, _MOST_NOISY_STEPS = 20_000, 1_000
_PREDICTIONS_PER_RUN = 10
_REFIT_GAIN = 0.05  # in log-likelihood
# Noise blurs the moment of a crossing, as if the level itself had an error. A line between two
# readings has on average two thirds of one reading's variance. These are the points, in standard
# deviations of the noise, and the weights of the three-point Gauss-Hermite rule for that error.
_BLUR, _BLUR_WEIGHTS = np.array([0, -math.sqrt(2), math.sqrt(2)]), np.array([4, 1, 1]) / 6


@dataclass(frozen=True, repr=False)
class Backtest(Result):
    """How well the lives predicted for left-out units matched the real ones.

    Attributes:
        coverage: The share of real remaining lives that fell inside their 90 % intervals.
        too_early: The share that ended before their intervals began. It should be 5 %.
        too_late: The share that outlasted them. It should be 5 % too.
        median_error: The median of the predicted median's distance from the real remaining life,
            as a share of that life.
        level: The reading that counted as the end of a life.
        units: The number of units that were tested.
        predictions: The number of predictions, made from those units' readings.
        passed: Whether the intervals held, or None if too few units reached the level to tell.
        verdict: The result in a sentence.
        model: The model in words. Only its parameters were fitted anew for each left-out unit.
        records: What was read.
        notes: What was assumed or done, in sentences.
        warnings: What may be wrong with the records.
    """

    coverage: float
    too_early: float
    too_late: float
    median_error: float
    level: float
    units: int
    predictions: int
    passed: bool | None
    verdict: str
    model: str
    records: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def _sections(self) -> Sequence[Section]:
        rows = [
            ("inside the 90 % interval", _percent(self.coverage), "90 %"),
            ("sooner than predicted", _percent(self.too_early), "5 %"),
            ("later than predicted", _percent(self.too_late), "5 %"),
            ("median error of the life", _percent(self.median_error), ""),
        ]
        title = (
            f"Backtest of the model: {self.model} ({counted(self.predictions, 'prediction')} for "
            f"{counted(self.units, 'left-out unit')})"
        )
        return [
            Section(notes=[self.records]),
            Section(title, rows, (f"time to the level {figure(self.level)}", "found", "ideal")),
            Section(notes=[self.verdict]),
            by_meaning(notes=self.notes, warnings=self.warnings).section(),
        ]


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


class _Predictions(NamedTuple):
    """An entry for each reading from which a life was predicted."""

    unit: Indices
    chance: Floats  # of a life shorter than the real one, or than the time to the record's end
    ended: Floats  # 1 if the unit reached the level, and 0 if its record ended first
    error: Floats


@shows_progress
def backtest(data: Any, failure_level: float | None = None, **options: Any) -> Backtest:
    """Leave units out in turn, and compare their real lives with those predicted from the rest.

    From each reading of a left-out unit, the time to the failure level is predicted as `advise`
    would have at that reading. The real time lies between the two readings around the crossing.

    Args:
        data: A `Fit`, or records as `fit` takes them.
        failure_level: The reading at which a unit fails. If few units reach it, or if it is not
            given, a level that most do reach is used.
        **options: As for `fit`: `process`, `power`, `noise`, `spread`, `covariates`, `new_level`.

    Raises:
        InputError: The records hold too few units to leave one out.
    """
    failure_level = Optional(FINITE).check("failure_level", failure_level)
    if isinstance(data, Fit) and options:
        raise KeywordError(f"{next(iter(options))} cannot apply to a model that is already fitted.")
    model = data if isinstance(data, Fit) else fit(data, failure_level=failure_level, **options)
    estimate, records = model._estimates[0], model._records
    whole = estimate.runs
    runs = whole.sample(_MOST_NOISY_STEPS if estimate.noise else _MOST_EXACT_STEPS)
    if len(np.unique(runs.unit[runs.with_steps])) < 2:
        raise InputError(
            f"A backtest leaves one unit out and fits the others, but {records.source} has only "
            "one unit with two readings or more. Add the records of other units."
        )
    notes = list(model._records.notes)
    if runs is not whole:
        notes.append(f"The backtest used a random sample of {len(runs.steps):,} steps.")
    paths = _paths(runs, bool(estimate.noise))
    start = model.new_level / runs.level_scale
    level, remarks = _tested_level(runs, paths, start, failure_level)
    found = [*_predictions(moved_to(estimate, runs), paths, start, level / runs.level_scale)]
    if not any(fold.ended.any() for fold in found):
        raise InputError(
            f"No unit of {records.source} was read before it reached the level {figure(level)} "
            "and again after, so there is no life to test. Add readings."
        )
    return _result(
        model,
        _Predictions(*map(np.concatenate, zip(*found, strict=True))),
        level,
        [*notes, *remarks],
    )


def _paths(runs: Runs, noisy: bool) -> Floats:
    """The readings, smoothed if noisy so that a stray high one does not count as a crossing."""
    from scipy.optimize import isotonic_regression

    if not noisy:
        return runs.level
    return np.concatenate(
        [isotonic_regression(y).x for y in np.split(runs.level, runs.bounds[1:-1])]
    )


def _tested_level(
    runs: Runs, paths: Floats, start: float, failure_level: float | None
) -> tuple[float, list[str]]:
    """The reading that ends a life in the test, and a note if it is not the failure level."""
    tops = np.maximum.reduceat(paths, runs.bounds[:-1])[runs.with_steps]
    firsts = paths[runs.bounds[:-1]][runs.with_steps]

    def crossing(level: float) -> int:
        return int(np.count_nonzero((firsts < level) & (tops >= level)))

    reason = "No failure level was given"
    if failure_level is not None:
        reaching = crossing(failure_level / runs.level_scale)
        if reaching >= min(len(tops) / 2, _ENOUGH_UNITS):
            return failure_level, []
        few = f"Only {reaching:,}" if reaching else "None"
        # A unit that was repaired or replaced has a run of readings before that, and one after.
        one_each = len(np.unique(runs.unit[runs.with_steps])) == len(tops)
        what = "units" if one_each else "runs of readings between repairs or replacements"
        reason = f"{few} of {len(tops):,} {what} reach the failure level"
    # The highest level that nearly as many runs cross as cross any level.
    trials = np.unique(np.quantile(tops, np.linspace(0, 1, 41), method="lower"))
    counts = np.array([crossing(trial) for trial in trials.tolist()])
    top = float(trials[counts >= _SHARE_REACHING * counts.max()][-1])
    # It is rounded towards the new level, to about three digits of the wear.
    size = 10.0 ** math.floor(math.log10(max(abs((top - start) * runs.level_scale), 1e-300)) - 2)
    sign = math.copysign(1, runs.level_scale)
    level = float(f"{sign * size * math.floor(top * abs(runs.level_scale) / size):.12g}")
    note = (
        f"{reason}, so the backtest is of the time to the level {figure(level)}{LEVEL_UNIT}, which "
        f"{crossing(level / runs.level_scale):,} reach. It says nothing of wear beyond that."
    )
    return level, [WithLevels(note)]


def _predictions(
    estimate: Estimate, paths: Floats, start: float, limit: float
) -> Iterator[_Predictions]:
    """The predictions for each group of left-out units, from the model fitted to the others."""
    runs = estimate.runs
    units = np.unique(runs.unit[runs.with_steps])
    folds = min(len(units), _MOST_NOISY_FOLDS if estimate.noise else _MOST_EXACT_FOLDS)
    curvature = np.zeros((len(estimate.point),) * 2)
    curvature[np.ix_(estimate.free, estimate.free)] = quick_curvature(estimate) * (1 - 1 / folds)
    with progress_bar("Backtest", folds) as progress:
        for fold in range(folds):
            left_out = np.isin(runs.unit, units[fold::folds])
            rest = runs.only(~left_out[runs.run])
            if len(rest.steps) < len(estimate.free) or not rest.steps.sum() > 0:
                continue
            try:
                refit = climbed(moved_to(estimate, rest), _REFIT_GAIN, curvature)
            except AccuracyError:
                continue
            cases = [
                case
                for run in np.intersect1d(np.flatnonzero(left_out), runs.with_steps).tolist()
                for case in _cases(runs, run, paths, limit)
            ]
            if cases:
                yield _predicted(refit, runs, cases, start, limit)
            progress(fold + 1)


class _Case(NamedTuple):
    run: int
    reading: int  # the last that the prediction may use
    life: float  # from there to the crossing, or to the run's last reading
    ended: bool


def _cases(runs: Runs, run: int, paths: Floats, limit: float) -> Iterator[_Case]:
    first, end = runs.bounds[run : run + 2].tolist()
    reached = first + np.flatnonzero(paths[first:end] >= limit)
    stop = int(reached[0]) if reached.size else end - 1
    if stop == first:
        return
    when = runs.age[stop]
    if reached.size:
        when = np.interp(limit, paths[stop - 1 : stop + 1], runs.age[stop - 1 : stop + 1])
    spaced = np.linspace(first, stop - 1, min(stop - first, _PREDICTIONS_PER_RUN))
    for reading in spaced.round().astype(int).tolist():
        if runs.level[reading] < limit and when > runs.age[reading]:
            yield _Case(run, reading, float(when - runs.age[reading]), bool(reached.size))


def _predicted(
    refit: Estimate, runs: Runs, cases: Sequence[_Case], start: float, limit: float
) -> _Predictions:
    wear, power = refit.wear(), refit.power
    run, reading, life, ended = (np.array(column) for column in zip(*cases, strict=True))
    clock, histories = runs.age**power, []
    for case in cases:
        rows = slice(runs.bounds[case.run], case.reading + 1)
        history = np.array([clock[rows], runs.level[rows]])
        # As in `advise`, a first life began at the new level.
        if wear.spread and history[0, 0] > 0 and runs.began_with[case.run] != Inspections.REPAIR:
            history = np.column_stack([[0, start], history])
        histories.append(history)
    clocks, levels = np.hstack(histories)
    bounds = np.cumsum([0, *(history.shape[1] for history in histories)])
    readings = core.Readings(bounds, np.maximum(np.diff(clocks, prepend=0.0), 1e-30), levels)

    pace = np.exp(runs.design[runs.unit[run]] @ refit.effects)
    mean, variance = wear.mean * pace, wear.variance * pace ** (1 + core.pace_power(refit.part))
    outlooks = []
    for blur in _BLUR if wear.noise else _BLUR[:1]:
        numbers = (wear.spread, wear.noise, power, limit + blur * wear.noise, runs.age[reading])
        units = core.Units(*np.broadcast_arrays(mean, variance, *numbers, 1.0, math.inf))
        outlooks.append(
            core.assess(refit.part, units, readings, life[:, None], [] if blur else [0.5])
        )
    weights = _BLUR_WEIGHTS[: len(outlooks)]
    chance = np.average([outlook.risks[:, 0] for outlook in outlooks], axis=0, weights=weights)
    error = np.abs(outlooks[0].lives[:, 0] / life - 1)
    return _Predictions(runs.unit[run], chance, ended.astype(float), error)


def _share_beyond(chance: Floats, ended: Floats, limit: float) -> float:
    """The share of lives beyond a quantile, by Kaplan and Meier's estimate for censored ones."""
    order = np.lexsort((-ended, chance))
    hazards = ended[order] / np.arange(len(order), 0, -1)
    return float(np.prod(1 - hazards[chance[order] <= limit]))


def _result(model: Fit, found: _Predictions, level: float, notes: list[str]) -> Backtest:
    past_low, too_late = (_share_beyond(found.chance, found.ended, q) for q in (_LOW, _HIGH))
    coverage, too_early = past_low - too_late, 1 - past_low
    error = float(np.median(found.error[found.ended > 0]))
    reaching = len(np.unique(found.unit[found.ended > 0]))
    # One unit's predictions tend to fail together, so they count as about two independent ones.
    independent = min(2 * reaching, len(found.unit))
    by_chance = _STANDARD_ERRORS * math.sqrt(_NOMINAL * (1 - _NOMINAL) / independent)
    passed = coverage >= min(_LEAST_COVERAGE, _NOMINAL - by_chance)
    facts = (
        f"{_percent(coverage)} of left-out units' lives to the level {figure(level)}{LEVEL_UNIT} "
        f"fell inside their 90 % intervals, with a median error of {_percent(error)}"
    )
    side = "sooner" if too_early > too_late else "later"
    verdict = (
        f"The model passes its backtest: {facts}."
        if passed
        else f"The model fails its backtest: only {facts}. Most misses came {side} than predicted."
    )
    if passed and coverage < _LEAST_COVERAGE:
        verdict = (
            f"The backtest is inconclusive: only {facts}, but with {reaching} units that may be "
            "chance."
        )
    judged = reaching >= _UNITS_FOR_VERDICT and not (passed and coverage < _LEAST_COVERAGE)
    if reaching < _UNITS_FOR_VERDICT:
        verdict = f"Too few units ({reaching}) reach the level to judge the model by: {facts}."
    messages = by_meaning(notes=notes)
    return Backtest(
        coverage=coverage,
        too_early=too_early,
        too_late=too_late,
        median_error=error,
        level=level,
        units=len(np.unique(found.unit)),
        predictions=len(found.unit),
        passed=bool(passed) if judged else None,
        verdict=WithLevels(verdict),
        model=model.name,
        records=model._records.summary,
        notes=messages.notes,
        warnings=messages.warnings,
    )
