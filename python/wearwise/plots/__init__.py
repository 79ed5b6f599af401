"""Pictures of studies and results. They need Matplotlib, which the `report` extra installs.

Every function draws on `ax`, or on a new figure if there is none, and returns the axes. None shows
or saves a figure, or changes Matplotlib's settings.
"""

from wearwise.plots._costs import cost_surface, frontier, misspecification, sensitivity
from wearwise.plots._levels import sample_path, stationary_law
from wearwise.plots._records import readings
from wearwise.plots.policy_table import policy_table

__all__ = [
    "cost_surface",
    "frontier",
    "misspecification",
    "policy_table",
    "readings",
    "sample_path",
    "sensitivity",
    "stationary_law",
]
