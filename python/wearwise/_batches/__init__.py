"""Many evaluations or optimisations in one call."""

__all__: list[str] = []
