"""`fit`: which models the data allow, and which of them to keep."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

import numpy as np

from wearwise._data import read_inspections
from wearwise._errors import AccuracyError, InputError, LimitError, shown
from wearwise._fitting.confidence import with_some_scatter
from wearwise._fitting.diagnostics import extrapolation_warnings
from wearwise._fitting.families import FAMILIES
from wearwise._fitting.likelihood import Estimate
from wearwise._fitting.maximum import POWER_RANGE, fit_exact, fit_noisy
from wearwise._fitting.restarts import estimate_new_level, estimate_repair
from wearwise._fitting.result import Candidate, Fit
from wearwise._fitting.runs import Runs, calendar_notes
from wearwise._parts.rules import FINITE, NON_NEGATIVE, Choice, Number, Optional

Setting: TypeAlias = Literal["auto"] | bool | float
"""Whether a parameter is tried, estimated, left out, or known to have this value."""

MOST_NOISY_STEPS = 100_000

_PROCESSES = Choice(("auto", *FAMILIES))
_POWERS = Number("a number from {:g} to {:g}".format(*POWER_RANGE), *POWER_RANGE)
_PRICE = 2.0  # a parameter must add this to the log-likelihood: about a test at the 5 % level
_STEPS_FOR_EXTRAS = 10
_STEPS_BEFORE_SCREENING = 2_000


def fit(
    data: Any,
    process: str = "auto",
    *,
    power: Setting = "auto",
    noise: Setting = "auto",
    new_level: float | None = None,
    failure_level: float | None = None,
) -> Fit:
    """Fit a model of wear to inspection records by maximum likelihood, in the records' own units.

    Args:
        data: `Inspections`, or anything that `read_inspections` takes.
        process: "gamma", "inverse_gaussian", or "auto" for the likelier of the two.
        power: Whether wear grows with a power of age. True estimates the power, False fixes it at
            1, a number fixes it there, and "auto" keeps it only if it lowers the AIC by 2 or more.
        noise: The same choices for the standard deviation of a reading's normal error, a level.
            Flat or reversed steps need noise. A fit with noise takes at most 100,000 steps.
        new_level: The reading of a new unit. By default it is estimated.
        failure_level: The reading at which a unit fails, if known. It is checked against the data.
    """
    name = _PROCESSES.check("process", process)
    families = list(FAMILIES.values()) if name == "auto" else [FAMILIES[name]]
    powers = _choices("power", power, _POWERS, absent=1.0)
    noises = _choices("noise", noise, NON_NEGATIVE, absent=0.0)
    new_level = Optional(FINITE).check("new_level", new_level)
    failure_level = Optional(FINITE).check("failure_level", failure_level)
    runs = Runs.of(read_inspections(data))
    _require_steps(runs, 2 + (powers == [None]) + (noises == [None]))
    notes = calendar_notes(runs.data)
    # With few steps, or none from the first half of life, the data cannot choose a power.
    if len(runs.steps) < _STEPS_FOR_EXTRAS or runs.age.min() > 0.5:
        powers = powers[:1]
    noises = _possible_noises(runs, noises)

    estimates: list[Estimate] = []
    failures: list[tuple[str, InputError | AccuracyError]] = []
    for sd, exponent, family in itertools.product(noises, powers, families):
        try:
            if sd == 0:
                estimates.append(fit_exact(runs, family, exponent))
            else:
                estimates.append(fit_noisy(runs, family, exponent, sd))
        except (InputError, AccuracyError) as error:
            failures.append((family.label, error))
    if not estimates:
        raise _explained(runs, failures[0][1])
    notes += dict.fromkeys(f"One {label} model was left out. {error}" for label, error in failures)
    chosen = max(estimates, key=lambda e: e.value - _PRICE * len(e.free))
    estimates.sort(key=lambda e: (e is not chosen, len(e.free) - e.value))
    estimates[0] = with_some_scatter(chosen)
    if estimates[0] is not chosen:
        chosen = estimates[0]
        notes.append(
            "Noise alone could explain all of the scatter. So that lives are not taken as certain, "
            "the variance is the middle of what the data allow, and not the likeliest value, 0."
        )

    if new_level is None:
        new_level, doubts = estimate_new_level(chosen)
        notes += doubts
    if failure_level is not None:
        notes += _check_failure_level(runs, new_level, failure_level)
    repair, doubts = estimate_repair(runs.data, new_level)
    candidates = tuple(map(Candidate.of, estimates))
    return Fit(
        name=candidates[0].name,
        process=candidates[0].process,
        noise=chosen.noise if noises[0] is None or len(noises) > 1 else noises[0],
        new_level=new_level,
        falling=runs.level_scale < 0,
        repair=repair,
        log_likelihood=chosen.log_likelihood,
        aic=candidates[0].aic,
        increments=len(runs.steps),
        candidates=candidates,
        _estimates=tuple(estimates),
        _notes=(*notes, *doubts),
    )


def _choices(name: str, setting: object, rule: Number, absent: float) -> list[float | None]:
    """The values to try for a parameter, the simplest first. None stands for an estimate."""
    if isinstance(setting, bool | np.bool_):
        return [None if setting else absent]
    if isinstance(setting, str) and setting == "auto":
        return [absent, None]
    try:
        return [rule.check(name, setting)]
    except InputError:
        raise InputError(
            f'{name} must be "auto", true, false or {rule.description}, got {shown(setting)}.'
        ) from None


def _require_steps(runs: Runs, parameters: int) -> None:
    count, source = len(runs.steps), runs.data.source
    if count < parameters:
        raise InputError(
            f"This model needs at least {parameters} steps between successive readings of a unit, "
            f"and {source} has {count}. Add readings, such as each unit's level when it was new."
        )
    if not runs.steps.sum() > 1e-9:
        raise InputError(
            f"The readings in {source} show no overall change, so there is no wear to fit. "
            "Check the level column, and mark any repairs and replacements in an event column."
        )


def _possible_noises(runs: Runs, noises: list[float | None]) -> list[float | None]:
    """Those of `noises` that the steps allow, and that are worth trying."""
    count, stalled = len(runs.steps), runs.stalled
    if stalled.size:
        if noises == [0]:
            raise InputError(
                f"{len(stalled):,} of {count:,} steps are flat or reversed, the first at "
                f"{runs.place(stalled[0])}, and exact readings of wear cannot be. "
                'Leave noise at "auto", or mark the repairs and replacements.'
            )
        noises = noises[-1:]
    elif count < _STEPS_FOR_EXTRAS or (count > _STEPS_BEFORE_SCREENING and not _zigzags(runs)):
        noises = noises[:1]
    if count > MOST_NOISY_STEPS and noises != [0]:
        remedy = "a sample of the units" + ("" if stalled.size else ", or set noise to false")
        raise LimitError(
            f"A fit with noise takes at most {MOST_NOISY_STEPS:,} steps, and {runs.data.source} "
            f"has {count:,}. Fit {remedy}."
        )
    return noises


def _zigzags(runs: Runs) -> bool:
    """Whether a long step tends to follow a short one, as it does when they share an error."""
    spans = runs.step_spans(1.0)
    residuals = runs.steps - spans * (runs.steps.sum() / spans.sum())
    products = (residuals[1:] * residuals[:-1])[np.diff(runs.step_ends) == 1]
    return bool(products.sum() < -3 * math.sqrt(products @ products))


def _explained(runs: Runs, error: InputError | AccuracyError) -> Exception:
    """`error`, with the likeliest culprit named if it is a reading."""
    if isinstance(error, InputError) or not runs.stalled.size:
        return error
    place = runs.place(int(runs.steps.argmin()))
    return AccuracyError(f"{error} The largest reversal is at {place}.")


def _check_failure_level(runs: Runs, new_level: float, failure_level: float) -> Iterator[str]:
    if not (failure_level - new_level) / runs.level_scale > 0:
        moves, side = ("fall", "below") if runs.level_scale < 0 else ("rise", "above")
        raise InputError(
            f"failure_level is {failure_level:g}, but the readings {moves} from {new_level:g} as "
            f"units wear. Give a failure level {side} that, or set the new level."
        )
    return extrapolation_warnings(runs, new_level, failure_level)
