"""Systems of redundant components and their policy."""

from wearwise._parts.parallel.policy import CountPolicy
from wearwise._parts.parallel.system import ComponentGroup, ParallelSystem, VirtualAgeRepair

__all__ = ["ComponentGroup", "CountPolicy", "ParallelSystem", "VirtualAgeRepair"]
