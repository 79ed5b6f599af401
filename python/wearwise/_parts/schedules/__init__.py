"""When the next inspection comes, given the last level seen: a file for each schedule."""

from wearwise._parts.schedules.base import Schedule as Schedule
from wearwise._parts.schedules.custom import CustomSchedule
from wearwise._parts.schedules.half_life import HalfLife
from wearwise._parts.schedules.periodic import Periodic
from wearwise._parts.schedules.risk_based import RiskBased
from wearwise._parts.schedules.zones import Zones

# The package exports these.
__all__ = ["CustomSchedule", "HalfLife", "Periodic", "RiskBased", "Zones"]
