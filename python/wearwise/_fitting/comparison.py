"""Which models the records allow, and which of them to keep."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wearwise._data.phrases import counted, option
from wearwise._errors import AccuracyError, InputError
from wearwise._fitting.confidence import with_some_scatter
from wearwise._fitting.likelihood import POWER, Estimate, label
from wearwise._fitting.maximum import best_estimate, corrected, quick_curvature
from wearwise._fitting.runs import Runs
from wearwise._fitting.starts import Model
from wearwise._messages import Information
from wearwise._parts.processes import Process

MOST_NOISY_STEPS = 100_000

# What a parameter must add to the log-likelihood: about a test at the 5 % level.
_PRICE = 2.0
# The same for wear that can fall. Noise explains most reversals, and rules out no policy.
_PRICE_OF_FALLING = 5.0
# With fewer steps or runs, the data cannot choose a power, a noise or a spread.
_STEPS_FOR_EXTRAS = 10
_RUNS_FOR_SPREAD = 3
# Beyond this many steps, noise is tried only if the steps show a sign of it.
_STEPS_BEFORE_SCREENING = 2_000
# Where a spread is in question, models are compared on this many steps, and only the best is fitted
# to all.
_NOISY_SAMPLE = 1_500
_EXACT_SAMPLE = 40_000
_WORTH_SAMPLING = 1.5  # times the sample: with fewer steps, the second fit outweighs the saving
_FALL_FOR_RESTART = 10  # in standard deviations of the noise


@dataclass(frozen=True)
class Choices:
    """The values to try for each part of a model, the simplest first. None is an estimate."""

    parts: list[type[Process]]
    powers: list[float | None]
    noises: list[float | None]
    spreads: list[float | None]


class Comparison(NamedTuple):
    """The chosen model, its estimate and then its rivals' from best to worst, and any messages."""

    model: Model
    estimates: tuple[Estimate, ...]
    messages: list[str]


