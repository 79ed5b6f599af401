"""Policies for a degrading asset, and their pieces other than the schedule."""

from wearwise._parts.policies.actions import (
    Repair,
    RepairBelow,
    RepairIfFresh,
    RepairIfLikely,
    RepairIfQuick,
    Replace,
)
from wearwise._parts.policies.age import AgeReplacement
from wearwise._parts.policies.gauge import NoisyGauge
from wearwise._parts.policies.inspection import InspectionPolicy
from wearwise._parts.policies.tabulated import TabulatedPolicy
from wearwise._parts.policies.triggers import AtLevel, RulPrecision
from wearwise._parts.policies.waits import FixedWait, ReliabilityWait

# The package exports these.
__all__ = [
    "AgeReplacement",
    "AtLevel",
    "FixedWait",
    "InspectionPolicy",
    "NoisyGauge",
    "ReliabilityWait",
    "Repair",
    "RepairBelow",
    "RepairIfFresh",
    "RepairIfLikely",
    "RepairIfQuick",
    "Replace",
    "RulPrecision",
    "TabulatedPolicy",
]
