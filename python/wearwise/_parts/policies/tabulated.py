"""A policy given as a table."""

import functools
import itertools
import math
import operator
from collections.abc import Iterator, Sequence
from typing import Annotated

from wearwise._display import Section
from wearwise._parts.amounts import Durations
from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, NewIn, part
from wearwise._parts.policies.table_text import Row, by_age, table_section
from wearwise._parts.processes import WienerProcess
from wearwise._parts.repairs import ProportionalRepair
from wearwise._parts.roles import Equipment, Policy
from wearwise._parts.rules import (
    FINITE,
    NON_NEGATIVE,
    POSITIVE_OR_INFINITE,
    Choice,
    Each,
    Flag,
    Optional,
)
from wearwise._parts.wording import Voice

ACTIONS = ("nothing", "repair", "replace")
_MOST_ROWS = 1000


def table_conditions(asset: Asset, user: str) -> Iterator[Condition]:
    """That the asset needs nothing of a policy that a table lacks. `user` is for the messages."""
    yield (
        asset.repair is None or isinstance(asset.repair, ProportionalRepair),
        lambda: (
            f"{user} does not cover asset.repair of the kind {type(asset.repair).__name__}. "
            "Use ProportionalRepair or no repair, or an InspectionPolicy."
        ),
    )
    yield (
        isinstance(asset.durations, Durations),
        lambda: (
            f"{user} has no trigger level, which PoissonDurations needs. "
            "Give the asset Durations instead."
        ),
    )
    yield (
        asset.downtime_step is None,
        lambda: f"{user} does not cover asset.downtime_step. Remove the step.",
    )


