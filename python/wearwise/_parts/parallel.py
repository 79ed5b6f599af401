"""Systems of redundant components, and their policy."""

__all__: list[str] = []
