"""Inspection records, and their readers."""

__all__: list[str] = []
