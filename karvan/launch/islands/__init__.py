"""Private. The island model: the islands, the loop that drives them, and migration between them."""
