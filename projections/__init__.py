"""What follows from the facts: rule books, the replay, reviews, reconciliation and the read model."""
