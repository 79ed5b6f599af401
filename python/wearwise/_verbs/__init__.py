"""The verbs that work on one study or one asset."""

from wearwise._verbs import parallel_life
from wearwise._verbs.evaluation import Evaluation, evaluate
from wearwise._verbs.life import RemainingLife, remaining_life
from wearwise._verbs.parallel_life import *  # noqa: F403
from wearwise._verbs.rates import Rates
from wearwise._verbs.simulation import Simulation, simulate

__all__ = [
    "Evaluation",
    "Rates",
    "RemainingLife",
    "Simulation",
    "evaluate",
    "remaining_life",
    "simulate",
]
__all__ += parallel_life.__all__
