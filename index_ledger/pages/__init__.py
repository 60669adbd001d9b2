"""The explorer and the report: views of the Python API, which calculate nothing of their own."""
