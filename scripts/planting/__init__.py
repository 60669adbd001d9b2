"""Made-up markets, and faults to plant in them. Nothing here knows how `reconcile` searches."""
