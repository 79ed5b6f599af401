"""Many evaluations or optimisations in one call, on threads, an executor or a cluster."""

from wearwise._batches.batch import Batch
from wearwise._batches.front import Frontier, frontier
from wearwise._batches.verbs import evaluate_many, optimize_many, sweep

__all__ = ["Batch", "Frontier", "evaluate_many", "frontier", "optimize_many", "sweep"]
