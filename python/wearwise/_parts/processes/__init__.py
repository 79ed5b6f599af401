"""How wear grows with age: a file for each process."""

from wearwise._parts.processes.base import Process as Process
from wearwise._parts.processes.gamma import GammaProcess
from wearwise._parts.processes.inverse_gaussian import InverseGaussianProcess
from wearwise._parts.processes.wiener import WienerProcess

# The package exports these.
__all__ = ["GammaProcess", "InverseGaussianProcess", "WienerProcess"]
