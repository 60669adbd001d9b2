"""One level, derived down to the rows that it came from."""
