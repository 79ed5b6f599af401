"""The default search, which advances many problems together, a batch of policies at a time."""
