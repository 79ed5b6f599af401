"""Covariates: the conditions under which units work, and how they change the pace.

Conditions multiply a unit's pace by exp(effects · terms). A number has one term, and a category
has one for each value but the first. All terms are 0 at the reference conditions.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from wearwise._arrays import Floats, Indices
from wearwise._data.inspections import Inspections
from wearwise._data.phrases import counted, option, quoted
from wearwise._display import figure
from wearwise._errors import InputError, shown, suggestion
from wearwise._messages import Information
from wearwise._parts.rules import FINITE, Choice

_BOLTZMANN = 8.617333262e-5  # in eV per kelvin
_MOST_EFFECTS = 30  # the work of a fit grows with their square
# An unused column is named if it explains this share of the differences in pace, and chance would
# do so much, in any of the columns, with less than this probability.
_MUCH = 0.25
_CHANCE = 0.01


class _Form(NamedTuple):
    """How a number enters the logarithm of the pace."""

    term: Callable[[Any], Any]
    least: float = -math.inf  # values must lie above this


_FORMS = {
    "linear": _Form(lambda value: value),
    "power_law": _Form(np.log, 0.0),
    "arrhenius": _Form(lambda celsius: -1 / (_BOLTZMANN * (celsius + 273.15)), -273.15),
    "arrhenius_kelvin": _Form(lambda kelvin: -1 / (_BOLTZMANN * kelvin), 0.0),
    "arrhenius_fahrenheit": _Form(lambda f: -1.8 / (_BOLTZMANN * (f + 459.67)), -459.67),
}
_FORM_NAMES = Choice(("auto", "category", *_FORMS))


@dataclass(frozen=True, eq=False)
class Covariate:
    """One column, with a value for each unit."""

    name: str
    form: str  # "category", or one of _FORMS
    values: NDArray[Any]

    @cached_property
    def seen(self) -> list[Any]:
        """The distinct values, in order."""
        return sorted(set(self.values.tolist()))

    @cached_property
    def reference(self) -> Any:
        """The value at which the terms are 0: the first category, or the middle unit's number."""
        if self.form == "category":
            return self.seen[0]
        return float(np.quantile(self.values, 0.5, method="lower"))

    @property
    def names(self) -> list[str]:
        """The names of its effects."""
        if self.form != "category":
            return [self.name]
        return [f"{self.name}: {value} against {self.reference}" for value in self.seen[1:]]

    def terms(self, values: NDArray[Any]) -> Floats:
        """A row of terms for each value."""
        if self.form == "category":
            return np.array(values[:, None] == np.array(self.seen[1:], dtype=object), dtype=float)
        term = _FORMS[self.form].term
        return np.array(term(values.astype(float)) - term(self.reference))[:, None]

    def checked(self, value: object) -> Any:
        """`value` as this column would hold it."""
        if self.form != "category":
            number: float = FINITE.check(self.name, value)
            if not number > (least := _FORMS[self.form].least):
                raise InputError(f"{self.name} must be above {least:g}, got {number:g}.")
            return number
        text = f"{value:g}" if isinstance(value, float) else str(value)
        for known in self.seen:
            if known == text or (_plain(known) == _plain(text) != "" and text not in self.seen):
                return known
        raise InputError(
            f"{self.name} is {shown(value)}, which no unit in the records has, so its effect is "
            f"unknown. {suggestion(text, self.seen)}"
        )

    def in_words(self, effects: Floats) -> list[str]:
        """Its effects, as in "epoxy lining: 43 % slower than bare"."""
        if self.form == "category":
            return [
                f"{self.name} {value}: {_faster(effect)} than {self.reference}"
                for value, effect in zip(self.seen[1:], effects.tolist(), strict=True)
            ]
        effect = float(effects[0])
        if self.form == "power_law":
            return [f"twice the {self.name}: {_faster(effect * math.log(2))}"]
        step = 10.0 ** math.floor(math.log10((self.seen[-1] - self.seen[0]) / 2))
        change = _faster(effect * self.terms(np.array([self.reference + step]))[0, 0])
        if self.form == "linear":
            return [f"{self.name} higher by {step:g}: {change}"]
        return [
            f"{self.name} {self.reference + step:g} against {self.reference:g}: {change}, for an "
            f"activation energy of {figure(effect, 3)} eV"
        ]


