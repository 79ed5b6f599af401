"""What one interval does to the failed counts of a parallel system."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._bridge.parallel import core_life, repair_outcomes
from wearwise._display import Result, Section, figure
from wearwise._errors import InputError, LimitError, shown
from wearwise._parts.parallel import ComponentGroup, CountPolicy, ParallelSystem
from wearwise._parts.policies import AgeReplacement
from wearwise._parts.rules import Number
from wearwise._parts.study import Study
from wearwise._verbs.parallel_life import ParallelLife, failed_counts, parallel_life

_MOST_STATES = 2_000_000  # each array of the law then takes 16 MB
_SHOWN_STATES = 12


@dataclass(frozen=True, repr=False, eq=False)
class CountLaw(Result):
    """The law of a parallel system's failed counts, one interval after a given state.

    `found` and `after` have an axis for each group, so `found[2, 1]` is the probability of 2 failed
    components in the first group and 1 in the second. `found` holds at the end of the interval, if
    nothing is done before then, and `after` holds just after the visit. A replacement leaves no
    failed component. `no_action`, `repair`, `preventive` and `corrective` are the probabilities of
    what the visit does.
    """

    found: Floats
    after: Floats
    no_action: float
    repair: float
    preventive: float
    corrective: float
    _start: ParallelLife
    _interval: float

    def after_repair(self, found: Sequence[int] | int, virtual_age: float) -> Floats:
        """The law of the counts once a repair has taken a system from `found` to `virtual_age`.

        That age lies within the interval. Components that failed after it work again. The result
        has the axes of the attribute `found`.
        """
        start = self._start
        counts = failed_counts(start.system, found, "found")
        first, last = start.age, start.age + self._interval
        rule = Number(f"an age within the interval, from {first:g} to {last:g}", first, last)
        kept = min(rule.check("virtual_age", virtual_age) - first, self._interval)
        laws = []
        for group, before, seen in zip(start.system.groups, start.failed, counts, strict=True):
            share = 0.0
            if seen != before:
                early, whole = _chances(group, first, [kept, self._interval])[0]
                if seen < before or whole == 0:
                    raise InputError(
                        f"found is {shown(found)}, which cannot follow the failed counts "
                        f"{list(start.failed)} in this interval. Give counts that can."
                    )
                share = min(early / whole, 1.0)
            laws.append(_binomial(group, before, seen - before, share, 1 - share))
        return _joint(laws)

    def _sections(self) -> Sequence[Section]:
        actions = {
            "no action": self.no_action,
            "repair": self.repair,
            "preventive replacement": self.preventive,
            "corrective replacement": self.corrective,
        }
        likeliest = np.argsort(-np.maximum(self.found, self.after), axis=None, kind="stable")
        places = np.unravel_index(np.sort(likeliest[:_SHOWN_STATES]), self.found.shape)
        rows = [
            (", ".join(map(str, state)), figure(self.found[state]), figure(self.after[state]))
            for state in zip(*places, strict=True)
        ]
        notes = [f"These are the likeliest of {self.found.size:,} states."]
        return [
            Section("The next visit", [(name, figure(value)) for name, value in actions.items()]),
            Section(
                rows=rows,
                header=("failed", "found", "after the visit"),
                notes=notes if self.found.size > len(rows) else [],
            ),
        ]


def count_law(study: Study, failed: Sequence[int] | int | None, age: float) -> CountLaw:
    """The law after an interval that begins at the virtual age `age`, with `failed` components."""
    system, policy = study.asset, study.policy
    assert isinstance(system, ParallelSystem)
    start = parallel_life(system, age, failed)
    interval, repair_at, replace_at = _visit(system, policy)
    if start.age > 0 and (system.ageing == "reset" or isinstance(policy, AgeReplacement)):
        raise InputError(
            f"age is {start.age:g}, but in this study every interval begins at age 0. Leave it out."
        )
    shape = tuple(group.count + 1 for group in system.groups)
    if math.prod(shape) > _MOST_STATES:
        raise LimitError(
            f"The system has {math.prod(shape):,} states (failed counts by group), and "
            f"transition_law is limited to {_MOST_STATES:,}. Merge groups that have like lifetimes."
        )
    laws = []
    for group, before in zip(system.groups, start.failed, strict=True):
        working = group.count - before
        chances = _chances(group, start.age, [interval])[:, 0] if working else (0.0, 1.0)
        laws.append(_binomial(group, before, working, *chances))
    found = _joint(laws)
    totals = sum(np.indices(shape, sparse=True))
    action = np.searchsorted([repair_at, replace_at, system._fails_at], totals, side="right")
    none, repair, preventive, corrective = np.bincount(action.ravel(), found.ravel(), 4).tolist()
    after = np.where(action == 0, found, 0.0)
    after += repair_outcomes(study, start.age, start.failed).reshape(shape)
    after.flat[0] += preventive + corrective
    return CountLaw(found, after, none, repair, preventive, corrective, start, interval)


def _visit(system: ParallelSystem, policy: object) -> tuple[float, float, float]:
    """The time to the next visit, and the counts from which it repairs and replaces."""
    numbers: list[Any]
    if isinstance(policy, AgeReplacement):
        numbers = [policy.age, 0, 0]
    else:
        assert isinstance(policy, CountPolicy)
        numbers = [policy.interval, policy.repair_at, policy.replace_at]
    interval, repair_at, replace_at = (math.inf if n is None else n for n in numbers)
    if interval == math.inf:
        raise InputError(
            "transition_law describes the next visit, but this policy plans none. Give it a finite "
            "interval or age, or use remaining_life."
        )
    replace_at = min(replace_at, system._fails_at)
    return interval, min(repair_at, replace_at), replace_at


def _chances(group: ComponentGroup, age: float, times: Sequence[float]) -> Floats:
    """For one component of that age, a row of chances of failing and a row of surviving."""
    component = ParallelSystem((ComponentGroup(1, group.lifetime),))
    return np.array(core_life(component, age, [0]).chances(np.array(times, dtype=float)))


def _binomial(group: ComponentGroup, least: int, trials: int, yes: float, no: float) -> Floats:
    """The law of a group's count, if it is `least` plus a binomial number."""
    from scipy import special

    hits = np.arange(trials + 1)
    chances = np.exp(special.xlogy(hits, yes) + special.xlogy(trials - hits, no))
    law = np.zeros(group.count + 1)
    law[least + hits] = special.comb(trials, hits) * chances
    return law


def _joint(laws: Iterable[Floats]) -> Floats:
    """The law of independent counts, with an axis for each."""
    return functools.reduce(np.multiply.outer, laws)
