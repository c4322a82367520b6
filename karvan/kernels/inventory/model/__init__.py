"""A plan in memory, its edits, and its exact cost: the best amounts and the best swaps."""