def _faster(log_factor: float) -> str:
    factor = math.exp(min(log_factor, 500))
    if factor >= 2:
        return f"{figure(factor, 2)} times faster"
    if factor < 0.1:  # a percentage would round to 100
        return f"{figure(math.exp(min(-log_factor, 500)), 2)} times slower"
    return f"{figure(100 * abs(factor - 1), 2)} % {'faster' if factor > 1 else 'slower'}"


def _plain(text: str) -> str:
    return re.sub(r"[\s_]+", "", text.casefold())


@dataclass(frozen=True, eq=False)
class Conditions:
    """The covariates of a fit, which may be none."""

    covariates: tuple[Covariate, ...]
    unit_count: int
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, data: Inspections, covariates: object) -> Self:
        """The columns that the argument `covariates` of `fit` names, checked."""
        columns: list[Covariate] = []
        notes: list[str] = []
        for name, form in _named(covariates):
            kind = "auto" if form == "auto" else "categories" if form == "category" else "numbers"
            found = data.per_unit(name, kind, keyword="covariates")  # type: ignore[arg-type]
            if form == "auto":
                form = "linear" if found.numeric else "category"
            columns.append(Covariate(found.name, form, found.values))
            _check_values(data, columns[-1])
            notes += found.notes
            if form == "arrhenius":
                notes.append(Information(f"{shown(found.name)} was taken to be in °C."))
        conditions = cls(tuple(columns), len(data.units), tuple(notes))
        if columns:
            conditions._check_design()
        return conditions

    @property
    def names(self) -> list[str]:
        """The names of the effects."""
        return [name for covariate in self.covariates for name in covariate.names]

    @cached_property
    def _terms(self) -> Floats:
        none = np.zeros((self.unit_count, 0))
        return np.hstack([none, *(c.terms(c.values) for c in self.covariates)])

    @cached_property
    def sizes(self) -> Floats:
        """The range of each term over the units."""
        return np.asarray(np.ptp(self._terms, axis=0))

    @cached_property
    def design(self) -> Floats:
        """A row of terms for each unit, divided by `sizes`."""
        return self._terms / self.sizes

    def _check_design(self) -> None:
        count, names = len(self.names), quoted(c.name for c in self.covariates)
        if count > min(_MOST_EFFECTS, self.unit_count - 1):
            raise InputError(
                f"covariates ({names}) have {counted(count, 'effect')} to estimate from "
                f"{counted(self.unit_count, 'unit')}. A fit takes at most {_MOST_EFFECTS}, and "
                "fewer than there are units. Merge rare categories, or leave a column out."
            )
        if np.linalg.matrix_rank(self.design - self.design.mean(axis=0), 1e-8) < count:
            raise InputError(
                f"Among covariates ({names}), one follows from the others, so their effects cannot "
                "be told apart. Leave one out."
            )

    def row(self, given: Mapping[str, object]) -> tuple[Floats, list[str]]:
        """The row of `design` at some conditions, and a warning for each beyond those seen."""
        values = {self._covariate(name).name: value for name, value in given.items()}
        if missing := [c.name for c in self.covariates if c.name not in values]:
            raise InputError(f"The fit's conditions need a value for {quoted(missing)}.")
        terms, warnings = [np.zeros(0)], []
        for covariate in self.covariates:
            value, seen = covariate.checked(values[covariate.name]), covariate.seen
            terms.append(covariate.terms(np.array([value], dtype=object))[0])
            if covariate.form != "category" and not seen[0] <= value <= seen[-1]:
                warnings.append(
                    f"{covariate.name} is {value:g}, outside the range in the records "
                    f"({seen[0]:g} to {seen[-1]:g}). The process there is an extrapolation."
                )
        return np.concatenate(terms) / self.sizes, warnings

    def _covariate(self, name: str) -> Covariate:
        """The covariate with that heading, in any letter case, with or without its unit."""
        for spelt in (str, _plain, lambda text: _plain(re.sub(r"[(\[].*", "", text))):
            found = [c for c in self.covariates if spelt(c.name) == spelt(name)]
            if len(found) == 1:
                return found[0]
        known = [c.name for c in self.covariates]
        remedy = suggestion(name, known) if known else f"Name it in {option('covariates')}."
        raise InputError(f"The fit has no covariate {shown(name)}. {remedy}")

    def in_words(self, effects: Floats) -> list[str]:
        """A phrase for each effect."""
        ends = np.cumsum([len(c.names) for c in self.covariates], dtype=int)
        pieces = zip(self.covariates, np.split(effects, ends), strict=False)
        return [phrase for covariate, own in pieces for phrase in covariate.in_words(own)]

    def overlooked(self, data: Inspections, units: Indices, log_paces: Floats) -> Iterator[str]:
        """A warning if an unused column explains much of how these units' paces differ."""
        from scipy.special import fdtrc

        def unexplained(*columns: Floats) -> tuple[float, int]:
            matrix = np.column_stack([np.ones(len(units)), self.design[units], *columns])
            solution, _, rank, _ = np.linalg.lstsq(matrix, log_paces)
            return float(np.sum((log_paces - matrix @ solution) ** 2)), len(units) - int(rank)

        total, freedom = unexplained()
        columns, found = list(self._unused(data)), []
        for column in columns:
            terms = column.terms(column.values)[units]
            left, spare = unexplained(terms / np.maximum(np.abs(terms).max(axis=0), 1e-300))
            if 1 < spare < freedom and total > left:
                ratio = (total - left) / (freedom - spare) / max(left / spare, 1e-300)
                share = 1 - (left / spare) / (total / freedom)
                chance = float(fdtrc(freedom - spare, spare, ratio)) * len(columns)
                if share >= _MUCH and chance < _CHANCE:
                    found.append((chance, share, column.name))
        for _, share, name in sorted(found)[:3]:
            yield (
                f"The column {shown(name)} explains {100 * share:.0f} % of the differences in pace "
                f"between units. Name it in {option('covariates')}, and each unit gets a model for "
                "its own conditions."
            )

    def _unused(self, data: Inspections) -> Iterator[Covariate]:
        """The other columns that could be covariates."""
        used = {covariate.name for covariate in self.covariates}
        for heading in data.other_columns:
            try:
                found = data.per_unit(heading)
            except InputError:  # it has gaps, or varies within a unit
                continue
            column = Covariate(found.name, "linear" if found.numeric else "category", found.values)
            usable = found.numeric or len(column.seen) <= _MOST_EFFECTS
            # Units are often numbered in the order of their wear, which explains nothing.
            usable &= len(column.seen) < len(data.units) or not _names_units(data, heading)
            if usable and column.name not in used and len(column.seen) > 1:
                yield column


