"""`fit`: from records and the user's settings to a fitted model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np

from wearwise._data import Inspections, read_inspections
from wearwise._display import figure
from wearwise._errors import InputError, shown
from wearwise._fitting.comparison import Choices, Comparison, compare
from wearwise._fitting.conditions import Conditions
from wearwise._fitting.contradictions import level_misfit
from wearwise._fitting.likelihood import PROCESSES
from wearwise._fitting.restarts import estimate_new_level, estimate_repair
from wearwise._fitting.result import Candidate, Fit
from wearwise._fitting.runs import Runs, calendar_notes
from wearwise._fitting.starts import POWER_RANGE, SPREAD_RANGE
from wearwise._messages import Information
from wearwise._parts.processes import Process
from wearwise._parts.rules import FINITE, NON_NEGATIVE, Choice, Number, Optional
from wearwise._progress import shows_progress

Setting: TypeAlias = Literal["auto"] | bool | float
"""Whether a parameter is tried, estimated, left out, or known to have this value."""

RISING = tuple(name for name, part in PROCESSES.items() if not part._can_fall)
"""The names of the processes whose wear never falls."""

_PROCESSES = Choice(("auto", *PROCESSES))
_POWERS = Number("a number from {:g} to {:g}".format(*POWER_RANGE), *POWER_RANGE)
_SPREADS = Number(f"a number from 0 to {SPREAD_RANGE[1]:g}", 0, SPREAD_RANGE[1])
_YEARS = (1900, 2100)  # times that start between these are no ages


@shows_progress
def fit(
    data: Any,
    process: str | Sequence[str] = "auto",
    *,
    power: Setting = "auto",
    noise: Setting = "auto",
    spread: Setting | None = None,
    covariates: str | Sequence[str] | Mapping[str, str] | None = None,
    new_level: float | None = None,
    failure_level: float | None = None,
) -> Fit:
    """Fit a model of wear to inspection records by maximum likelihood, in the records' own units.

    Args:
        data: `Inspections`, or anything that `read_inspections` takes.
        process: "gamma", "inverse_gaussian", "wiener", a list of those to choose among, or "auto"
            for all. The Wiener process, whose wear can fall, is chosen only on clear evidence.
        power: Whether wear grows with a power of age. True estimates the power, False fixes it at
            1, a number fixes it there, and "auto" keeps it only if it lowers the AIC by 2 or more.
        noise: The same choices for the standard deviation of a reading's normal error, a level.
            Flat or reversed steps need noise, unless wear can fall.
        spread: The same choices for the coefficient of variation of the units' paces. By default
            it is False if one process is named, and otherwise "auto".
        covariates: The headings of columns that hold a number or a category for each unit, and
            that may change its pace. A heading may end in a form: ":category", ":power_law" or
            ":arrhenius" (for °C; also ":arrhenius_kelvin" and ":arrhenius_fahrenheit"). A dict of
            headings and forms does the same.
        new_level: The reading of a new unit. By default it is estimated.
        failure_level: The reading at which a unit fails, if known. It is checked against the data,
            and failures that are marked short of it give `sudden`.
    """
    parts = _parts(process)
    choices = Choices(
        parts,
        _choices("power", power, _POWERS, absent=1.0),
        _choices("noise", noise, NON_NEGATIVE, absent=0.0),
        _choices("spread", _usual_spread(parts) if spread is None else spread, _SPREADS, 0.0),
    )
    new_level = Optional(FINITE).check("new_level", new_level)
    failure_level = Optional(FINITE).check("failure_level", failure_level)
    records = read_inspections(data)
    conditions = Conditions.of(records, covariates)

    runs, messages = _runs(records, conditions, new_level)
    found, start, doubts = compare(runs, choices), new_level, list[str]()
    if start is None:
        start, doubts = estimate_new_level(found.estimates[0])
    if len(parts) > 1 and len(choices.powers) > 1 and (new_level is not None or start == 0):
        found = _matching_levels(found, choices, start)
    chosen = found.estimates[0]
    messages += [*conditions.notes, *found.messages, *doubts]

    if failure_level is not None:
        _check_failure_level(runs, start, failure_level)
    repair, repair_doubts = estimate_repair(records, start)
    candidates = tuple(map(Candidate.of, found.estimates))
    model = Fit(
        name=candidates[0].name,
        process=candidates[0].process,
        noise=chosen.noise if found.model.noise is None else found.model.noise,
        new_level=start,
        falling=runs.level_scale < 0,
        repair=repair,
        log_likelihood=chosen.log_likelihood,
        aic=candidates[0].aic,
        increments=len(chosen.runs.steps),
        candidates=candidates,
        sudden=None,
        _estimates=found.estimates,
        _notes=(*messages, *repair_doubts),
        _model=found.model,
        _records=records,
        _conditions=conditions,
        _spread_tried=choices.spreads != [0],
    )
    return model._failing_at(failure_level)


def settings_of(model: Fit) -> dict[str, Any]:
    """The arguments with which `fit` estimates the same form of model again."""
    part, *numbers = model._model
    settings = {
        name: True if number is None else number
        for name, number in zip(("power", "noise", "spread"), numbers, strict=True)
    }
    (process,) = (name for name, known in PROCESSES.items() if known is part)
    forms = {covariate.name: covariate.form for covariate in model._conditions.covariates}
    return {**settings, "process": process, "covariates": forms}


def _parts(process: object) -> list[type[Process]]:
    names = process if isinstance(process, list | tuple) and process else [process]
    checked = [_PROCESSES.check("process", name) for name in names]
    return [part for name, part in PROCESSES.items() if name in checked or "auto" in checked]


def _usual_spread(parts: Sequence[type[Process]]) -> Setting:
    return "auto" if len(parts) > 1 else False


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


def _runs(
    records: Inspections, conditions: Conditions, new_level: float | None
) -> tuple[Runs, list[str]]:
    """The runs to fit. If most units were read only once, each starts from the given new level."""
    runs, messages = Runs.of(records), calendar_notes(records)
    read_once = new_level is not None and 2 * len(runs.with_steps) < len(runs)
    if new_level is not None and read_once and not _YEARS[0] < records.time.min() <= _YEARS[1]:
        runs = Runs.of(records.starting_at(new_level))
        note = f"Most units were read only once, so each was taken to start at {new_level:g}."
        messages = [Information(note)]
    return replace(runs, design=conditions.design) if conditions.covariates else runs, messages


def _matching_levels(found: Comparison, choices: Choices, new_level: float) -> Comparison:
    """`found`, unless the records start late and their levels contradict it.

    The steps alone can then say too little of the power, so the way from new is added to them.
    """
    runs = found.estimates[0].runs
    late = runs.age[runs.bounds[:-1]].min() > 0 and not calendar_notes(runs.data)
    misfit = level_misfit(found.estimates[0], new_level) if late else None
    if misfit is None:
        return found
    whole = replace(Runs.of(runs.data.starting_at(new_level)), design=runs.design)
    if whole.level_scale * runs.level_scale < 0:
        return found
    again = compare(whole, replace(choices, powers=[None]))
    again.messages.append(
        f"The steps alone give a model that the levels contradict: {misfit}. So each unit was "
        f"taken to start at {figure(new_level, 4)} at time 0. If the units were not new then, "
        "give their ages as the times."
    )
    return again


def _check_failure_level(runs: Runs, new_level: float, failure_level: float) -> None:
    if not (failure_level - new_level) / runs.level_scale > 0:
        moves, side = ("fall", "below") if runs.level_scale < 0 else ("rise", "above")
        raise InputError(
            f"failure_level is {failure_level:g}, but the readings {moves} from {new_level:g} as "
            f"units wear. Give a failure level {side} that, or set the new level."
        )
