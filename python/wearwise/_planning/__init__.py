"""From inspection records to a plan."""

from wearwise._planning.example import example_inspections
from wearwise._planning.planner import plan
from wearwise._planning.result import Plan

__all__ = ["Plan", "example_inspections", "plan"]
