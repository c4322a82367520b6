"""A plan in memory, its edits, and its evaluation with optimal amounts and battery swaps."""
