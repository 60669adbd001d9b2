"""serve and report."""