def _names_units(data: Inspections, heading: str) -> bool:
    return bool(data.column(heading)[-1] == data.units[-1])


def _named(covariates: object) -> Iterator[tuple[Any, str]]:
    """Each heading in the argument `covariates`, with its form."""
    if isinstance(covariates, Mapping):
        for name, form in covariates.items():
            yield name, _FORM_NAMES.check(f"covariates[{shown(name)}]", form)
    elif isinstance(covariates, str | list | tuple):
        for item in [covariates] if isinstance(covariates, str) else covariates:
            name, _, form = item.rpartition(":") if isinstance(item, str) else ("", "", "")
            yield (name, form) if name and form in _FORM_NAMES.words else (item, "auto")
    elif covariates is not None:
        raise InputError(f"covariates must be a list of headings, got {shown(covariates)}.")


def _check_values(data: Inspections, covariate: Covariate) -> None:
    name, seen = shown(covariate.name), covariate.seen
    if len(seen) < 2:
        raise InputError(
            f"covariates names {name}, which is {shown(seen[0])} for every unit, so it has no "
            "effect to estimate. Leave it out."
        )
    if covariate.form != "category" and not seen[0] > (least := _FORMS[covariate.form].least):
        record = np.searchsorted(data.unit, covariate.values.argmin())
        raise InputError(
            f"{data.source}, {data.place(record)}: {name} is {seen[0]:g}, but the form "
            f"{covariate.form} needs values above {least:g}. Correct it, or choose another form."
        )
