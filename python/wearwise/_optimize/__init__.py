"""Searches for the best values of a policy's free numbers."""

from wearwise._optimize.function import ObjectiveFunction, objective
from wearwise._optimize.optimum import Optimum, optimize

__all__ = ["ObjectiveFunction", "Optimum", "objective", "optimize"]
