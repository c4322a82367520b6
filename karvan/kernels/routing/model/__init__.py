"""A plan in memory: its tables, the few edits that change it, and what it costs."""
