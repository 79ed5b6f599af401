"""The parts of a study: plain, checked data that imports nothing of the engine."""
