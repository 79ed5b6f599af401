"""Searches for the best values of a policy's free numbers."""

__all__: list[str] = []
