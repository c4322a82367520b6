"""A plan in memory, its edits and its cost."""
