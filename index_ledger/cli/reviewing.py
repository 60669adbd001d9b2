"""review, maintain and schedule."""
