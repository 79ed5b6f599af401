"""Degradation models fitted to inspection records."""

from wearwise._fitting.result import Fit
from wearwise._fitting.selection import fit

__all__ = ["Fit", "fit"]
