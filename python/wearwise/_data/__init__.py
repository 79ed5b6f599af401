"""Inspection records, and their readers."""

from wearwise._data.inspections import Inspections
from wearwise._data.reader import read_inspections

__all__ = ["Inspections", "read_inspections"]
