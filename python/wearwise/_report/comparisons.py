"""The report's bar charts and slices: policies, causes of cost, inputs and a policy's numbers.

They are all of the typical case, and state money for all the units of that case.
"""

import math
from typing import NamedTuple

import numpy as np

from wearwise._parts.wording import percent
from wearwise._planning.policies.problem import Limits
from wearwise._report import charts
from wearwise._report.sensitivity import effects
from wearwise._report.slices import LEEWAY, Slice, slices
from wearwise._report.subject import Subject
from wearwise._report.words import LEAST_SAVING, share

_NEGLIGIBLE = 1e-6  # a share of the cost rate that is below its tolerance
_CAUSES = {
    "noisy_inspections": "inspections",
    "preventive": "planned replacements",
    "corrective": "replacements after failure",
    "downtime": "time failed and not yet found",
}
_SHARES_OF_TIME = ("downtime", "planned_outage", "corrective_outage")


class Bar(NamedTuple):
    """A row of a bar chart. `length` is a share of the full width."""

    name: str
    detail: str
    value: str
    remark: str
    length: float


def _money(subject: Subject, cost_rate: float) -> str:
    return subject.words.money(subject.typical_units * cost_rate * subject.words.basis)


def policies(subject: Subject) -> list[Bar]:
    """Each kind of policy at its best, the recommended one first."""
    plan = subject.typical
    extra = (plan.current, plan.simulated, plan._unrestricted)
    options = [*plan.options, *(o for o in extra if o and all(o is not p for p in plan.options))]
    dearest = max(option.cost_rate for option in options) or 1.0
    bars = []
    for option in options:
        name = option.name + (" (simulated)" if option.standard_error else "")
        words = subject.words.policy(option.study)
        if option is plan._unrestricted:
            words = "a look-up table, with an action and an interval for each reading"
        saving = ""
        if abs(option.saving) >= LEAST_SAVING:
            saving = f"{'saves' if option.saving > 0 else 'adds'} {share(abs(option.saving))}"
        value = _money(subject, option.cost_rate)
        bars.append(Bar(name, words, value, saving, option.cost_rate / dearest))
    return bars


def causes(subject: Subject) -> list[Bar]:
    """What makes up the plan's cost, the greatest part first."""
    evaluation = subject.typical.evaluation
    costs, rates = vars(evaluation.cost_by_cause), vars(evaluation.rates)
    bars = []
    for cause in sorted(costs, key=lambda cause: -costs[cause]):
        if costs[cause] > _NEGLIGIBLE * evaluation.cost_rate:
            part = costs[cause] / evaluation.cost_rate
            often = subject.words.how_often(subject.typical_units * rates[cause])
            if cause in _SHARES_OF_TIME:
                often = f"{share(rates[cause])} of the time"
            name = _CAUSES.get(cause, cause.replace("_", " "))
            bars.append(
                Bar(name, often, _money(subject, costs[cause]), f"{100 * part:.1f} %", part)
            )
    return bars


def inputs(subject: Subject) -> list[Bar]:
    """The inputs that the decision is most sensitive to, the foremost first."""
    limits = Limits(**{limit.name: limit.value for limit in subject.plan.limits})
    found = effects(subject.study, limits)
    longest = max((effect.loss for effect in found), default=0) or 1.0
    return [
        Bar(
            effect.input,
            f"if {effect.change}, the plan costs {share(abs(effect.cost))} "
            f"{'more' if effect.cost > 0 else 'less'}",
            _money(subject, subject.typical.evaluation.cost_rate * effect.loss),
            f"{share(effect.loss)} of the cost",
            effect.loss / longest,
        )
        for effect in found
    ]


def around_optimum(subject: Subject) -> list[dict[str, str]]:
    """A chart and its caption for each number of the policy."""
    return [_slice(subject, cut) for cut in slices(subject.typical)]


def _slice(subject: Subject, cut: Slice) -> dict[str, str]:
    words = subject.words
    spoken = {"level": subject.level, "time": words.time}.get(cut.kind, percent)
    caption = (
        f"{cut.name.capitalize()}: {'never' if cut.chosen == math.inf else spoken(cut.chosen)}."
    )
    if leeway := cut.leeway():
        low, high = map(spoken, leeway)
        caption += f" From {low} to {high} costs at most {percent(LEEWAY)} more."
    if np.isnan(cut.cost_rates).any():
        caption += " Where the line has a gap, the policy could not be priced."
    unit = {"level": words.level_unit, "time": words.time_unit}.get(cut.kind)
    cost = f"cost {words.per}" + (f" ({words.currency})" if words.currency else "")
    labels = (f"{cut.name} ({unit})" if unit else cut.name, cost)
    url = charts.slice_chart(cut, subject.typical_units * words.basis, labels)
    return {"url": url, "caption": caption}
