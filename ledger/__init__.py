"""What was recorded: facts, events, entries and their seals, and the stores that keep them."""
