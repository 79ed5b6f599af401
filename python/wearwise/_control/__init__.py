"""The best policy of any form."""

from wearwise._control.best import BestPossible, best_possible

__all__ = ["BestPossible", "best_possible"]
