"""The commands that start from inspection records."""
