"""A maintenance plan, with all that it rests on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from wearwise._advice.advice import Advice
from wearwise._data.inspections import Inspections
from wearwise._display import Result, Section, figure
from wearwise._fitting.result import Fit
from wearwise._parts.policies.tabulated import TabulatedPolicy
from wearwise._parts.processes import Process
from wearwise._parts.study import Study
from wearwise._planning.options import Option
from wearwise._planning.uncertainty import Uncertainty
from wearwise._planning.wording import WORTH_HAVING, gain
from wearwise._verbs.evaluation import Evaluation

_SHOWN_UNITS = 12


@dataclass(frozen=True, repr=False, eq=False)
class Plan(Result):
    """The recommended policy for some inspection records, in their units of time and level.

    Attributes:
        recommendation: The policy in plain words.
        cost_rate: Its long-run cost, in money per unit of time, for one unit.
        availability: The share of time in working order.
        saving: The share of the best age replacement's cost rate that it saves.
        remarks: Sentences on that saving, on the uncertainty, and on what could do better still.
        process: The fitted process of the wear.
        study: The asset, the recommended policy and the costs.
        evaluation: The study's event rates and cost by cause.
        options: Each kind of policy at its best, the recommended one first.
        simulated: Risk-based inspection, where noise or power-law time keeps it out of `options`:
            it is then priced by simulation.
        best_possible: The best of all rules, as a look-up table, where it can be computed.
        cautious: Where the data leave the plan very uncertain, a policy that costs less on average
            over the models that they allow.
        uncertainty: The interval of the cost rate, and the expected loss from following the plan.
        fit: The model, its rivals and its diagnostics.
        advice: Each unit's next action.
        assumptions: What the figures take for granted, in sentences.
        warnings: What to know before trusting them, those of the fit included.
    """

    recommendation: str
    cost_rate: float
    availability: float
    saving: float
    remarks: tuple[str, ...]
    process: Process
    study: Study
    evaluation: Evaluation
    options: tuple[Option, ...]
    simulated: Option | None
    best_possible: Option | None
    cautious: Option | None
    uncertainty: Uncertainty
    fit: Fit
    advice: Advice
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def data(self) -> Inspections:
        """The records."""
        return self.fit._records

    def _table_section(self) -> Section:
        """The best possible rule, if it gains enough to be worth a technician's trouble."""
        if self.best_possible is None or gain(self.cost_rate, self.best_possible) < WORTH_HAVING:
            return Section()
        policy = self.best_possible.study.policy
        assert isinstance(policy, TabulatedPolicy)
        table = policy._section(self.data.time_unit or "")
        return replace(table, title="The best possible rule")

    def _sections(self) -> Sequence[Section]:
        rows = [
            (
                option.name,
                figure(option.cost_rate),
                "" if math.isnan(option.saving) else f"{100 * option.saving:z.1f} %",
                option.description,
            )
            for option in self.options
        ]
        return [
            Section(f"Plan: {self.recommendation}", notes=self.remarks),
            Section("Policies compared", rows, ("kind", "cost rate", "saving", "at its best")),
            self._table_section(),
            self.fit._model_section(),
            self.advice._table(_SHOWN_UNITS),
            Section("Assumptions", notes=[f"- {text}" for text in self.assumptions]),
            Section(
                notes=[f"Note: {note}" for note in self.data.notes]
                + [f"Warning: {warning}" for warning in self.warnings]
            ),
        ]