def compare(runs: Runs, choices: Choices) -> Comparison:
    """Fit the models among `choices` that the runs allow, and choose one."""
    choices = _possible(runs, choices)
    messages: list[str] = []
    noisy = choices.noises != [0]
    if noisy and len(runs.steps) > MOST_NOISY_STEPS:
        count, runs = len(runs.steps), runs.sample(MOST_NOISY_STEPS // 2)
        messages.append(
            Information(
                f"A fit with noise takes at most {MOST_NOISY_STEPS:,} steps, and the records have "
                f"{count:,}. It used a random sample of {_size(runs)}."
            )
        )
    sample = runs
    size = _NOISY_SAMPLE if noisy else _EXACT_SAMPLE
    if choices.spreads != [0] and len(runs.steps) > _WORTH_SAMPLING * size:
        sample = runs.sample(size)

    trials = _Trials(sample, choices)
    model = trials.best_model()
    chosen = trials.found[model]
    rivals = sorted((e for e in trials.found.values() if e is not chosen), key=_half_aic)
    messages += (
        f"One {label(failed.part)} model was left out. {error}"
        for failed, error in trials.failures.items()
    )
    if sample is not runs:
        if rivals:
            messages.append(
                Information(
                    f"The model was chosen among {len(rivals) + 1} on a random sample of "
                    f"{_size(sample)}, and then fitted to all {len(runs.steps):,} steps."
                )
            )
        chosen, rivals = _extended(chosen, model, runs), []
        if len(choices.powers) > 1 and (straight := _without_power(chosen)) is not None:
            chosen, model = straight, model._replace(power=1.0)
    scattered = with_some_scatter(chosen)
    if scattered is not chosen:
        messages.append(
            "Noise alone could explain all of the scatter. So that lives are not taken as certain, "
            "the variance is the middle of what the data allow, and not the likeliest value, 0."
        )
    return Comparison(model, (scattered, *rivals), messages)


def _size(runs: Runs) -> str:
    return f"{len(runs.steps):,} steps of {counted(len(np.unique(runs.unit)), 'unit')}"


def _half_aic(estimate: Estimate) -> float:
    return len(estimate.free) - estimate.value


def _extended(estimate: Estimate, model: Model, runs: Runs) -> Estimate:
    """The estimate from all the runs, given that from a sample of them."""
    if not estimate.noise:
        return best_estimate(runs, model, like=estimate)
    try:
        # The sample may lack a fall so large that only a far larger noise explains it.
        if (
            runs.steps.min() < -_FALL_FOR_RESTART * estimate.wear().noise
            and not model.part._can_fall
        ):
            return best_estimate(runs, model)
        return corrected(estimate, model, runs)
    except AccuracyError as error:
        raise _explained(runs, error) from None


def _without_power(estimate: Estimate) -> Estimate | None:
    """The estimate with the power 1, if the sample's power was chance, going by the curvature."""
    free = estimate.free
    if POWER not in free:
        return None
    curvature, kept = quick_curvature(estimate), free != POWER
    column = np.linalg.pinv(curvature)[:, ~kept].ravel()
    ratio = estimate.point[POWER] / column[~kept][0]
    if ratio * estimate.point[POWER] / 2 > _price(estimate.runs):
        return None
    point, low, high = estimate.point.copy(), estimate.low.copy(), estimate.high.copy()
    point[free] -= ratio * column
    low[POWER] = high[POWER] = 0.0
    point = np.clip(point, low, high)
    left = None if estimate.curvature is None else curvature[np.ix_(kept, kept)]
    return replace(
        estimate, point=point, low=low, high=high, value=estimate.at(point), curvature=left
    )


def _price(runs: Runs) -> float:
    """The price of a parameter where a spread is in question.

    Among many units, even a departure too slight to matter passes a test at a fixed level. The
    price is then that of the Bayesian information criterion.
    """
    return max(_PRICE, math.log(len(runs)) / 2)


class _Trials:
    """The models fitted so far."""

    def __init__(self, runs: Runs, choices: Choices) -> None:
        self.runs, self.choices = runs, choices
        self.found: dict[Model, Estimate] = {}
        self.failures: dict[Model, InputError | AccuracyError] = {}
        self.rising = [part for part in choices.parts if not part._can_fall]
        self.price = _PRICE if choices.spreads == [0] else _price(runs)

    def best_model(self) -> Model:
        """Fit the models that take little time, and then others near the best of them."""
        choices = self.choices
        every = itertools.product(choices.noises, choices.spreads, choices.powers, choices.parts)
        for noise, spread, power, part in every:
            if noise == 0 or (choices.spreads == [0] and not part._can_fall):
                self._fit(Model(part, power, noise, spread))
        # The search among models with noise starts from wear that only rises.
        for part in self.rising or choices.parts:
            if not any(model.part in (self.rising or choices.parts) for model in self.found):
                self._fit(Model(part, choices.powers[0], choices.noises[-1], choices.spreads[0]))
        if not (starts := [m for m in self.found if m.part in (self.rising or choices.parts)]):
            raise _explained(self.runs, next(iter(self.failures.values())))
        best = self._ascend(max(starts, key=self._merit))
        other = max(self.found, key=self._merit)
        return best if other == best else self._ascend(other)

    def _ascend(self, model: Model) -> Model:
        """Move to the first better model that differs in one respect, while there is one."""
        while True:
            for other in self._neighbours(model):
                self._fit(other, model)
                if other in self.found and self._merit(other) > self._merit(model):
                    model = other
                    break
            else:
                return model

    def _neighbours(self, model: Model) -> Iterator[Model]:
        choices = self.choices
        yield from (model._replace(spread=spread) for spread in choices.spreads)
        yield from (model._replace(power=power) for power in choices.powers)
        # Noise changes which process suits the steps best, so the two change together. Wear that
        # can fall is not worth a fit with noise unless some step does fall.
        for part, noise in itertools.product(choices.parts, choices.noises):
            if part is model.part or not part._can_fall or self.runs.stalled.size:
                yield model._replace(part=part, noise=noise)

    def _merit(self, model: Model) -> float:
        estimate = self.found[model]
        return (
            estimate.value
            - self.price * len(estimate.free)
            - _PRICE_OF_FALLING * model.part._can_fall
        )

    def _fit(self, model: Model, near: Model | None = None) -> None:
        impossible = model.noise == 0 and self.runs.stalled.size and not model.part._can_fall
        if impossible or model in self.found or model in self.failures:
            return
        like = None
        if near is not None and near._replace(part=model.part) == model:
            like = self.found[near] if near.part._can_fall == model.part._can_fall else None
        to_beat = -math.inf if near is None else self.found[near].value
        try:
            self.found[model] = best_estimate(self.runs, model, like, to_beat)
        except (InputError, AccuracyError) as error:
            self.failures[model] = error


def _possible(runs: Runs, choices: Choices) -> Choices:
    """Those of `choices` that the steps allow, and that are worth trying."""
    count, stalled, source = len(runs.steps), runs.stalled, runs.data.source
    parameters = 2 + runs.design.shape[1]
    parameters += [choices.powers, choices.noises, choices.spreads].count([None])
    if count < parameters:
        raise InputError(
            f"This model needs at least {parameters} steps between successive readings of a unit, "
            f"and {source} has {count}. Add readings, or give the reading of a new unit with "
            f"{option('new_level')}."
        )
    if not runs.steps.sum() > 1e-9:
        raise InputError(
            f"The readings in {source} show no overall change, so there is no wear to fit. "
            "Check the level column, and mark any repairs and replacements in an event column."
        )
    histories = len(runs.with_steps) - runs.design.shape[1]
    if choices.spreads == [None] and histories < 2:
        raise InputError(
            f"A spread is the difference between units' paces, and {source} has too few units "
            "with two readings or more to show it. Leave the spread out, or give its value."
        )
    # A run of one step cannot show whether its pace or its luck was unusual.
    if min(histories, count - len(runs.with_steps)) < _RUNS_FOR_SPREAD or count < _STEPS_FOR_EXTRAS:
        choices = replace(choices, spreads=choices.spreads[:1])
    if count < _STEPS_FOR_EXTRAS:
        choices = replace(choices, powers=choices.powers[:1])

    if stalled.size and not all(part._can_fall for part in choices.parts):
        if choices.noises == [0]:
            raise InputError(
                f"{len(stalled):,} of {count:,} steps are flat or reversed, the first at "
                f"{runs.place(stalled[0])}, and exact readings of wear cannot be. "
                'Leave noise at "auto", mark the repairs and replacements, or name a process whose '
                "wear can fall."
            )
        return choices
    if count < _STEPS_FOR_EXTRAS or (count > _STEPS_BEFORE_SCREENING and not _zigzags(runs)):
        return replace(choices, noises=choices.noises[:1])
    return choices


def _zigzags(runs: Runs) -> bool:
    """Whether a long step tends to follow a short one, as it does when they share an error.

    Steps that lie two apart share no error, but do share their unit's pace and the trend with age.
    """
    spans = runs.step_spans(1.0)
    residuals = runs.steps - spans * (runs.steps.sum() / spans.sum())
    adjacent = (residuals[1:] * residuals[:-1])[np.diff(runs.step_ends) == 1]
    threes = runs.step_ends[2:] - runs.step_ends[:-2] == 2
    excess = residuals[1:-1] * (residuals[2:] + residuals[:-2]) / 2 - residuals[2:] * residuals[:-2]
    return any(p.sum() < -3 * math.sqrt(p @ p) for p in (adjacent, excess[threes]))


def _explained(runs: Runs, error: InputError | AccuracyError) -> Exception:
    """`error`, with the likeliest culprit named if it is a reading."""
    if isinstance(error, InputError) or not runs.stalled.size:
        return error
    place = runs.place(int(runs.steps.argmin()))
    return AccuracyError(f"{error} The largest reversal is at {place}.")
