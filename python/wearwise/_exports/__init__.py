"""Results as files that people open: CSV, Excel workbooks and calendars."""

from wearwise._exports.sheet import Sheet

__all__ = ["Sheet"]
