"""The verbs that work on one study or one asset."""

from wearwise._verbs import degrading_life, parallel_life  # noqa: F401 (each registers its kind)
from wearwise._verbs.evaluation import Evaluation, evaluate
from wearwise._verbs.laws import InspectionOutcomes, LevelLaw
from wearwise._verbs.life import RemainingLife, remaining_life
from wearwise._verbs.parallel_life import *  # noqa: F403
from wearwise._verbs.rates import Rates
from wearwise._verbs.simulation import SamplePath, Simulation, simulate

__all__ = [
    "Evaluation",
    "InspectionOutcomes",
    "LevelLaw",
    "Rates",
    "RemainingLife",
    "SamplePath",
    "Simulation",
    "evaluate",
    "remaining_life",
    "simulate",
]
__all__ += parallel_life.__all__
