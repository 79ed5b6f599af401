"""Numbers with their units, at a scale that people think in, and sentences free of options."""

import datetime
import math
import re
from dataclasses import dataclass

from wearwise._data.inspections import SECONDS
from wearwise._display import amount, figure
from wearwise._parts.rules import Free
from wearwise._parts.study import Study
from wearwise._parts.wording import Voice
from wearwise._planning.policies.problem import asset_of

_MONTH_NAMES = (
    "January February March April May June July August September October November December"
)
_SCALES = ("years", "months", "days", "hours", "minutes", "seconds")
_DIGITS = 3  # of a sum that was computed
_LEAST_COUNT = 2  # of a unit of time, for that unit to be used
_SHORTEST_LIFE_BY_YEAR = 30 * SECONDS["days"]  # a unit with a shorter life hardly runs all year

LEAST_SAVING = 5e-4
"""A smaller share would be shown as 0.0 %, and is not mentioned."""

_QUOTED = r"'[^']*'|\"[^\"]*\""
# An option as messages give it: name=value (--flag value).
_OPTION = re.compile(rf"\b([a-z_]+)=({_QUOTED}|\{{[^}}]*\}}|[\w.+-]*) \(--(?:{_QUOTED}|[^)'\"])*\)")
_KEYWORD = re.compile(r"(?<!['\"\w])(max_interval|max_failure_rate|failure_level|new_level)\b")


@dataclass(frozen=True)
class Words:
    """How one report speaks of money, time and levels.

    `basis` is the time that costs are stated for: a year, or else a round number near a life.
    """

    time_unit: str
    level_unit: str
    currency: str
    life: float  # the age at which the mean wear reaches the failure level

    @property
    def by_year(self) -> bool:
        """Whether costs are stated for a year."""
        return self.life * SECONDS.get(self.time_unit, 0) >= _SHORTEST_LIFE_BY_YEAR

    @property
    def basis(self) -> float:
        """The time that costs are stated for, in the records' unit."""
        if self.by_year:
            return SECONDS["years"] / SECONDS[self.time_unit]
        return float(10.0 ** round(math.log10(self.life)))

    @property
    def per(self) -> str:
        """The words that follow a cost or a count for that time."""
        if self.by_year:
            return "a year"
        return f"per {self.time(self.basis).removeprefix('1 ')}"

    def money(self, value: float, digits: int = _DIGITS) -> str:
        """A sum to a few significant digits, with its currency."""
        text = number(value, digits)
        if digits == _DIGITS and 1e6 <= (rounded := float(f"{value:.{digits}g}")) < 1e12:
            text = f"{rounded / 1e6:,g} million"
        if self.currency[-1:].isalpha():
            return f"{text} {self.currency}"
        return f"{self.currency}{text}"

    def rate(self, cost_rate: float) -> str:
        """A cost per unit of time, as the money for the `basis`."""
        return f"{self.money(cost_rate * self.basis)} {self.per}"

    def time(self, value: float) -> str:
        """A time in the records' own unit."""
        return _with_unit(value, self.time_unit or "units of time", 3)

    def scale(self, value: float) -> tuple[float, str]:
        """The factor to the unit of time that suits a span, and that unit."""
        if self.time_unit not in SECONDS:
            return 1.0, self.time_unit or "units of time"
        seconds = SECONDS[self.time_unit]
        suiting = (unit for unit in _SCALES if value * seconds >= _LEAST_COUNT * SECONDS[unit])
        unit = next(suiting, _SCALES[-1])
        return seconds / SECONDS[unit], unit

    def span(self, value: float) -> str:
        """A time in the unit that suits it."""
        factor, unit = self.scale(value)
        return _with_unit(value * factor, unit, 2)

    def interval(self, value: float) -> str:
        """A time to work to: in the records' unit, and also in one that suits it better."""
        factor, _ = self.scale(value)
        if factor == 1 or 1 <= value < 100:
            return self.time(value)
        return f"{self.time(value)} (about {self.span(value)})"

    def how_often(self, rate: float) -> str:
        """An event's rate, as a count for the `basis` or as the time between events."""
        if rate * self.basis >= _LEAST_COUNT:
            return f"about {amount(float(f'{rate * self.basis:.2g}'))} {self.per}"
        if rate * self.basis < 0.01:
            return f"less than once in {self.span(100 * self.basis)}"
        return f"about every {self.span(1 / rate)}"

    def voice(self, study: Study) -> Voice:
        """The voice in which a policy's own words get units."""
        asset = asset_of(study)
        return _Voice(self.time_unit, asset.new_level, asset.failure_level, self)

    def policy(self, study: Study) -> str:
        """A study's policy in plain words."""
        assert study.policy is not None
        return study.policy._words(self.voice(study))

    def with_level_unit(self, text: str) -> str:
        """A reading's text with its unit, if that is known."""
        return f"{text} {self.level_unit}".rstrip()


@dataclass(frozen=True)
class _Voice(Voice):
    words: Words | None = None

    def time(self, value: float | Free) -> str:
        assert self.words is not None
        assert not isinstance(value, Free)
        return self.words.interval(value)

    def level(self, value: float | Free) -> str:
        assert self.words is not None
        return self.words.with_level_unit(super().level(value))


def _with_unit(value: float, unit: str, digits: int) -> str:
    rounded = float(f"{value:.{digits}g}")
    text = f"{rounded:,.0f}" if 1e3 <= rounded < 1e15 else figure(rounded, digits)
    singular = "unit of time" if unit == "units of time" else unit.removesuffix("s")
    return f"{text} {singular if text == '1' else unit}"


def number(value: float, digits: int = _DIGITS) -> str:
    """A sum without its currency. One that was computed has no fraction from 10 on."""
    rounded = float(f"{value:.{digits}g}")
    return (
        amount(rounded, 2) if rounded >= (10 if digits == _DIGITS else 1_000) else figure(rounded)
    )


def share(fraction: float) -> str:
    """A percentage to two digits."""
    if 0 < fraction < 1e-3:
        return "under 0.1 %"
    return f"{figure(100 * fraction, 2)} %"


def day(date: datetime.date, *, short: bool = False) -> str:
    """A date with its month in words, which no country misreads."""
    month = _MONTH_NAMES.split()[date.month - 1]
    return f"{date.day} {month[:3] if short else month} {date.year}"


def prose(sentence: str) -> str:
    """A message with each option named in plain words, for a reader who types no commands."""

    def setting(found: re.Match[str]) -> str:
        name = f"the {found[1].replace('_', ' ')} setting"
        return f"{name} ({found[2]})" if found[2] else name

    text = _OPTION.sub(setting, sentence)
    return _KEYWORD.sub(lambda found: found[1].replace("_", " "), text)
