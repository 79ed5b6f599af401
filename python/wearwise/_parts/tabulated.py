"""A policy given as a table."""

__all__: list[str] = []
