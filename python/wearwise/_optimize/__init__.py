"""Searches for the best values of a policy's free numbers."""

from wearwise._optimize.optimum import Optimum, optimize

__all__ = ["Optimum", "optimize"]