@part
class TabulatedPolicy(Policy):
    """Look up the level in a table, and do what its row says. `print` shows the table.

    Each argument is a column. A row holds from its level to the next row's, and the last one to
    the failure level. A failed unit is always replaced. If the table has `ages`, the rows of each
    age form such a table, which holds until the next age.

    Attributes:
        levels: Readings, in the order in which a wearing unit meets them, from the new level.
        actions: What an inspection that finds the level leads to at once: "nothing", "repair" or
            "replace".
        intervals: The time to the next visit, for a unit that is left at the level or restarts
            there. Infinity means never.
        planned: Whether that visit is a planned action, which learns the level without paying for
            an inspection. By default every visit is an inspection.
        planned_actions: What a planned visit that finds the level does: "repair" or, by default,
            "replace".
        keeps: Whether a unit that a repair leaves at the level is kept. If not, it is replaced at
            once, as a failed repair. By default it is kept where the action is "nothing".
        ages: The time since the last replacement from which the row holds. It starts at 0 and
            never falls, and each age's rows start again at the new level. For a
            `WienerProcess`, whose wear can fall, those of a later age may start at a reading that
            is better than new. By default, the age plays no part.
    """

    levels: Annotated[Sequence[float], Each(FINITE, _MOST_ROWS)]
    actions: Annotated[Sequence[str], Each(Choice(ACTIONS), _MOST_ROWS)]
    intervals: Annotated[Sequence[float], Each(POSITIVE_OR_INFINITE, _MOST_ROWS)]
    planned: Annotated[Sequence[bool] | None, Optional(Each(Flag(), _MOST_ROWS))] = None
    planned_actions: Annotated[
        Sequence[str] | None, Optional(Each(Choice(ACTIONS[1:]), _MOST_ROWS))
    ] = None
    keeps: Annotated[Sequence[bool] | None, Optional(Each(Flag(), _MOST_ROWS))] = None
    ages: Annotated[
        Sequence[float] | None, Optional(Each(NON_NEGATIVE, _MOST_ROWS)), NewIn(format=2)
    ] = None

    def _conditions(self) -> Iterator[Condition]:
        count = len(self.levels)
        yield count > 0, lambda: "TabulatedPolicy: levels is empty. Give at least the new level."
        odd = {name: len(cells) for name, cells in self._given().items() if len(cells) != count}
        yield (
            not odd,
            lambda: (
                f"TabulatedPolicy: levels has {count} items, but "
                f"{' and '.join(f'{name} has {size}' for name, size in odd.items())}. "
                "Give one for each level."
            ),
        )
        ages = self.ages or (0.0,)
        yield (
            ages[0] == 0,
            lambda: f"TabulatedPolicy: ages starts at {ages[0]:g}. Start it at 0, for a new unit.",
        )
        falls = [(a, b) for a, b in itertools.pairwise(ages) if b < a]
        yield (
            not falls,
            lambda: (
                f"TabulatedPolicy: ages falls from {falls[0][0]:g} to {falls[0][1]:g}. "
                "Sort the rows by age, and then by level."
            ),
        )

    def _suits(self, asset: Equipment) -> Iterator[Condition]:
        if not isinstance(asset, Asset):
            kind = type(asset).__name__
            yield False, lambda: f"TabulatedPolicy is for an Asset, not a {kind}. Use CountPolicy."
            return
        yield from table_conditions(asset, "TabulatedPolicy")
        for band in by_age(self._rows()):
            where = f" at the age {band[0].age:g}" if self.ages else ""
            may_fall = band[0].age > 0 and isinstance(asset.process, WienerProcess)
            yield from _level_conditions([row.level for row in band], asset, where, may_fall)
        yield (
            asset.repair is not None or not self._repairs(),
            lambda: (
                "The policy's table has a repair, but the asset has none. Give it one, such as "
                'repair=ProportionalRepair(a, b), or put "replace" in the table.'
            ),
        )
        endless = [time == math.inf for time in self.intervals]
        yield (
            functools.reduce(operator.or_, endless) == endless[0]
            if asset.failures == "hidden"
            else True,
            lambda: (
                f"policy.intervals is infinite at the level {self.levels[endless.index(True)]:g}, "
                "so a hidden failure would never be found. Give a time."
            ),
        )

    def _rows(self) -> list[Row]:
        count = len(self.levels)
        planned = self.planned or (False,) * count
        planned_actions = self.planned_actions or ("replace",) * count
        keeps = self.keeps or [action == "nothing" for action in self.actions]
        ages = self.ages or (0.0,) * count
        columns = self.levels, self.actions, self.intervals, planned, planned_actions, keeps, ages
        return [Row(*cells) for cells in zip(*columns, strict=True)]

    def _repairs(self) -> bool:
        return "repair" in (*self.actions, *(self.planned_actions or ()))

    def _words(self, say: Voice) -> str:
        first = self._rows()[0]
        if first.interval == math.inf:
            return "never inspect"
        visit = "act without an inspection" if first.planned else "inspect"
        start = f"{visit} {say.time(first.interval)} after a replacement"
        return f"{start}, then follow the look-up table"

    def _section(self, time_unit: str = "") -> Section:
        return table_section(self._rows(), time_unit, repairs=self._repairs())

    def __str__(self) -> str:
        return self._section().text()


def _level_conditions(
    levels: list[float], asset: Asset, where: str, may_fall: bool
) -> Iterator[Condition]:
    """That the levels of one age lead from the new level towards the failure level."""
    yield (
        asset._wear(levels[0]) <= 0 if may_fall else levels[0] == asset.new_level,
        lambda: (
            f"policy.levels starts at {levels[0]!r}{where}. "
            f"Start it at the new level ({asset.new_level!r})."
        ),
    )
    edges = (*levels, asset.failure_level)
    ordered = [a < b for a, b in itertools.pairwise(map(asset._wear, edges))]
    yield (
        functools.reduce(operator.and_, ordered),
        lambda: (
            f"policy.levels must move from the new level towards the failure level "
            f"({asset.failure_level:g}), but {edges[ordered.index(False)]:g} is not short of "
            f"{edges[ordered.index(False) + 1]:g}{where}. Reorder or remove that row."
        ),
    )
