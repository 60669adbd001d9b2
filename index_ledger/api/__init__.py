"""The Python API. Each module adds one group of methods to `Ledger`, and imports what is heavy only when called."""
