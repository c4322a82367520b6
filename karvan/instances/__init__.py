"""Private. Problems and plans, and their readers, writers and generators."""
