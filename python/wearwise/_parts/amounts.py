"""What actions cost, and how long they take."""

from typing import Annotated, Any, TypeAlias

from wearwise._parts.base import NewIn, Part, part
from wearwise._parts.rules import NON_NEGATIVE, POSITIVE, Flag, Optional, Role


@part
class Linear(Part):
    """An action's cost or duration: `constant + level·y + recovery·removed + restart·x`.

    `y` is the true wear at the action, `removed` is the wear that the action removes, and `x` is
    the wear at which the unit last restarted. `constant` is money or time; the others are money
    or time per unit of wear.
    """

    constant: Annotated[float, NON_NEGATIVE] = 0.0
    level: Annotated[float, NON_NEGATIVE] = 0.0
    recovery: Annotated[float, NON_NEGATIVE] = 0.0
    restart: Annotated[float, NON_NEGATIVE] = 0.0


_AMOUNT = Role(Linear, NON_NEGATIVE)
Amount: TypeAlias = Annotated[float | Linear, _AMOUNT]


def is_positive(amount: float | Linear) -> Any:
    """Whether an amount can be above 0."""
    return (sum(vars(amount).values()) if isinstance(amount, Linear) else amount) > 0


@part
class Costs(Part):
    """The price of each event, in any one currency.

    Per event: `inspection` (exact), `noisy_inspection`, `repair` (successful), `failed_repair`
    (by default a repair plus a preventive replacement), and `preventive` and `corrective`
    replacement. Each of the last four may be `Linear`.

    Per unit of time: `downtime` (failed and not yet found), `planned_outage` (inspections, repairs
    and preventive replacements) and `corrective_outage` (by default the price of `downtime`).

    With `inspection_included`, an inspection that leads at once to an action, or that finds a
    failure, is not charged.

    `discount_rate` is continuous, per unit of time. With it, a cost rate is the steady payment
    that has the same present value as all the costs of a new unit and its successors.
    """

    inspection: Annotated[float, NON_NEGATIVE] = 0.0
    noisy_inspection: Annotated[float, NON_NEGATIVE] = 0.0
    repair: Amount = 0.0
    failed_repair: Annotated[float | Linear | None, Optional(_AMOUNT)] = None
    preventive: Amount = 0.0
    corrective: Amount = 0.0
    downtime: Annotated[float, NON_NEGATIVE] = 0.0
    planned_outage: Annotated[float, NON_NEGATIVE] = 0.0
    corrective_outage: Annotated[float | None, Optional(NON_NEGATIVE)] = None
    inspection_included: Annotated[bool, Flag()] = False
    discount_rate: Annotated[float, NON_NEGATIVE, NewIn(format=2)] = 0.0

    def to_dict(self) -> dict[str, Any]:
        """The costs as plain data, in the form of a study file, where they have no `kind`."""
        return {key: value for key, value in super().to_dict().items() if key != "kind"}


class Outages(Part):
    """How long visits keep a unit out of service. Nothing wears meanwhile."""


@part
class Durations(Outages):
    """The time that each action takes, its inspection included.

    `inspection` applies where no action follows at once, and the others may be `Linear`. A failed
    repair takes a repair plus a preventive replacement.
    """

    inspection: Annotated[float, NON_NEGATIVE] = 0.0
    repair: Amount = 0.0
    preventive: Amount = 0.0
    corrective: Amount = 0.0


@part
class PoissonDurations(Outages):
    """Every visit takes `period`·(1 + N) units of time.

    N is Poisson, with mean (wear found + wear removed) / (wear at the trigger level).
    """

    period: Annotated[float, POSITIVE]

    def visit_length(self, *, found: float, removed: float, trigger: float) -> Any:
        """The law of one visit's length in whole periods, as a frozen SciPy distribution.

        The arguments are amounts of wear: what the visit finds, what it removes, and the wear at
        the trigger level.
        """
        from scipy import stats

        work = NON_NEGATIVE.check("found", found) + NON_NEGATIVE.check("removed", removed)
        return stats.poisson(work / POSITIVE.check("trigger", trigger), loc=1)
