"""What a report is about: a plan, the day, and the words for its units."""

import datetime
import re
from dataclasses import dataclass, replace
from typing import Any, Self

from wearwise._advice import Advice, advise
from wearwise._data.values.measures import is_measure
from wearwise._dates import as_date
from wearwise._errors import InputError, shown
from wearwise._parts.asset import Asset
from wearwise._parts.study import Study
from wearwise._planning.policies.problem import asset_of, nominal_life
from wearwise._planning.result import Plan
from wearwise._report.words import Words

_LONGEST_LABEL = 20
_BRACKETED = re.compile(r"[(\[]\s*([^\s()\[\]]{1,8})\s*[)\]]\s*$")


@dataclass(frozen=True)
class Subject:
    """A plan on one day.

    Attributes:
        plan: The plan for the whole fleet.
        typical: That of its most typical case, with only that case's records. The charts of one
            policy or one model are of this.
        advice: Each unit's next job, as of `date` if the records have dates.
        date: The report's date.
        words: How it speaks of money, time and levels.
    """

    plan: Plan
    typical: Plan
    advice: Advice
    date: datetime.date
    words: Words

    @classmethod
    def of(cls, plan: Any, currency: Any, level_unit: Any, as_of: Any) -> Self:
        """The subject that the arguments of `write_report` describe."""
        if not isinstance(plan, Plan):
            raise InputError(f"plan must be the result of wearwise.plan, got {shown(plan)}.")
        date = datetime.date.today() if as_of is None else as_date("as_of", as_of)
        data, typical = plan.data, plan.typical
        asset = asset_of(typical.evaluation.study)
        if typical is not plan:
            fit = replace(typical.fit, process=typical.process, new_level=asset.new_level)
            typical = replace(typical, fit=fit, _records=data.select(typical.cases[0].units))
        words = Words(
            data.time_unit or "",
            label("level_unit", level_unit, "mm") or _unit_in(data.level_name),
            label("currency", currency, "EUR"),
            nominal_life(asset),
        )
        advice = plan.advice if data.origin is None else advise(plan, data, as_of=date)
        return cls(plan, typical, advice, date, words)

    @property
    def study(self) -> Study:
        """The study of the typical case."""
        return self.typical.evaluation.study

    @property
    def asset(self) -> Asset:
        """Its asset."""
        return asset_of(self.study)

    @property
    def case_name(self) -> str:
        """The typical case in words, or "" if the plan has only one case."""
        return self.typical.cases[0].name if len(self.plan.cases) > 1 else ""

    @property
    def typical_units(self) -> int:
        """The number of units in the typical case."""
        return len(self.typical.data.units)

    def level(self, reading: float) -> str:
        """A reading with its unit."""
        return self.words.voice(self.study).level(reading)


def _unit_in(heading: str) -> str:
    """The unit of a heading such as "wall (mm)" or "wall_mm", or else ""."""
    if bracketed := _BRACKETED.search(heading):
        return bracketed[1]
    *name, last = re.split(r"[\s_,]+", heading.strip())
    return last if name and (len(last) > 1 or last == "%") and is_measure(last) else ""


def label(name: str, value: object, example: str) -> str:
    """A currency or a unit, or "" for None."""
    if value is None:
        return ""
    if not (isinstance(value, str) and value.isprintable() and len(value) <= _LONGEST_LABEL):
        raise InputError(f"{name} must be a short text such as {example!r}, got {shown(value)}.")
    return value.strip()
