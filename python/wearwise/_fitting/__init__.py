"""Degradation models fitted to inspection records."""

__all__: list[str] = []
