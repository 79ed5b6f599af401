"""What a unit's own records say of its condition, its remaining life and its next action."""

from wearwise._advice.advice import Advice, advise

__all__ = ["Advice", "advise"]
