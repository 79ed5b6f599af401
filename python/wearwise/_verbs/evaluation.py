"""A policy's long-run cost and availability, from integral equations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, overload

import numpy as np

from wearwise._bridge import degrading
from wearwise._bridge.studies import RARE, fixed_study
from wearwise._display import Section, figure
from wearwise._errors import InputError
from wearwise._parts.parallel import ParallelSystem
from wearwise._parts.rules import FINITE, Choice, Number
from wearwise._parts.study import Study
from wearwise._progress import progress_bar
from wearwise._verbs.laws import InspectionOutcomes, LevelLaw
from wearwise._verbs.options import RTOL
from wearwise._verbs.parallel_law import CountLaw, count_law
from wearwise._verbs.priced import Priced
from wearwise._verbs.rates import Rates, events_section, split_figures

_MOMENT = Choice(("visit", "restart"))
_INSPECTIONS = Number("a whole number from 1 to 1,000", 1, 1000, integer=True)


@dataclass(frozen=True, repr=False)
class Evaluation(Priced):
    """What a policy does in the long run.

    `cost_rate` is money per unit of calendar time, and `error` estimates its absolute error.
    `availability` is the share of time in working order. `rates` holds each event's rate, and
    `cost_by_cause` its part of the cost rate. A `discount_rate` bears on the money alone.
    """

    cost_rate: float
    availability: float
    rates: Rates[float]
    cost_by_cause: Rates[float]
    error: float
    study: Study

    def stationary_law(self, after: Literal["visit", "restart"] = "visit") -> LevelLaw:
        """The long-run law of the level just after a "visit", or just after a "restart".

        A visit is an inspection or an action. A restart is a repair or a replacement.
        """
        asset = degrading.degrading_asset(self.study, "stationary_law")
        restarts = _MOMENT.check("after", after) == "restart"
        return LevelLaw(*degrading.stationary_law(self.study, restarts=restarts), asset)

    @overload
    def transition_law(self, restart_level: float) -> LevelLaw: ...
    @overload
    def transition_law(
        self, *, failed: Sequence[int] | int = ..., age: float = ...
    ) -> CountLaw: ...
    def transition_law(
        self, restart_level: Any = None, *, failed: Any = None, age: float = 0.0
    ) -> LevelLaw | CountLaw:
        """The law of the next state, given this one.

        For a degrading asset, give the reading at which a unit restarts. The result is the law of
        the level at its next restart.

        For a parallel system, give the `failed` count of each group and the virtual `age` (a time)
        at which an interval begins; by default it is new. The result is the law of those counts at
        the next visit.
        """
        if isinstance(self.study.asset, ParallelSystem):
            if restart_level is not None and failed is not None:
                raise InputError("A ParallelSystem has no restart_level. Give only failed and age.")
            return count_law(self.study, restart_level if failed is None else failed, age)
        if failed is not None or age != 0:
            raise InputError("failed and age are for a ParallelSystem. Give only restart_level.")
        asset = degrading.degrading_asset(self.study, "transition_law")
        level = FINITE.check("restart_level", restart_level)
        return LevelLaw(*degrading.transition_law(self.study, level), asset)

    def inspection_outcomes(self, count: int = 10) -> InspectionOutcomes:
        """The probabilities of true and false alarms at the first `count` periodic inspections."""
        table = degrading.inspection_outcomes(self.study, _INSPECTIONS.check("count", count))
        table = np.maximum(table, 0)
        return InspectionOutcomes(
            table[:, 0], table[:, 1], table[:, 2], table[:, 3], table.sum(axis=1)
        )

    def _sections(self) -> Sequence[Section]:
        headline = [
            ("cost rate", f"{figure(self.cost_rate, 7)} (error about {self.error:.1g})"),
            *self._present_value_rows(),
            ("availability", figure(self.availability, 7)),
        ]
        return [
            Section(f"Policy: {self.study.describe()}", headline),
            events_section(self.rates, self.cost_by_cause),
        ]


def evaluate(study: Study, rtol: float = 1e-6) -> Evaluation:
    """Compute the long-run cost rate, availability and event rates of a study's policy.

    Each is right to the relative tolerance `rtol`, or the call raises AccuracyError. The exception
    is an event rarer than 1e-9 per maintenance action, whose rate is right to `rtol` times that.
    A combination of parts that can only be simulated raises UnsupportedError.
    """
    rtol = RTOL.check("rtol", rtol)
    with progress_bar("Evaluating", usually_instant=True) as progress:
        figures, error = fixed_study(study, "evaluate", rtol).evaluate(rtol, RARE, progress)
    return Evaluation(*split_figures(figures), error, study)
