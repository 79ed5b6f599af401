"""Tables of other shapes, and selections of rows, brought to a row for each reading."""
