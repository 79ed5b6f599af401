"""The kinds of policy that a plan compares."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from wearwise._parts.policies import AgeReplacement, AtLevel, InspectionPolicy, RepairBelow, Replace
from wearwise._parts.rules import Free
from wearwise._parts.schedules import HalfLife, Periodic, RiskBased, Schedule
from wearwise._parts.study import Study
from wearwise._planning.policies.problem import Problem


@dataclass(frozen=True)
class Kind:
    """A form of policy, whose numbers are still to be chosen. With no schedule it goes by age."""

    name: str
    schedule: Schedule | None = None
    repairs: bool = False

    def free_study(self, problem: Problem) -> Study:
        """The study of this kind whose numbers are `Free`, within the problem's `max_interval`."""
        longest = problem.limits.max_interval
        time = Free(max=longest if longest < math.inf else None)
        schedule = self.schedule
        if schedule is None:
            return problem.study(AgeReplacement(time))
        if isinstance(schedule, Periodic):
            schedule = Periodic(time)
        elif isinstance(schedule, HalfLife):
            schedule = replace(schedule, max_interval=time)
        elif isinstance(schedule, RiskBased):
            schedule = replace(schedule, max_interval=longest)
        levels = sorted((problem.asset.new_level, problem.asset.failure_level))
        action = RepairBelow(Free(*levels)) if self.repairs else Replace()
        return problem.study(
            InspectionPolicy(schedule, AtLevel(Free()), None, action, problem.gauge)
        )

    def with_repair(self) -> "Kind":
        """The same kind, where an inspection may also lead to a repair."""
        return replace(self, name=f"{self.name} with repair", repairs=True)


AGE = Kind("age replacement")
PERIODIC = Kind("periodic inspection", Periodic(Free()))
RISK_BASED = Kind("risk-based inspection", RiskBased(Free()))
LEARNING = Kind("pace-learning inspection", RiskBased(Free(), learning=True))
HALF_LIFE = Kind("half-life inspection", HalfLife(Free(), Free()))


def kinds_for(problem: Problem) -> Iterator[Kind]:
    """The kinds that are worth comparing for a problem, the simplest to follow first."""
    yield AGE
    learning = [LEARNING] if problem.asset.process.spread > 0 else []
    for kind in (PERIODIC, RISK_BASED, *learning):
        yield kind
        if problem.asset.repair is not None:
            yield kind.with_repair()
    yield HALF_LIFE
