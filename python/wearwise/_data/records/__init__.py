"""From a table to inspection records: which column holds what, and what each visit was."""
