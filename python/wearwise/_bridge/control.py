"""Tabulated policies, to the core and back."""

from wearwise import _core
from wearwise._bridge.studies import core_study, flatten
from wearwise._parts.policies.tabulated import ACTIONS, TabulatedPolicy
from wearwise._parts.study import Study


@flatten.register
def _(value: TabulatedPolicy, path: str, fields: dict[str, object]) -> None:
    fields[path] = value._kind
    for name, column in zip(value._rules, zip(*value._rows(), strict=True), strict=True):
        fields[f"{path}.{name}"] = [ACTIONS.index(c) if isinstance(c, str) else c for c in column]


def needs_ages(study: Study) -> bool:
    """Whether the best rule for the study's asset has to be sought over age and level."""
    return _core.control.needs_ages(core_study(Study(study.asset, None, study.costs)))


def best_table(
    study: Study, tolerance: float, *, planned_visits: bool
) -> tuple[TabulatedPolicy, float, bool]:
    """A table that aims to be within `tolerance` of the best rule, and a bound on every rule.

    The last result says whether the grid is as fine as it can be.
    """
    lower_bound, rows, at_limit = _core.control.best_possible(
        core_study(Study(study.asset, None, study.costs)), planned_visits, tolerance
    )
    levels, codes, intervals, planned, planned_codes, keeps, ages = zip(*rows, strict=True)
    actions, planned_actions = ([ACTIONS[code] for code in c] for c in (codes, planned_codes))
    policy = TabulatedPolicy(
        levels,
        actions,
        intervals,
        planned if any(planned) else None,
        planned_actions if "repair" in planned_actions else None,
        keeps if "repair" in actions + planned_actions else None,
        ages if any(ages) else None,
    )
    return policy, lower_bound, at_limit
