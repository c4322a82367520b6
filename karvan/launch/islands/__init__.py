"""A search: its islands, the loop that drives them, and what passes between them."""
