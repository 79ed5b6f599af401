"""The verbs that work on one study or one asset."""

from wearwise._verbs import degrading_life  # noqa: F401 (it registers its kind of life)
from wearwise._verbs.evaluation import Evaluation, evaluate
from wearwise._verbs.laws import InspectionOutcomes, LevelLaw
from wearwise._verbs.life import RemainingLife, remaining_life
from wearwise._verbs.parallel_law import CountLaw
from wearwise._verbs.parallel_life import ParallelLife
from wearwise._verbs.rates import Rates
from wearwise._verbs.simulation import SamplePath, Simulation, simulate

__all__ = [
    "CountLaw",
    "Evaluation",
    "InspectionOutcomes",
    "LevelLaw",
    "ParallelLife",
    "Rates",
    "RemainingLife",
    "SamplePath",
    "Simulation",
    "evaluate",
    "remaining_life",
    "simulate",
]
