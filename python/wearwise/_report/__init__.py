"""A plan as one HTML page."""

from wearwise._report.page import write_report

__all__ = ["write_report"]
