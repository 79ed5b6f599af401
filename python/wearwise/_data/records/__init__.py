"""From a table whose columns are known to inspection records: visits, events and ages."""
