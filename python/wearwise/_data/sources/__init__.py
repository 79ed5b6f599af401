"""From a file's bytes, or from a data frame, to cells."""
