"""The first screen, and the rule as a technician follows it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from wearwise._data.phrases import counted, listed
from wearwise._display import Section
from wearwise._forecast import Forecast
from wearwise._parts.amounts import Linear
from wearwise._planning.policies.problem import typical_amount
from wearwise._planning.rule_table import rule_table
from wearwise._report.subject import Subject
from wearwise._report.words import LEAST_SAVING, prose, share

_WARNINGS_IN_FULL = 2  # on the first screen, where the serious ones all stand in any case
_MOST_CASES = 50
_PRICES = {
    "inspection": "an inspection",
    "repair": "a repair",
    "preventive": "a planned replacement",
    "corrective": "a replacement after a failure",
}
_PRICES_OF_TIME = {
    "downtime": "that a failure goes unnoticed",
    "planned_outage": "of planned outage",
    "corrective_outage": "of outage after a failure",
}


def first_screen(subject: Subject, coming: Forecast) -> dict[str, Any]:
    """The decision, its money, and whether to trust it. `coming` covers the basis of the costs."""
    plan = subject.plan
    serious = list(dict.fromkeys(plan.alerts))
    others = [
        w for w in dict.fromkeys((*plan.warnings, *subject.advice.warnings)) if w not in serious
    ]
    room = max(_WARNINGS_IN_FULL - len(serious), 0)
    policy = subject.words.policy(subject.study)
    if subject.case_name:
        count = len(plan.cases)
        policy = f"follow a policy for each of {count:,} cases. For {subject.case_name}: {policy}"
    return {
        "policy": policy,
        "figures": list(_figures(subject, coming)),
        "trust": _trust(subject, bool(serious)),
        "banner": [prose(warning) for warning in serious + others[:room]],
        "more_warnings": len(others[room:]),
        "warnings": [prose(warning) for warning in serious + others],
        "prices": _prices(subject),
    }


def _figures(subject: Subject, coming: Forecast) -> Iterator[tuple[str, str]]:
    plan, words, units = subject.plan, subject.words, len(subject.advice)
    cost = units * plan.cost_rate * words.basis
    yield words.money(cost), f"{words.per} for {counted(units, 'unit')}, in the long run"
    if plan.saving < 1 and abs(plan.saving) >= LEAST_SAVING:
        saved = abs(cost / (1 - plan.saving) - cost)
        verb, way = ("saved", "less") if plan.saving > 0 else ("added", "more")
        yield (
            words.money(saved),
            f"{verb} {words.per}: {share(abs(plan.saving))} {way} than {plan.reference}",
        )
    elif math.isfinite(plan.saving):
        yield "No saving", f"over {plan.reference}"
    total = coming.total
    when = "12 months" if words.by_year else words.time(words.basis).removeprefix("1 ")
    yield (
        words.money(total.cost),
        f"in the next {when}; likely {words.money(total.cost_05)} to {words.money(total.cost_95)}",
    )


def _trust(subject: Subject, serious: bool) -> dict[str, str]:
    plan, words = subject.plan, subject.words
    tests = [group.backtest for group in plan.groups.values()]
    outcomes = {test.passed if test else None for test in tests}
    if False in outcomes:
        verdict, reason = "Not yet.", "The model failed a test on units that it had not seen."
    elif None in outcomes:
        verdict = "With care."
        reason = "The records are too few to tell whether the model holds for other units."
    else:
        verdict = "With care." if serious or plan.warnings else "Yes, as far as the records show."
        reason = "The model passed a test on units that it had not seen."
    low, high = (len(subject.advice) * end for end in plan.uncertainty.interval)
    if math.isfinite(low + high):
        reason += (
            f" The records put the long-run cost between {words.money(low * words.basis)} and "
            f"{words.rate(high)}, with 95 % confidence."
        )
    return {"verdict": verdict, "reason": reason}


def _prices(subject: Subject) -> str:
    words, costs = subject.words, subject.study.costs
    given = vars(costs) | {"inspection": costs.inspection or costs.noisy_inspection}
    parts = []
    for name, what in _PRICES.items():
        if price := typical_amount(given[name], subject.asset):
            most = "up to " if isinstance(given[name], Linear) else ""
            parts.append(f"{most}{words.money(price, 6)} for {what}")
    each = words.time(1).removeprefix("1 ")
    parts += [
        f"{words.money(given[name], 6)} for each {each} {what}"
        for name, what in _PRICES_OF_TIME.items()
        if given[name]
    ]
    differ = len({case.study.costs for case in subject.plan.cases}) > 1
    whose = f" for {subject.case_name} (others differ)" if differ else ""
    return f"Costs given{whose}: {', '.join([*parts[:-2], listed(parts[-2:])]) or 'none'}."


def remarks(subject: Subject) -> Iterator[str]:
    """What else bears on the choice, with money stated for the whole fleet."""
    plan, words, units = subject.plan, subject.words, len(subject.advice)
    working = "over 99.99" if plan.availability > 0.9999 else f"{100 * plan.availability:.2f}"
    yield f"Under this plan, units are in working order {working} % of the time."
    if plan.cautious:
        yield (
            "The records are thin, so this is a careful plan: the cheapest on average over the "
            "models that they allow, and not the cheapest for the likeliest model."
        )
    for limit in plan.limits:
        kept = f"Visiting at least every {words.interval(limit.value)}"
        if limit.name == "max_failure_rate":
            kept = f"Keeping the fleet's failures to {words.how_often(units * limit.value)}"
        price = f"adds {words.rate(units * limit.cost)}" if limit.cost else "costs nothing extra"
        yield f"{kept} {price}."
    if math.isfinite(loss := plan.uncertainty.expected_loss) and loss > 0:
        yield f"Knowing the wear exactly would be worth about {words.rate(units * loss)}."


def rule(subject: Subject) -> Section:
    """The time to the next inspection as a table, or nothing if it is fixed."""
    table = rule_table(subject.study, subject.words.voice(subject.study))
    whose = f", for {subject.case_name}" if subject.case_name else ""
    return replace(table, title=table.title + whose)


def cases(subject: Subject) -> Section:
    """The policy of each case, the largest first, or nothing if there is one."""
    plan, words = subject.plan, subject.words
    if not subject.case_name:
        return Section()
    largest = sorted(plan.cases, key=lambda case: -len(case.units))[:_MOST_CASES]
    rows = [
        (
            case.name,
            case._members,
            words.policy(case.study),
            words.money(len(case.units) * case.cost_rate * words.basis),
        )
        for case in largest
    ]
    rest = len(plan.cases) - len(rows)
    notes = [f"There are {counted(rest, 'more case')} in the saved plan."] if rest else []
    return Section(
        "The policy of each case", rows, ("case", "units", "policy", f"cost {words.per}"), notes
    )
