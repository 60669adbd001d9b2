"""The one engine behind every rule book: arithmetic only, with no clock, file, database or environment."""
