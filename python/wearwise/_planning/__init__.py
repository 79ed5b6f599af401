"""From inspection records to decisions."""

__all__: list[str] = []
