"""The command that recomputes the papers."""
