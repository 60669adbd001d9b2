"""check, accept and reconcile."""
