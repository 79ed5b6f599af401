"""Systems of redundant components, their lifetimes and their policy."""

from wearwise._parts.lifetimes.laws import ScipyLifetime, TabulatedLifetime, Weibull
from wearwise._parts.parallel.policy import CountPolicy
from wearwise._parts.parallel.system import ComponentGroup, ParallelSystem, VirtualAgeRepair

__all__ = [
    "ComponentGroup",
    "CountPolicy",
    "ParallelSystem",
    "ScipyLifetime",
    "TabulatedLifetime",
    "VirtualAgeRepair",
    "Weibull",
]
