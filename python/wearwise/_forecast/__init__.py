"""Next year's work and cost, for the actual fleet."""

from wearwise._forecast.result import Forecast
from wearwise._forecast.verb import forecast

__all__ = ["Forecast", "forecast"]
