"""From inspection records to a plan, and to each unit's next action."""

from wearwise._planning.advice import Advice, advise
from wearwise._planning.example import example_inspections
from wearwise._planning.planner import plan
from wearwise._planning.result import Plan

__all__ = ["Advice", "Plan", "advise", "example_inspections", "plan"]
