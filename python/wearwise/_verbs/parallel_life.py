"""The remaining life of a parallel system."""

__all__: list[str] = []
