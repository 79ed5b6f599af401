"""The best policy of any form."""

__all__: list[str] = []
