"""What a policy is chosen for: an asset, its costs, its gauge, and any limits."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from wearwise._parts.amounts import Costs, Linear
from wearwise._parts.asset import Asset
from wearwise._parts.policies import NoisyGauge
from wearwise._parts.processes import Process
from wearwise._parts.processes.base import log_pace_variance
from wearwise._parts.roles import Policy
from wearwise._parts.study import Study

_SLIGHT_NOISE = 0.4  # as a share of the scatter of a life's wear
_WIDE_LIVES = 0.7  # the standard deviation of the logarithm of a life


class Limits(NamedTuple):
    """The limits that are not about money. Infinity stands for none.

    `max_downtime` is a share of time. A plan sets it itself, to keep the equipment running.
    """

    max_interval: float = math.inf
    max_failure_rate: float = math.inf
    max_downtime: float = math.inf

    def given(self) -> dict[str, float]:
        """The limits that the user has set, by name."""
        values = {"max_interval": self.max_interval, "max_failure_rate": self.max_failure_rate}
        return {name: value for name, value in values.items() if value < math.inf}

    @property
    def on_rates(self) -> bool:
        """Whether a policy's rates are needed to tell if it keeps the limits."""
        return min(self.max_failure_rate, self.max_downtime) < math.inf


@dataclass(frozen=True)
class Problem:
    """All of a study but its policy, with the gauge that inspections use and the limits."""

    asset: Asset
    costs: Costs
    gauge: NoisyGauge | None
    time_unit: str | None
    limits: Limits

    def study(self, policy: Policy | None) -> Study:
        """The study of `policy` for this problem."""
        return Study(self.asset, policy, self.costs, self.time_unit)

    def limited(self, **limits: float) -> Self:
        """The problem with new values of some limits."""
        return replace(self, limits=self.limits._replace(**limits))

    def under(self, process: Process, noise: float) -> Self:
        """The problem if the truth is another model."""
        gauge = None if self.gauge is None else NoisyGauge(noise)
        return replace(self, asset=replace(self.asset, process=process), gauge=gauge)

    @property
    def noise(self) -> float:
        """The standard deviation of a reading's error."""
        sd = 0.0 if self.gauge is None else self.gauge.sd
        assert isinstance(sd, float)
        return sd

    @property
    def scatter(self) -> float:
        """The standard deviation of one unit's wear at its nominal life."""
        process = self.asset.process
        return math.sqrt(process.variance / process.mean * allowance(self.asset))

    @property
    def noise_is_slight(self) -> bool:
        """Whether the noise changes the best policy, and its cost, by a few per cent at most."""
        return self.noise < _SLIGHT_NOISE * self.scatter

    @property
    def has_wide_lives(self) -> bool:
        """Whether some units last tens of times as long as others, and so see very many visits."""
        process, scatter = self.asset.process, self.scatter / allowance(self.asset)
        variance = log_pace_variance(process.spread) + math.log1p(scatter**2)
        return not self.is_simple and math.sqrt(variance) / process.power > _WIDE_LIVES

    def read_exactly(self) -> Self:
        """The problem with no noise, and inspections at the same price."""
        if self.gauge is None:
            return self
        costs = replace(self.costs, inspection=self.costs.noisy_inspection)
        return replace(self, gauge=None, costs=costs)

    @property
    def is_simple(self) -> bool:
        """Whether a unit's exact level says all there is to know of it, which is quick to solve."""
        process = self.asset.process
        steady = process.power == 1 and process.spread == 0 and not process._can_fall
        return steady and self.gauge is None and self.asset.sudden is None


def asset_of(study: Study) -> Asset:
    """The asset of a study that is known to be about a degrading one."""
    assert isinstance(study.asset, Asset)
    return study.asset


def allowance(asset: Asset) -> float:
    """The wear from new to failure."""
    return abs(asset.failure_level - asset.new_level)


def nominal_life(asset: Asset) -> float:
    """The age at which the mean wear reaches the failure level."""
    return float(asset.process._nominal_life(allowance(asset)))


def typical_amount(amount: float | Linear, asset: Asset) -> float:
    """What an action costs on a unit that is worn out."""
    if isinstance(amount, Linear):
        return amount.constant + (amount.level + amount.recovery) * allowance(asset)
    return amount
