"""Laws of a time to failure: for a system's components, and for an asset's sudden failures."""

from wearwise._parts.lifetimes.laws import ScipyLifetime, TabulatedLifetime, Weibull

__all__ = ["ScipyLifetime", "TabulatedLifetime", "Weibull"]
