"""Policies for a degrading asset, and their pieces other than the schedule."""

from wearwise._parts.policies.actions import (
    Action,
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
from wearwise._parts.policies.triggers import AtLevel, RulPrecision, Trigger
from wearwise._parts.policies.waits import FixedWait, ReliabilityWait, Wait

__all__ = [
    "Action",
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
    "Trigger",
    "Wait",
]
