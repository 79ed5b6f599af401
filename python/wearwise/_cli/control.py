"""The command for the best possible policy."""
