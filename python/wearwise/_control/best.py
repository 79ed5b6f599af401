"""`best_possible`: the cheapest rule of any form, as a table, with a bound on all rules."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from wearwise._bridge.control import best_table, needs_ages
from wearwise._display import Section, figure
from wearwise._errors import AccuracyError, InputError, LimitError, UnsupportedError, shown
from wearwise._parts.amounts import Linear
from wearwise._parts.asset import Asset
from wearwise._parts.paths import walk
from wearwise._parts.policies.table_text import by_age
from wearwise._parts.policies.tabulated import TabulatedPolicy, table_conditions
from wearwise._parts.rules import Flag, Number
from wearwise._parts.study import Study
from wearwise._progress import shows_progress
from wearwise._verbs import Evaluation, evaluate
from wearwise._verbs.priced import Priced

_RTOL = Number("a relative tolerance from 1e-5 to 0.1", 1e-5, 0.1)

# A tenth of the tolerance takes three times the rows on the level alone, and ten times with ages.
_DEFAULT_RTOL = 1e-3
_DEFAULT_RTOL_WITH_AGES = 5e-3

# The shares of rtol that the core aims at in turn, until its table is near enough to its bound.
_TIGHTENINGS = (1, 0.3, 0.1)
_TIGHTENINGS_WITH_AGES = (1, 0.6)

# A table with ages is priced to this share of rtol if the default of `evaluate` fails, or would be
# slow. It is slow once the rows of an age, times the ages of inspections, pass this number.
_FALLBACK_SHARE = 0.05
_MOST_QUICK_ROWS = 1500

# Where the bound is met exactly, the error of `evaluate` can put the table this far below it.
_EVALUATION_ERROR = 2e-6

# A wider gap than this comes from a fault in the costs, and a lower availability from idle costs
# that are too low, more often than from anything else.
_WIDEST_PLAUSIBLE_GAP = 0.05
_LEAST_PLAUSIBLE_AVAILABILITY = 0.01


@dataclass(frozen=True, repr=False)
class BestPossible(Priced):
    """The cheapest rule of any form. Cost rates are money per unit of calendar time.

    With a `discount_rate`, they are the discount rate times the present value of all costs.

    Attributes:
        cost_rate: That of `policy`, as `evaluate` gives it.
        lower_bound: No rule of the kind searched has a lower cost rate.
        availability: The share of time in working order under `policy`.
        planned_visits: Whether the rules searched may plan an action with no inspection.
        policy: The rule, as a table.
        study: The study with that policy, for `simulate`, `advise` or `save`.
        evaluation: The policy's event rates and costs by cause.
    """

    cost_rate: float
    lower_bound: float
    availability: float
    planned_visits: bool
    policy: TabulatedPolicy
    study: Study
    evaluation: Evaluation
    _missed_default: bool = False

    def _sections(self) -> Sequence[Section]:
        rows = [
            ("cost rate", figure(self.cost_rate)),
            ("no rule costs less than", figure(self.lower_bound)),
            *self._present_value_rows(),
            ("availability", figure(self.availability)),
        ]
        notes = []
        if self.availability < _LEAST_PLAUSIBLE_AVAILABILITY:
            notes.append(
                "It is cheapest hardly ever to run the unit. Check that costs.downtime and "
                "costs.planned_outage reflect what lost service costs."
            )
        if self._missed_default:
            notes.append(
                f"The best rule may be up to {1 - self.lower_bound / self.cost_rate:.1%} cheaper "
                "than this table. For this study, the method cannot place it more closely."
            )
        title = f"The best possible policy, {'with' if self.planned_visits else 'without'}"
        return [Section(f"{title} planned visits", rows, notes=notes), self.policy._section()]


@shows_progress
def best_possible(
    study: Study, planned_visits: bool = True, *, rtol: float | None = None
) -> BestPossible:
    """Find the cheapest of all rules that choose the action and the next visit from the readings.

    At an inspection a rule does nothing, makes one repair, or replaces the unit. It may replace a
    unit that it has just repaired, at the cost of a failed repair. The study's own policy plays no
    part, and may be absent. With a spread, a power or sudden failures, the table goes by the age
    as well as the level.

    Args:
        study: An `Asset` with `Durations`, and `ProportionalRepair` or no repair, and its costs.
            What is not covered, such as a gauge, or a repair together with a spread, raises
            UnsupportedError.
        planned_visits: Whether a visit may also be a planned action, which pays for no inspection
            and must end in a repair or a replacement.
        rtol: The most, as a share of the cost rate, by which the table may cost more than the
            lower bound. If that is not met, the call raises AccuracyError. A larger one gives a
            shorter table. It is 0.001 by default, or 0.005 with a spread, a power, sudden failures
            or a `WienerProcess`. Where that default of 0.005 is out of reach, the result is as near
            as the method gets, up to 0.05, and says so.
    """
    planned_visits = Flag().check("planned_visits", planned_visits)
    _check_covered(study)
    with_ages = needs_ages(study)
    settles = with_ages and rtol is None
    default = _DEFAULT_RTOL_WITH_AGES if with_ages else _DEFAULT_RTOL
    rtol = _RTOL.check("rtol", default if rtol is None else rtol)
    lower_bound, least = 0.0, math.inf
    shares = _TIGHTENINGS_WITH_AGES if with_ages else _TIGHTENINGS
    for share in shares:
        policy, bound, at_limit = best_table(study, share * rtol, planned_visits=planned_visits)
        evaluation = _evaluated(study, policy, rtol, with_ages=with_ages)
        cost_rate = evaluation.cost_rate
        if bound > cost_rate * (1 + _EVALUATION_ERROR):
            raise AccuracyError(
                f"best_possible found a table that costs {cost_rate:.7g}, below its own bound of "
                f"{bound:.7g}, so neither can be trusted. Use optimize."
            )
        lower_bound, least = min(max(lower_bound, bound), cost_rate), min(least, cost_rate)
        miss = cost_rate - lower_bound
        is_last = at_limit or share == shares[-1]
        if miss <= (_WIDEST_PLAUSIBLE_GAP if is_last and settles else rtol) * cost_rate:
            return BestPossible(
                cost_rate,
                lower_bound,
                evaluation.availability,
                planned_visits,
                policy,
                evaluation.study,
                evaluation,
                _missed_default=miss > rtol * cost_rate,
            )
        if is_last:
            break
    gap = 1 - lower_bound / least
    remedy = (
        f"Loosen rtol to {1.5 * gap:.1g}."
        if gap < _WIDEST_PLAUSIBLE_GAP
        else "Wear this regular, or inspections this cheap, need too fine a grid. Use optimize."
        if with_ages
        else "Check that inspections, repairs and replacements each have a cost, or use optimize."
    )
    raise AccuracyError(
        f"best_possible could only place the least cost rate from {lower_bound:.6g} to "
        f"{least:.6g}, which is wider than rtol ({rtol:g}). {remedy}"
    )


def _is_quick(policy: TabulatedPolicy) -> bool:
    rows = policy._rows()
    shortest = min(
        (row.interval for row in rows if row.action == "nothing" and not row.planned),
        default=math.inf,
    )
    return len(rows) / len(by_age(rows)) * rows[-1].age / shortest <= _MOST_QUICK_ROWS


def _evaluated(
    study: Study, policy: TabulatedPolicy, rtol: float, *, with_ages: bool
) -> Evaluation:
    study = replace(study, policy=policy)
    try:
        if not with_ages:
            return evaluate(study)
        if _is_quick(policy):
            with contextlib.suppress(AccuracyError, LimitError):
                return evaluate(study)
        return evaluate(study, _FALLBACK_SHARE * rtol)
    except (AccuracyError, LimitError) as error:
        raise type(error)(
            f"best_possible could not evaluate the table that rtol ({rtol:g}) calls for, which has "
            "very many rows or very short intervals. Loosen rtol, or use optimize."
        ) from error


def _check_covered(study: object) -> None:
    if not isinstance(study, Study):
        raise InputError(
            f"best_possible: study must be a Study, got {shown(study)}. "
            "Build one with Study(asset, costs=costs), or read one with Study.load(path)."
        )
    asset = study.asset
    if not isinstance(asset, Asset):
        raise UnsupportedError(
            f"best_possible is for a degrading Asset, not a {type(asset).__name__}. Use optimize."
        )
    for holds, explain in table_conditions(asset, "best_possible"):
        if not holds:
            raise UnsupportedError(explain())
    gauge = getattr(study.policy, "gauge", None)
    if gauge is not None and gauge.first != 0:
        raise UnsupportedError(
            f"best_possible needs exact readings, but policy.gauge is {gauge}. "
            "Remove the gauge and price exact inspections, or use optimize."
        )
    for path, amount in walk(replace(study, policy=None)) if asset.repair else ():
        if isinstance(amount, Linear) and amount.restart > 0:
            raise UnsupportedError(
                f"best_possible goes by the level alone, but {path}.restart is {amount.restart:g}, "
                "so the last restart level matters too. Set it to 0, or use optimize."
            )
