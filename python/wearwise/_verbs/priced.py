"""What every result that prices a study shares."""

import math
from typing import Any

from wearwise._display import Result, figure
from wearwise._parts.study import Study


class Priced(Result):
    """A result with a `cost_rate` and the `study` that it belongs to."""

    cost_rate: float
    study: Study

    @property
    def present_value(self) -> float:
        """The expected present value of all costs, from a new unit on.

        It is the cost rate over the study's `discount_rate`, and infinite with no discounting.
        """
        rate = self.study.costs.discount_rate
        return self.cost_rate / rate if rate else math.inf if self.cost_rate else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data that JSON can hold. The keys are the attributes' names."""
        discounted = {"present_value": self.present_value} if self.study.costs.discount_rate else {}
        return super().to_dict() | discounted

    def _present_value_rows(self) -> list[tuple[str, str]]:
        discounts = self.study.costs.discount_rate > 0
        return [("present value", figure(self.present_value))] if discounts else []
