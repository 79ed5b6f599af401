"""What a unit's own records say of its life and its next action, and how well that holds."""

from wearwise._advice.advice import Advice, advise
from wearwise._advice.backtesting import Backtest, backtest

__all__ = ["Advice", "Backtest", "advise", "backtest"]
