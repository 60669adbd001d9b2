"""Reviews and maintenance: what a rule book says that the committee should decide."""
