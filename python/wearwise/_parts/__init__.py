"""The parts of a study: plain, checked data that imports nothing of the engine."""

from wearwise._parts.amounts import Costs, Durations, Linear, PoissonDurations
from wearwise._parts.asset import Asset
from wearwise._parts.parallel import (
    ComponentGroup,
    CountPolicy,
    ParallelSystem,
    ScipyLifetime,
    VirtualAgeRepair,
    Weibull,
)
from wearwise._parts.policies import (
    AgeReplacement,
    AtLevel,
    FixedWait,
    InspectionPolicy,
    NoisyGauge,
    ReliabilityWait,
    Repair,
    RepairBelow,
    RepairIfFresh,
    RepairIfLikely,
    RepairIfQuick,
    Replace,
    RulPrecision,
    TabulatedPolicy,
)
from wearwise._parts.repairs import ControlledRepair, PastDependentRepair, ProportionalRepair
from wearwise._parts.rules import Free
from wearwise._parts.study import Study

__all__ = [
    "AgeReplacement",
    "Asset",
    "AtLevel",
    "ComponentGroup",
    "ControlledRepair",
    "Costs",
    "CountPolicy",
    "Durations",
    "FixedWait",
    "Free",
    "InspectionPolicy",
    "Linear",
    "NoisyGauge",
    "ParallelSystem",
    "PastDependentRepair",
    "PoissonDurations",
    "ProportionalRepair",
    "ReliabilityWait",
    "Repair",
    "RepairBelow",
    "RepairIfFresh",
    "RepairIfLikely",
    "RepairIfQuick",
    "Replace",
    "RulPrecision",
    "ScipyLifetime",
    "Study",
    "TabulatedPolicy",
    "VirtualAgeRepair",
    "Weibull",
]
