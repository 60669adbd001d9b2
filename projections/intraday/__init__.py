"""A trading day replayed from its trades."""
