"""A policy given as a table."""

import functools
import itertools
import math
import operator
from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

from wearwise._display import Section, figure
from wearwise._parts.amounts import Durations
from wearwise._parts.asset import Asset
from wearwise._parts.base import Condition, part
from wearwise._parts.repairs import ProportionalRepair
from wearwise._parts.roles import Equipment, Policy
from wearwise._parts.rules import FINITE, POSITIVE_OR_INFINITE, Choice, Each, Flag, Optional
from wearwise._parts.wording import Voice

ACTIONS = ("nothing", "repair", "replace")
_MOST_ROWS = 1000


class Row(NamedTuple):
    """One row of a table, with the defaults filled in."""

    level: float
    action: str
    interval: float
    planned: bool
    planned_action: str
    keep: bool


def level_conditions(asset: Asset, user: str) -> Iterator[Condition]:
    """That the level alone says all there is to know about a unit, as `user` needs."""
    yield (
        asset.process.power == 1,
        lambda: (
            f"{user} goes by the level alone, but asset.process.power is "
            f"{asset.process.power:g}, so age matters too. Use power=1, or an InspectionPolicy."
        ),
    )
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
    the failure level. A failed unit is always replaced.

    Attributes:
        levels: Readings, in the order in which a wearing unit meets them, from the new level.
        actions: What an inspection that finds the level leads to at once: "nothing", "repair" or
            "replace".
        intervals: The time to the next visit, for a unit that is left at the level or restarts
            there. Infinity means never.
        planned: Whether that visit is a planned action, which pays for no inspection and sees the
            level free. By default every visit is an inspection.
        planned_actions: What a planned visit that finds the level does: "repair" or, by default,
            "replace".
        keeps: Whether a unit that a repair leaves at the level is kept. If not, it is replaced at
            once, as a failed repair. By default it is kept where the action is "nothing".
    """

    levels: Annotated[Sequence[float], Each(FINITE, _MOST_ROWS)]
    actions: Annotated[Sequence[str], Each(Choice(ACTIONS), _MOST_ROWS)]
    intervals: Annotated[Sequence[float], Each(POSITIVE_OR_INFINITE, _MOST_ROWS)]
    planned: Annotated[Sequence[bool] | None, Optional(Each(Flag(), _MOST_ROWS))] = None
    planned_actions: Annotated[
        Sequence[str] | None, Optional(Each(Choice(ACTIONS[1:]), _MOST_ROWS))
    ] = None
    keeps: Annotated[Sequence[bool] | None, Optional(Each(Flag(), _MOST_ROWS))] = None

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

    def _suits(self, asset: Equipment) -> Iterator[Condition]:
        if not isinstance(asset, Asset):
            kind = type(asset).__name__
            yield False, lambda: f"TabulatedPolicy is for an Asset, not a {kind}. Use CountPolicy."
            return
        yield from level_conditions(asset, "TabulatedPolicy")
        yield (
            self.levels[0] == asset.new_level,
            lambda: (
                f"policy.levels starts at {self.levels[0]!r}. "
                f"Start it at the new level ({asset.new_level!r})."
            ),
        )
        edges = (*self.levels, asset.failure_level)
        ordered = [a < b for a, b in itertools.pairwise(map(asset._wear, edges))]
        yield (
            functools.reduce(operator.and_, ordered),
            lambda: (
                f"policy.levels must move from the new level towards the failure level "
                f"({asset.failure_level:g}), but {edges[ordered.index(False)]:g} is not short of "
                f"{edges[ordered.index(False) + 1]:g}. Reorder or remove that row."
            ),
        )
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
        columns = self.levels, self.actions, self.intervals, planned, planned_actions, keeps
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
        """The look-up table, without the columns and the rows that say nothing."""
        rows, repairs = self._rows(), self._repairs()
        plans = any(row.planned for row in rows)
        columns = {"at an inspection": [row.action for row in rows]}
        notes = ["Use the last row that the reading has reached. A new unit starts on the first."]
        if plans and repairs:
            planned_actions = [row.planned_action for row in rows]
            if len(set(planned_actions)) > 1:
                columns["at a planned visit"] = planned_actions
            else:
                notes.append(f"At a planned visit, {planned_actions[0]} the unit.")
        if repairs and all(row.keep for row in rows):
            notes.append("After a repair, take the next visit from the level that it leaves.")
        elif repairs:
            columns["after a repair"] = ["keep" if row.keep else "replace" for row in rows]
        instant = 1e-7 * max((time for time in self.intervals if time < math.inf), default=0)
        columns["next visit"] = [
            _visit(row, time_unit, repairs, instant)
            if row is rows[0] or row.action == "nothing" or (repairs and row.keep)
            else ""
            for row in rows
        ]
        lines = zip(_distinct(self.levels), *columns.values(), strict=True)
        table = [next(run) for _, run in itertools.groupby(lines, lambda line: line[1:])]
        return Section("Look-up table", table, ("from level", *columns), notes)

    def __str__(self) -> str:
        return self._section().text()


def _visit(row: Row, time_unit: str, repairs: bool, instant: float) -> str:
    if row.interval == math.inf:
        return "none"
    kind = "inspect" if not row.planned else "planned visit" if repairs else "replace"
    if row.interval <= instant:
        return f"{kind} at once"
    return f"{kind} in {figure(row.interval, 4)} {time_unit}".rstrip()


def _distinct(levels: Sequence[float]) -> list[str]:
    """The levels, with the digits that place each to a twentieth of the gaps beside it."""
    gaps = [math.inf, *(abs(b - a) for a, b in itertools.pairwise(levels)), math.inf]
    texts = []
    for level, beside in zip(levels, itertools.pairwise(gaps), strict=True):
        forms = (figure(level, digits) for digits in range(4, 18))
        close = (text for text in forms if abs(float(text) - level) <= min(beside) / 20)
        texts.append(next(close, repr(level)))
    return texts
